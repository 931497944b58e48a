"""A file for each reader, and what must hold of any other: it is read, or refused as bad input."""

import io
import json
from contextlib import suppress

import numpy as np
import shapefile
import shapely
from pyproj import CRS

from daemon.base.errors import BadInput
from daemon.cli.mission import read_mission
from daemon.config import load_config
from daemon.geo.areas import Choices, read_area
from daemon.risk.learned.invariants import read_invariants
from drivers.camera.calibration import read_calibration
from drivers.mavlink.parameters.saved import read_parameters
from drivers.mavlink.signing import read_key
from missions.laser.fitting import read_pass
from missions.processing.quality.water_level import levels_from_gauge
from missions.processing.readers.gauge import read_gauge
from missions.processing.readers.hints import Hints
from missions.processing.readers.notes import Notes
from missions.processing.readers.points import read_points
from missions.processing.readers.sources import read_soundings
from missions.processing.sites.sites import read_sites
from simulator.settings import load_scenario
from simulator.world.lake import read_lake
from tests.missions.processing.made_logs import LOGS, geopackage, zipped
from tests.support import ROOT

RING = [[11.0, 48.0], [11.0, 48.01], [11.01, 48.01], [11.0, 48.0]]
POLYGON = json.dumps({"type": "Polygon", "coordinates": [RING]})
KML = f"""<kml><Placemark><name>a</name><Polygon><outerBoundaryIs><LinearRing><coordinates>
{" ".join(f"{x},{y},0" for x, y in RING)}</coordinates></LinearRing></outerBoundaryIs></Polygon>
</Placemark></kml>"""
GPX = '<gpx><rte><rtept lat="48" lon="11"/><rtept lat="48.01" lon="11"/></rte></gpx>'
WAYPOINTS = "QGC WPL 110\n" + "".join(
    f"{n}\t0\t3\t16\t0\t0\t0\t0\t{y}\t{x}\t10\t1\n" for n, (x, y) in enumerate(RING)
)
ITEMS = [
    {"type": "SimpleItem", "command": 16, "frame": 3, "params": [0, 0, 0, 0, y, x, 10]}
    for x, y in RING
]
PLAN = json.dumps({"fileType": "Plan", "mission": {"items": ITEMS}})
ROWS = "".join(f"48.00{n},11.00{n % 3},{2 + n / 4}\n" for n in range(9))
OSM = (
    "<osm>"
    + "".join(f'<node id="{n}" lat="{y}" lon="{x}"/>' for n, (x, y) in enumerate(RING[:3], 1))
    + '<way id="9"><nd ref="1"/><nd ref="2"/><nd ref="3"/><nd ref="1"/>'
    + '<tag k="natural" v="water"/></way></osm>'
)
RDB = (
    "# 00065  Gage height, feet\nagency_cd\tdatetime\ttz_cd\t7_00065\n5s\t20d\t6s\t14n\n"
    + "".join(f"USGS\t2024-06-01 00:{n}0\tEST\t4.{n}\n" for n in range(4))
)
LENS = {"camera_matrix": [500, 0, 320, 0, 500, 240, 0, 0, 1], "distortion": [0, 0, 0, 0, 0]}
GRID = "ncols 3\nnrows 2\nxllcorner 5e5\nyllcorner 5e6\ncellsize 9\n1 2 3\n2 3 4\n"


def _shapes():
    with shapefile.Writer(shp=(shapes := io.BytesIO()), dbf=io.BytesIO()) as writer:
        writer.field("name")
        writer.poly([RING])
        writer.record("lake")
    return shapes.getvalue()


def _read_soundings(path):
    return read_soundings(path, Hints(), Notes())


def _read_route_mission(path):
    (mission := path.with_name("mission.toml")).write_text(
        f'kind = "waypoints"\nroute = "{path.name}"'
    )
    return read_mission(mission)


def _read_lake(path):
    path.with_suffix(".prj").write_text(CRS(32633).to_wkt("WKT1_ESRI"))
    return read_lake(path)


FILES = {
    "area.geojson": (read_area, POLYGON),
    "area.kml": (read_area, KML),
    "area.kmz": (read_area, zipped({"doc.kml": KML})),
    "area.poly": (read_area, "#saved\n" + "".join(f"{y} {x}\n" for x, y in RING)),
    "area.shp": (lambda path: read_area(path, Choices(crs="EPSG:4326")), _shapes()),
    "route.gpx": (_read_route_mission, GPX),
    "route.waypoints": (_read_route_mission, WAYPOINTS),
    "route.plan": (_read_route_mission, PLAN),
    "sites.csv": (lambda path: read_sites(path, Choices()), "lat,lon,name\n" + ROWS),
    "soundings.csv": (_read_soundings, "lat,lon,depth\n" + ROWS),
    **{name: (_read_soundings, content) for name, content in LOGS.items()},
    "area.gpkg": (read_area, geopackage([(shapely.Polygon(RING), 0)])),
    "area.osm": (read_area, OSM),
    "area.csv": (read_area, "lon,lat\n" + "".join(f"{x},{y}\n" for x, y in RING)),
    "gauge.rdb": (
        lambda path: levels_from_gauge(
            read_gauge(path, None, None, Notes()), np.array([1_717_218_100.0]), Notes()
        ),
        RDB,
    ),
    "points.csv": (lambda path: read_points(path, CRS(4326), Notes()), "lat,lon,n\n" + ROWS),
    "gauge.csv": (
        lambda path: levels_from_gauge(
            read_gauge(path, None, None, Notes()), np.array([36_500.0]), Notes()
        ),
        "time,level_m\n10:00:00,1.20\n10:10:00,1.25\n10:20:00,1.22\n",
    ),
    "pass.csv": (read_pass, "x_m,level\n" + "".join(f"{n / 9},{n % 7}\n" for n in range(30))),
    "lens.json": (read_calibration, json.dumps(LENS)),
    "signing.key": (read_key, "a passphrase"),
    "config.toml": (load_config, (ROOT / "config.toml").read_text()),
    "survey.toml": (
        read_mission,
        'kind = "survey"\nminutes = 9\narea = ' + POLYGON.replace(":", " ="),
    ),
    "learned.toml": (
        read_invariants,
        'format = 1\nmissions = 2\n[transitions]\na = ["b"]\n[range.a]\n"x.y" = [0, 1.5]\n',
    ),
    "scenario.toml": (
        lambda path: load_scenario(str(path), []),
        'kind = "sample"\n[world]\nsites = 2\n[[faults]]\ndevice = "wind"\nkind = "loss"\nat_s = 3',
    ),
    "boat.param": (read_parameters, "# Vehicle: Boat\nFS_ACTION,2\n1\t1\tWP_SPEED\t1.5\t9\n"),
    "lake.asc": (_read_lake, GRID),
}


def content_of(name):
    content = FILES[name][1]
    return content if isinstance(content, bytes) else content.encode()


def read(name, data, folder):
    (folder / name).write_bytes(data)
    return FILES[name][0](folder / name)


def check_any_file(name, data, folder):
    with suppress(BadInput):
        read(name, data, folder)
