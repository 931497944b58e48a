import json

import numpy as np
import pytest
import shapely
from pyproj import Transformer

from daemon.base.errors import BadInput
from tests.support import grebe_here, read_route, write_polygon

POND = [(9.470, 55.170), (9.473, 55.170), (9.473, 55.171), (9.470, 55.171)]
BOAT = "--speed", 1, "--minutes", 20


def in_metres(geometry, epsg):
    to_metres = Transformer.from_crs(4326, epsg, always_xy=True).transform
    return shapely.transform(geometry, lambda xy: np.column_stack(to_metres(*xy.T)))


@pytest.mark.slow
@pytest.mark.parametrize("method", ["adaptive", "paper", "lawnmower"])
def test_every_leg_keeps_its_margin_off_a_real_shore_and_its_islands(data, tmp_path, method):
    shoreline, out = data / "lakes" / "slivso_shoreline.geojson", tmp_path / "plan.geojson"
    lake = shapely.union_all(shapely.get_parts(shapely.from_geojson(shoreline.read_text())))
    start = lake.representative_point()
    options = "--boats", 2, "--speed", "0.7,1.2", "--minutes", 100, "--range", 6000, "--margin", 12
    where = "--start", f"{start.y},{start.x}", "--method", method
    grebe_here("plan", shoreline, *options, *where, "--out", out)
    lake, lines = (in_metres(each, 25832) for each in (lake, shapely.from_geojson(out.read_text())))
    for line, reach_m in zip(lines.geoms, (4200, 6000), strict=True):
        assert lake.covers(line)
        assert lake.boundary.distance(line) >= 12
        assert 0.75 * reach_m < line.length <= reach_m
        assert line.is_closed
    assert out.with_suffix(".png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("suffix", [".plan", ".waypoints"])
def test_each_boat_gets_a_ground_station_s_file(tmp_path, suffix):
    pond, out = write_polygon(tmp_path / "pond.geojson", POND), tmp_path / f"a{suffix}"
    options = "--boats", 2, "--method", "lawnmower", "--json"
    summary = json.loads(grebe_here("plan", pond, *BOAT, *options, "--out", out).stdout)
    for boat, name in zip(summary["boats"], ("a", "a-2"), strict=True):
        route = read_route(out.with_stem(name))
        assert in_metres(route, 25832).length == pytest.approx(boat["length_m"], rel=0.002)


@pytest.mark.slow
def test_a_long_survey_is_given_lines_and_not_a_tangle(tmp_path):
    pond = write_polygon(tmp_path / "pond.geojson", POND)
    options = "--speed", 2, "--minutes", 70, "--margin", 1, "--json"
    summary = json.loads(grebe_here("plan", pond, *options, "--out", tmp_path / "a.plan").stdout)
    assert summary["boats"][0]["waypoints"] < 250
    assert summary["widest_gap_m"] < 4


@pytest.mark.parametrize(
    ("corners", "options", "message"),
    [
        ([POND[n] for n in (0, 2, 1, 3)], (), "crosses itself"),
        (POND, ("--start", "55.169,9.471"), "is on land"),
        (POND, ("--start", "9.471,55.1705"), "latitude comes first"),
        (POND, ("--minutes", 0.1), "too little time"),
        (POND, ("--method", "lawnmower", "--spacing", 2), "too little time"),
        (POND, ("--margin", 80), "no water is left once --margin"),
        (POND, ("--speed", "0,7"), "--speed"),
    ],
)
def test_what_cannot_be_planned_is_refused_and_leaves_nothing(tmp_path, corners, options, message):
    pond = write_polygon(tmp_path / "pond.geojson", corners)
    try:
        said = grebe_here("plan", pond, *BOAT, *options, "--out", tmp_path / "a.plan").stderr
    except BadInput as error:
        said = str(error)
    assert message in said
    assert list(tmp_path.iterdir()) == [pond]


def test_a_lawnmower_with_no_time_to_cross_the_lake_covers_the_water_near_its_start(data, tmp_path):
    options = "--speed", 1, "--minutes", 10, "--start", "55.1716,9.4743", "--method", "lawnmower"
    lake, out = data / "lakes" / "slivso_shoreline.geojson", tmp_path / "plan.geojson"
    (boat,) = json.loads(grebe_here("plan", lake, *options, "--out", out, "--json").stdout)["boats"]
    assert 7 < boat["minutes"] <= 10


def test_cross_lines_run_across_the_others(tmp_path):
    pond, out = write_polygon(tmp_path / "pond.json", POND), tmp_path / "plan.geojson"
    counts = []
    for cross_lines in (0, 3):
        lines = "--spacing", 20, "--heading", 90, "--cross-lines", cross_lines
        grebe_here("plan", pond, "--speed", 1, *lines, "--out", out)
        (path,) = in_metres(shapely.from_geojson(out.read_text()), 25832).geoms
        east_m, north_m = np.abs(np.diff(path.coords, axis=0)).T
        counts.append([sum((east_m > 170) & (north_m < 3)), sum((north_m > 95) & (east_m < 3))])
    assert counts == [[5, 0], [5, 3]]
