"""Picks a reader by what a file holds, since names are often wrong, and keeps to a size limit."""

import json
import struct
import zipfile
import zlib
from io import BytesIO
from pathlib import Path, PurePosixPath

from shapely.errors import ShapelyError

from daemon.base.errors import BadInput
from daemon.base.files import MEGABYTE, check_size, decode_text, read_bytes
from daemon.geo.formats.feature import Drawing
from daemon.geo.formats.geojson import parse_geojson
from daemon.geo.formats.ground_station import parse_plan, parse_poly, parse_waypoints
from daemon.geo.formats.shapefiles import PARTS, parse_shapefile
from daemon.geo.formats.xml_files import parse_xml

LIMIT_BYTES = 64 * MEGABYTE
FORMATS = "GeoJSON, KML, KMZ, GPX, shapefile, .plan, .waypoints or .poly"
MALFORMED = (
    ValueError,
    TypeError,
    IndexError,
    AttributeError,
    OverflowError,
    RecursionError,
    SyntaxError,
    ShapelyError,
    struct.error,
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    RuntimeError,
)
_SHAPEFILE_MARK = b"\x00\x00\x27\x0a"


def read_drawing(path: Path) -> Drawing:
    data = read_bytes(path, LIMIT_BYTES)
    try:
        if data.startswith(b"PK"):
            return _parse_zip(path, data)
        if data.startswith(_SHAPEFILE_MARK):
            return parse_shapefile(_shapefile_parts(path))
        return _parse_text(decode_text(data))
    except KeyError as missing:
        raise BadInput(f"{path}: something in it lacks {missing}") from None
    except (TypeError, AttributeError, IndexError) as error:
        raise BadInput(f"{path}: a value is missing or of the wrong kind ({error})") from None
    except MALFORMED as error:
        raise BadInput(f"{path}: {error}") from None


def _parse_text(text: str) -> Drawing:
    start = text.lstrip()
    if start.startswith("{"):
        document = json.loads(text)
        is_plan = document.get("fileType") == "Plan"
        return parse_plan(document) if is_plan else parse_geojson(document)
    if start.startswith("<"):
        return parse_xml(text)
    if "QGC WPL" in start[:500]:
        return parse_waypoints(text)
    if not start:
        raise ValueError("the file is empty")
    try:
        return parse_poly(text)
    except ValueError as error:
        raise ValueError(f"not {FORMATS}; read as .poly, {error}") from None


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
