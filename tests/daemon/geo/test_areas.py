import json
import zipfile

import pytest
import shapefile
from pyproj import CRS, Geod

from daemon.base.errors import BadInput
from daemon.geo.areas import Choices, read_area
from daemon.geo.frame import LocalFrame
from tests.support import read_route, write_polygon

UTM_SQUARE = [(500_000, 5e6), (500_000, 5_000_100), (500_100, 5_000_100), (500_100, 5e6)]


def hectares(area):
    return abs(Geod(ellps="WGS84").geometry_area_perimeter(area)[0]) / 1e4


@pytest.mark.parametrize(
    ("name", "corners"),
    [
        ("qgc_pond_geofence.plan", 27),
        ("qgc_survey.plan", 4),
        ("mp_fence.poly", 4),
        ("mp_exclusion.poly", 4),
        ("google_earth_polygon.kml", 4),
        ("port_stanley_area.geojson", 12),
    ],
)
def test_real_areas(data, name, corners):
    assert len(set(read_area(data / "missions" / name).exterior.coords)) == corners


@pytest.mark.parametrize(
    ("name", "points"),
    [
        ("river_boat.waypoints", 5),
        ("river_copter.waypoints", 4),
        ("humminbird_lake_route.gpx", 11),
        ("qgc_simple.plan", 4),
    ],
)
def test_real_routes_leave_out_home_and_items_with_no_place(data, name, points):
    route = read_route(data / "missions" / name)
    assert len(route.coords) == points
    assert route.length < 1


def test_a_plan_and_its_geojson_are_one_pond_and_islands_stay(data):
    pond = read_area(data / "missions" / "qgc_pond_geofence.plan")
    assert (
        pond.hausdorff_distance(read_area(data / "soundings" / "charlotte_pond_boundary.geojson"))
        < 1e-6
    )
    lake = read_area(data / "lakes" / "slivso_shoreline.geojson")
    assert len(lake.interiors) == 6
    assert hectares(lake.normalize()) == pytest.approx(175, abs=1)


def test_several_polygons_need_a_choice(data):
    path = data / "missions" / "lisbon_areas.kmz"
    with pytest.raises(BadInput, match=r"3 polygons.*--pick"):
        read_area(path, Choices(pick_option="--pick"))
    assert read_area(path, Choices("all")).covers(read_area(path, Choices(2)).centroid)


def test_a_shapefile_loose_or_zipped_needs_its_coordinate_system(tmp_path):
    with shapefile.Writer(tmp_path / "lake") as writer:
        writer.field("name")
        writer.poly([UTM_SQUARE])
        writer.record("lake")
    with pytest.raises(BadInput, match="names no coordinate system"):
        read_area(tmp_path / "lake.shp")
    (tmp_path / "lake.prj").write_text(CRS(32633).to_wkt("WKT1_ESRI"))
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for part in tmp_path.glob("lake.*"):
            archive.write(part, part.name)
    for name in ("lake.shp", "all.zip"):
        assert hectares(read_area(tmp_path / name)) == pytest.approx(1, abs=0.002)


def test_an_area_across_the_180th_meridian_stays_whole(tmp_path):
    path = write_polygon(
        tmp_path / "a", [(179.99, -17), (-179.99, -17), (-179.99, -16.99), (179.99, -16.99)]
    )
    assert LocalFrame(180, -17).project(read_area(path)).area == pytest.approx(
        2130 * 1107, rel=0.01
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ('{"type": "Polygon"', "a: Expecting"),
        ('{"type": "Point", "coordinates": [1, 2]}', "no polygon"),
        (
            json.dumps(
                {"type": "Polygon", "coordinates": [[[0, 0], [1, 1], [1, 0], [0, 1], [0, 0]]]}
            ),
            "crosses itself",
        ),
        ('<!DOCTYPE kml [<!ENTITY a "aaaa">]><kml>&a;</kml>', "Entities"),
        ("[" * 9999, "nor is it GeoJSON"),
    ],
)
def test_bad_files_are_refused_by_cause(tmp_path, text, message):
    (tmp_path / "a").write_text(text)
    with pytest.raises(BadInput, match=message):
        read_area(tmp_path / "a")


def test_the_size_limit_holds_for_zipped_files_too(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.kmz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", bytes(65 * 2**20))
    with (tmp_path / "a.kml").open("wb") as file:
        file.truncate(65 * 2**20)
    for name in ("a.kmz", "a.kml"):
        with pytest.raises(BadInput, match="limit of 64 MB"):
            read_area(tmp_path / name)


def test_a_track_walked_past_its_start_is_an_outline(tmp_path):
    corners = [(0.1, 0), (10, 0), (10, 10), (0, 10), (0.5, -0.2), (1, -0.1)]
    points = "".join(f'<trkpt lon="{x / 1000}" lat="{y / 1000}"/>' for x, y in corners)
    (tmp_path / "a").write_text(f"<gpx><trk><trkseg>{points}</trkseg></trk></gpx>")
    assert read_area(tmp_path / "a").area == pytest.approx(1e-4, rel=0.04)


def test_corners_that_can_only_be_longitude_first_are_read_so(tmp_path):
    (tmp_path / "a").write_text("139 35\n139.1 35\n139 35.1")
    assert read_area(tmp_path / "a").bounds == (139, 35, 139.1, 35.1)


def test_a_spreadsheets_error_is_not_taken_for_a_comment(tmp_path):
    (tmp_path / "a").write_text("lat,lon\n35.1,139.1\n#REF!,139.2\n35.3,139.3\n35.1,139.4\n")
    with pytest.raises(BadInput, match="line 3"):
        read_area(tmp_path / "a")
