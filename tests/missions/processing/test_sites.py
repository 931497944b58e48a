import json

import pytest
from pytest import approx

from daemon.base.errors import BadInput
from daemon.cli.mission import read_mission

GPX = '<gpx><wpt lat="40.78" lon="-96.63"><name>Inlet</name></wpt></gpx>'
KML = "<kml><Placemark><name>Inlet</name><Point><coordinates>-96.63,40.78,0</coordinates></Point>"
POINT = {"type": "Point", "coordinates": [-96.63, 40.78]}


def read(folder, text, setting='"sites.txt"', encoding="utf-8"):
    (folder / "sites.txt").write_text(text, encoding)
    (folder / "m.toml").write_text(f'kind = "sample"\nsites = {setting}')
    return [
        (s["name"], s["lat_deg"], s["lon_deg"]) for s in read_mission(folder / "m.toml")["sites"]
    ]


@pytest.mark.parametrize(
    "text",
    [
        "name,lat,lon\nInlet,40.78,-96.63\n",
        "Inlet, 40.78, -96.63",
        "Inlet\t-96.63\t40.78",
        "Holmes Lake, May\n\nLänge;Breite;Name;Notiz\n-96,63;40,78;Inlet;3 m vom Ufer\n;;;\n",
        "id,Site,Latitude,Longitude (W)\n7,Inlet,40°46'48\",96°37.8'\n",
        "site,lat,NS,lon,EW\nInlet,40.78,N,96.63,W\n# Outlet,40.79,N,96.64,W\n",
        "X,Y,name\n-96.63,40.78,Inlet\n",
        GPX,
        KML + "</Placemark></kml>",
        json.dumps({"type": "Feature", "properties": {"Name": "Inlet"}, "geometry": POINT}),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_one_site_as_people_write_it(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding=encoding) == [("Inlet", approx(40.78), approx(-96.63))]


def test_odd_names_are_kept(tmp_path):
    names = ["#1", "007", "=A1", "Étang, nord", "%5", ""]
    rows = "".join(f'"{name}",40.78,-96.63\n' for name in names)
    assert [name for name, *_ in read(tmp_path, "name,lat,lon\n" + rows)] == names


def test_metres_need_their_system(tmp_path):
    text = "name,easting,northing\nInlet,700000,4517000\n"
    with pytest.raises(BadInput, match="crs"):
        read(tmp_path, text)
    (site,) = read(tmp_path, text, '{file = "sites.txt", crs = "EPSG:32614"}')
    assert site[1:] == approx((40.78, -96.63), abs=0.01)


def test_a_plan_gives_its_waypoints_and_not_its_landing(tmp_path, data):
    sites = read(tmp_path, (data / "missions" / "river_copter.waypoints").read_text())
    assert [name for name, *_ in sites] == ["item 3", "item 4", "item 5"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,lat,lon\nA,40.78,\nB,40.78,-96.63\n", "line 2 has no position"),
        ("name,lat,lon\nA,40.78,-96.63\nB,tbd,tbd\n", "line 3 has no position"),
        ("A,40.781,?\nB,40.782,-96.63\n", "40.781"),
        ("name,lat,lon\nA,-96.63,40.78\n", "line 2: latitude -96.63"),
        ("name,lat,lon\n", "no rows"),
        ('{"type": "Polygon", "coordinates": [[[0,0],[1,0],[1,1],[0,0]]]}', "holds no points"),
    ],
)
def test_no_site_is_passed_over(tmp_path, text, message):
    with pytest.raises(BadInput, match=message):
        read(tmp_path, text)
