import json
import math

import numpy as np
import pytest
import rasterio
import shapely
from pyproj import Proj, Transformer

from daemon.base.errors import BadInput
from missions.processing.maps.grid import Grid
from missions.processing.maps.lattice import Lattice
from missions.processing.products.style import CONTOURS, METRIC, US
from tests.support import grebe, grebe_here, write_polygon

QUICK = "--variogram", "matern:range=300,sill=20,nugget=0.001", "--cell", 2
RADIUS_M, DEEPEST_M = 100, 8


def run(folder, *arguments):
    return json.loads(grebe_here("map", *arguments, "--out", folder / "map", "--json").stdout)


class Bowl:
    """A paraboloid, sounded along lines, whose area and volume are known."""

    def __init__(self, folder, lon_deg=12.0, lat_deg=48.0):
        self.folder, self.frame = (
            folder,
            Proj(proj="aeqd", lon_0=lon_deg, lat_0=lat_deg, ellps="WGS84"),
        )
        x, y = (
            each.ravel() for each in np.meshgrid(np.arange(-90.0, 91, 2), np.arange(-90.0, 91, 15))
        )
        x, y = x[np.hypot(x, y) < 92], y[np.hypot(x, y) < 92]
        self.rows = np.column_stack(
            [*self.frame(x, y, inverse=True), self.depth_m(x, y), 1.6e9 + np.arange(len(x))]
        )
        shore = shapely.Point(0, 0).buffer(RADIUS_M).exterior.coords
        self.shore = write_polygon(
            folder / "shore.json", [self.frame(*xy, inverse=True) for xy in shore]
        )

    def depth_m(self, x, y):
        return DEEPEST_M * (1 - (x * x + y * y) / RADIUS_M**2)

    def map(self, *options):
        path = self.folder / "bowl.csv"
        np.savetxt(path, self.rows, "%.8f", ",", header="lon,lat,depth,time", comments="")
        return run(self.folder, path, *options)

    def errors_m(self):
        with rasterio.open(self.folder / "map" / "depth.tif") as raster:
            cells = raster.read(1, masked=True)
            east, north = raster.xy(*np.nonzero(~cells.mask))
            degrees = Transformer.from_crs(raster.crs, 4326, always_xy=True).transform(east, north)
        return cells.compressed() - self.depth_m(*self.frame(*degrees))


@pytest.mark.parametrize("place", [(12.0, 48.0), (180.0, -16.5), (-70.0, 85.0)])
def test_every_product_is_true_anywhere_on_earth(tmp_path, place):
    bowl = Bowl(tmp_path, *place)
    summary = bowl.map("--area", bowl.shore, "--shore-zero", *QUICK)
    area_m2 = math.pi * RADIUS_M**2
    assert summary == json.loads((tmp_path / "map" / "summary.json").read_text())
    assert (abs(summary["centre_lon_deg"]), summary["centre_lat_deg"]) == pytest.approx(
        (abs(place[0]), place[1]), abs=1e-3
    )
    assert (summary["area_m2"], summary["volume_m3"]) == pytest.approx(
        (area_m2, area_m2 * DEEPEST_M / 2), rel=0.015
    )
    assert np.abs(bowl.errors_m()).max() < 0.1
    layers = np.loadtxt(tmp_path / "map" / "hypsography.csv", delimiter=",", skiprows=1)
    assert layers[layers[:, 0] == 4][0, 1:] == pytest.approx([area_m2 / 2, area_m2], rel=0.02)
    contours = json.loads((tmp_path / "map" / "contours.geojson").read_text())["features"]
    (ring,) = (
        each["geometry"]["coordinates"] for each in contours if each["properties"]["depth_m"] == 6
    )
    assert np.hypot(*bowl.frame(*np.transpose(ring))) == pytest.approx(RADIUS_M / 2, abs=0.5)


