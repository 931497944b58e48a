"""Files that people really have, each of one made-up pond."""

import csv
import json
import shlex

import pytest
import shapely
from pyproj import Geod
from pytest import approx

from daemon.base.errors import BadInput, GrebeError
from daemon.geo.areas import Choices, read_area
from missions.processing.sites.sites import read_sites
from tests.support import grebe_here

MODEL = "--variogram exponential:range=100,sill=1,nugget=0.01 --cell 2"
UTM = "--crs EPSG:32618"
POND_M2, POND_M3 = 31_107, 30_899


@pytest.fixture
def run(data, tmp_path, monkeypatch):
    monkeypatch.chdir(data.parent / "cases" / "files")

    def run(line):
        is_map = line.startswith("map")
        more = [*MODEL.split(), "--out", tmp_path, "--json"] if is_map else []
        result = grebe_here(*shlex.split(line), *more)
        return json.loads(result.stdout) if is_map else result.stdout + result.stderr

    return run


@pytest.mark.slow
@pytest.mark.parametrize(
    "given",
    [
        "plain.csv",
        "xy_is_latlon.csv --columns y,x,z",
        f"two_years.csv {UTM} --where Year=2005",
        "dpth_two_instances.csv --where Inst=0",
        "other_fix_column.csv",
        "dpth_text.log",
        "own.sl2",
        "own_dpth.bin",
        "dpth_text_full.log",
        "raw.nmea",
        "garmin_depth.gpx",
        "points.shp",
        "points.geojson",
        "points.gpkg",
        "soundings.xlsx",
        "water_column.csv",
        "ddmm_no_header.csv --columns 5,3,7",
        f"id_first_whole_metres.txt {UTM}",
    ],
)
def test_it_is_the_pond(run, given):
    summary = run(f"map {given}")
    assert (summary["used"], summary["warnings"]) == (189, [])
    assert (summary["depth_min_m"], summary["depth_max_m"]) == approx((1.44, 5), abs=0.005)
    assert summary["volume_m3"] == approx(POND_M3, rel=0.005)


@pytest.mark.parametrize(
    ("line", "question"),
    [
        ("map xy_is_latlon.csv", "near a pole"),
        ("map dpth_two_instances.csv", "several sounders"),
        ("map plain.csv --datum 313.2", "needs --water-level"),
        ("check -c boat_fenced.toml --mission survey_over_fence.m.toml", "item 2 .* item 3"),
        ("check -c samp.toml --mission lonfirst.m.toml", "near a pole"),
        ("decode nmea dpt_no_checksum.nmea", "no checksum"),
    ],
)
def test_it_is_questioned(run, line, question):
    with pytest.raises((BadInput, GrebeError), match=question):
        run(line)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("given", "warning"),
    [
        (f"deep_bed_heights.csv {UTM}", "--surface"),
        (f"two_years.csv {UTM}", "several surveys"),
        ("sonde_depth.csv", "own depth"),
        (
            "cone.csv --area waterline.geojson --shore-zero --water-level 106 --datum 110",
            "--shore-level",
        ),
    ],
)
def test_it_is_warned_of(run, given, warning):
    assert warning in run(f"map {given}")["warnings"][0]


def test_heights_of_the_bed_become_depths(run):
    summary = run(f"map deep_bed_heights.csv {UTM} --surface 270")
    assert (summary["depth_min_m"], summary["depth_max_m"]) == approx((20.16, 70))
    assert (summary["datum"]["level_m"], summary["warnings"]) == (270, [])


@pytest.mark.slow
def test_a_shore_is_put_at_its_own_level(run, tmp_path):
    run("map cone.csv --area waterline.geojson --water-level 106 --datum 110 --shore-level 106")
    rows = csv.DictReader((tmp_path / "capacity.csv").read_text().splitlines())
    areas_m2 = {float(row["elevation_m"]): float(row["area_m2"]) for row in rows}
    assert areas_m2[106] == approx(11_310, rel=0.005)


def test_a_usgs_gauge_is_in_feet_and_in_its_own_zone(run):
    datum = run("map raw.nmea --water-level gauge.rdb --datum mean")["datum"]
    assert datum["level_m"] == approx(1675.14 * 0.3048, abs=0.01)


@pytest.mark.parametrize(
    ("name", "area_m2"),
    [
        ("shore_in_ways.geojson", POND_M2),
        ("island_hole_and_polygon.geojson", 28_307),
        ("lake.gpkg", POND_M2),
        ("lake.osm", POND_M2),
        ("outline_with_header.csv", POND_M2),
        ("outline_utm.txt", POND_M2),
        ("small_loop.geojson", POND_M2),
    ],
)
def test_an_outline_holds_its_water(data, name, area_m2):
    choices = Choices("all", "EPSG:32618" if "utm" in name else None)
    area = shapely.orient_polygons(read_area(data.parent / "cases" / "files" / name, choices))
    assert Geod(ellps="WGS84").geometry_area_perimeter(area)[0] == approx(area_m2, rel=0.002)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("check -c boat.toml --mission v120.m.toml", "plans 160 m"),
        ("check -c boat.toml --mission boat_terrain.m.toml", "m.toml: valid"),
        ("check -c boat_no_fly.toml", "has been repaired"),
        ("decode nmea rtk_temp.nmea", '"accuracy_m": 0.0141'),
        ("decode nmea rtk_temp.nmea", '"rtk_float"'),
        ("decode nmea rtk_temp.nmea", '"temperature_c": 17.5'),
        ("decode nmea dbs_only.nmea", '"range_m": 3.4'),
        ("decode nmea dpt_no_checksum.nmea --set require_checksum=false", '"range_m": 6.2'),
    ],
)
def test_it_is_understood(run, line, said):
    assert said in run(line)


def test_a_name_may_begin_with_a_hash(data):
    assert len(read_sites(data.parent / "cases" / "files" / "hash_names.csv", Choices())) == 4
