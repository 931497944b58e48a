"""Picks a reader by what a file holds, since names are often wrong, and keeps to a size limit."""

import json
import sqlite3
import struct
import zipfile
import zlib
from io import BytesIO
from pathlib import Path, PurePosixPath

from shapely.errors import ShapelyError

from daemon.base.errors import BadInput
from daemon.base.files import HEAD_BYTES, MEGABYTE, check_size, decode_text, read_bytes
from daemon.geo.formats.feature import Choices, Drawing
from daemon.geo.formats.geojson import parse_geojson
from daemon.geo.formats.geopackage import is_geopackage, parse_geopackage
from daemon.geo.formats.ground_station import parse_plan, parse_waypoints
from daemon.geo.formats.point_table import read_point_table
from daemon.geo.formats.shapefiles import PARTS, parse_shapefile
from daemon.geo.formats.xml_files import parse_xml
from daemon.tables.table import NoTable
from daemon.tables.workbook import is_workbook

LIMIT_BYTES = 64 * MEGABYTE
FORMATS = "GeoJSON, KML, KMZ, GPX, OpenStreetMap, GeoPackage, shapefile, .plan or .waypoints"
MALFORMED = (
    ValueError,
    TypeError,
    IndexError,
    AttributeError,
    OverflowError,
    RecursionError,
    SyntaxError,
    ShapelyError,
    sqlite3.Error,
    struct.error,
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    RuntimeError,
)
SHAPEFILE_MARK = b"\x00\x00\x27\x0a"


def read_drawing(path: Path, choices: Choices = Choices()) -> Drawing:
    data = read_bytes(path, LIMIT_BYTES)
    try:
        if is_geopackage(data):
            return parse_geopackage(data)
        if is_workbook(data[:HEAD_BYTES]):
            return read_point_table(path, choices)
        if data.startswith(b"PK"):
            return _parse_zip(path, data)
        if data.startswith(SHAPEFILE_MARK):
            return parse_shapefile(_shapefile_parts(path))
        return _parse_text(decode_text(data)) or _read_table(path, choices)
    except KeyError as missing:
        raise BadInput(f"{path}: something in it lacks {missing}") from None
    except (TypeError, AttributeError, IndexError) as error:
        raise BadInput(f"{path}: a value is missing or of the wrong kind ({error})") from None
    except MALFORMED as error:
        raise BadInput(f"{path}: {error}") from None


def _parse_text(text: str) -> Drawing | None:
    start = text.lstrip()
    if start.startswith("{"):
        document = json.loads(text)
        is_plan = document.get("fileType") == "Plan"
        return parse_plan(document) if is_plan else parse_geojson(document)
    if start.startswith("<"):
        return parse_xml(text)
    return parse_waypoints(text) if "QGC WPL" in start[:500] else None


def _read_table(path: Path, choices: Choices) -> Drawing:
    try:
        return read_point_table(path, choices)
    except NoTable as error:
        raise BadInput(f"{error}; nor is it {FORMATS}") from None


def _shapefile_parts(path: Path) -> dict[str, bytes]:
    return {
        sibling.suffix.lower(): read_bytes(sibling, LIMIT_BYTES)
        for sibling in path.parent.iterdir()
        if sibling.stem == path.stem and sibling.suffix.lower() in PARTS
    }


def _parse_zip(path: Path, data: bytes) -> Drawing:
    with zipfile.ZipFile(BytesIO(data)) as archive:
        members = {
            PurePosixPath(member.filename.lower()): member
            for member in archive.infolist()
            if not member.filename.startswith("__MACOSX")
        }

        def unpack(name: PurePosixPath) -> bytes:
            check_size(f"{path}: {name}, unpacked", members[name].file_size, LIMIT_BYTES)
            with archive.open(members[name]) as member:
                return member.read(LIMIT_BYTES)

        drawings = [name for name in members if name.suffix in (".kml", ".shp")]
        if PurePosixPath("doc.kml") in drawings:
            drawings = [PurePosixPath("doc.kml")]
        if len(drawings) != 1:
            raise ValueError(f"should hold one .kml or .shp file, but holds {len(drawings)}")
        if drawings[0].suffix == ".kml":
            return parse_xml(decode_text(unpack(drawings[0])))
        names = (drawings[0].with_suffix(suffix) for suffix in PARTS)
        return parse_shapefile({name.suffix: unpack(name) for name in names if name in members})