@pytest.mark.slow
def test_the_default_does_not_paint_far_from_the_soundings(tmp_path):
    bowl = Bowl(tmp_path)
    bowl.rows = bowl.rows[bowl.rows[:, 1] < 48]
    summary = bowl.map("--area", bowl.shore)
    assert 0.5 < summary["area_m2"] / summary["boundary_area_m2"] < 0.65
    assert np.median(np.abs(bowl.errors_m())) < 0.05


def test_each_dropped_row_has_its_reason(tmp_path):
    bowl = Bowl(tmp_path)
    bowl.rows[10:13, :2], bowl.rows[50:52, 2], bowl.rows[400:406, 2], bowl.rows[:4, 1] = (
        0,
        0,
        16,
        48.2,
    )
    summary = bowl.map(*QUICK)
    assert summary["dropped"] == {"no_fix": 3, "no_bottom": 2, "spike": 6, "stray": 4}
    assert (summary["rows"], summary["used"], summary["depth_max_m"]) == (
        len(bowl.rows),
        len(bowl.rows) - 15,
        8,
    )


def test_draft_and_a_gauge_bring_depths_to_the_datum(tmp_path):
    bowl = Bowl(tmp_path)
    bowl.rows[:, 2] += (bowl.rows[:, 3] - 1.6e9) / 600 - 0.3
    (gauge := tmp_path / "gauge.csv").write_text(
        "time;level (cm)\n2020-09-13 12:26:40;23100\n2020-09-13 12:46:40;23300"
    )
    with pytest.raises(BadInput, match="--datum"):
        bowl.map("--water-level", gauge, *QUICK)
    bowl.map("--draft", 0.3, "--water-level", gauge, "--datum", 231, *QUICK)
    assert np.abs(bowl.errors_m()).mean() < 0.03


def test_the_real_tide_record_matches_by_clock(data, tmp_path):
    folder = data / "soundings"
    gauge = "--water-level", folder / "grohn_harbour_tide.csv", "--datum", "mean"
    summary = run(tmp_path, folder / "grohn_harbour_logger.csv", *gauge, *QUICK)
    datum = summary["datum"]
    assert datum["water_level_max_m"] - datum["water_level_min_m"] == pytest.approx(0.62, abs=0.02)


@pytest.mark.slow
def test_a_failure_leaves_the_last_map_whole(tmp_path, monkeypatch):
    bowl = Bowl(tmp_path)
    bowl.map(*QUICK)
    before = {path.name: path.read_bytes() for path in (tmp_path / "map").iterdir()}
    monkeypatch.setattr("missions.processing.products.files.make_report", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        bowl.map("--draft", 1, *QUICK)
    assert {path.name: path.read_bytes() for path in (tmp_path / "map").iterdir()} == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--cell", 0.001], "limit of 16,000,000"),
        (["--shore-zero"], "need an --area"),
        (["--crs", "EPSG:1"], "unknown coordinate"),
    ],
)
def test_wrong_options_are_refused(tmp_path, options, message):
    with pytest.raises(BadInput, match=message):
        Bowl(tmp_path).map(*options)
    assert not (tmp_path / "map").exists()


@pytest.mark.parametrize("unit", [METRIC.length, US.length])
@pytest.mark.parametrize("step_m", [None, 0.1, 0.3048])
def test_contours_enclose_a_flat_bed_whatever_its_last_digits(unit, step_m):
    for tenths in range(300):
        depth_m = tenths / 10 * unit.size
        below_m, above_m = np.nextafter(depth_m, [-np.inf, np.inf])
        for low_m, high_m in (depth_m, depth_m), (below_m, depth_m), (depth_m, above_m):
            levels_m = CONTOURS.spanning(low_m, high_m, step_m, unit)
            assert len(levels_m) >= 2
            assert levels_m[0] - 1e-6 <= depth_m <= levels_m[-1] + 1e-6


@pytest.mark.parametrize("rows", ["one line", "flat", "ten"])
def test_thin_surveys_still_map(tmp_path, rows):
    bowl = Bowl(tmp_path)
    if rows == "flat":
        bowl.rows[:, 2] = 3
    bowl.rows = (
        bowl.rows[np.abs(bowl.rows[:, 1] - 48) < 5e-5]
        if rows == "one line"
        else bowl.rows[:: 89 if rows == "ten" else 9]
    )
    summary = bowl.map("--cell", 2)
    assert (
        0.5 * summary["depth_min_m"]
        < summary["volume_m3"] / summary["area_m2"]
        <= summary["depth_max_m"] + 1e-3
    )
    contours = json.loads((tmp_path / "map/contours.geojson").read_text())["features"]
    assert bool(contours) == (rows != "flat")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "rows", "dropped", "depths_m", "centre"),
    [
        ("charlotte_pond_ardupilot.csv", 13_319, {"no_fix": 746}, (0.36, 4.41), (35.30, -80.73)),
        ("kona_coast_ping2.csv", 1758, {"low_confidence": 530}, (2.81, 37.47), (19.64, -156.01)),
        ("grohn_harbour_logger.csv", 3665, {"no_bottom": 99}, None, (53.16, 8.64)),
        ("ela_lake227.csv", 1039, {"stray": 6}, (0.48, 11.07), (49.69, -93.69)),
        ("aburatsubo_deeper.csv", 47_264, {"no_fix": 46_013}, (3.12, 37.77), (35.16, 139.61)),
        ("java_sea_reef_utm48s.xyz", 4634, {}, (0.27, 11.83), (-5.69, 106.56)),
    ],
)
def test_real_files_as_they_are(data, tmp_path, name, rows, dropped, depths_m, centre):
    crs = ["--crs", "EPSG:32748"] if "utm" in name else []
    summary = run(tmp_path, data / "soundings" / name, *crs, *QUICK)
    assert summary["dropped"].pop("spike", 0) < rows / 100
    assert (summary["rows"], summary["dropped"]) == (rows, dropped)
    assert (summary["centre_lat_deg"], summary["centre_lon_deg"]) == pytest.approx(centre, abs=0.01)
    if depths_m:
        assert (summary["depth_min_m"], summary["depth_max_m"]) == pytest.approx(depths_m, abs=0.01)
    else:
        assert summary["depth_max_m"] < 10


def test_a_gauge_from_another_day_is_refused(tmp_path):
    (gauge := tmp_path / "gauge.csv").write_text("03/04/2019 12:00,1.0\n03/04/2019 13:00,1.1\n")
    with pytest.raises(BadInput, match="none of its dates"):
        Bowl(tmp_path).map("--water-level", gauge, *QUICK)


def test_a_lattice_keeps_the_cells_by_a_track_and_loses_nothing_of_a_plane():
    rows, columns = np.indices((401, 400))
    grid = Grid(0, 401, 1, np.hypot(rows - 190, columns - 215) < 205)
    track = np.column_stack([np.linspace(50, 350, 600), np.full(600, 99.5)])
    lattice = Lattice(grid, track)
    assert len(lattice.places) < 0.3 * grid.painted.sum()
    assert {(x // 1, y // 1) for x, y in lattice.places} >= {(x, 99) for x in range(60, 340)}
    assert lattice.spread(lattice.places @ [2, -3]) == pytest.approx(grid.centres() @ [2, -3])


@pytest.mark.slow
def test_the_command_draws_its_picture_in_a_process_of_its_own(tmp_path):
    bowl = Bowl(tmp_path)
    bowl.map(*QUICK)
    assert grebe("map", tmp_path / "bowl.csv", *QUICK, "--out", tmp_path / "apart").returncode == 0
    here, apart = ((tmp_path / name / "map.png").read_bytes() for name in ("map", "apart"))
    assert here == apart


def test_a_gauge_may_count_days_as_a_spreadsheet_does(tmp_path):
    (gauge := tmp_path / "gauge.csv").write_text("time,level\n44087.5,1.0\n44087.541667,1.6\n")
    datum = Bowl(tmp_path).map("--water-level", gauge, "--datum", "mean", *QUICK)["datum"]
    assert datum["water_level_min_m"] == pytest.approx(1 + 0.6 * 1600 / 3600, abs=1e-3)
