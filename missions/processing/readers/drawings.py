"""Tables and soundings from points with attributes: GPX, GeoJSON, a shapefile or a GeoPackage."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from io import StringIO
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import shapely
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from daemon.base.errors import BadInput
from daemon.base.files import decode_text, read_bytes
from daemon.geo.formats.detect import LIMIT_BYTES, read_drawing
from daemon.geo.plausible import parse_crs
from daemon.tables.names import role_of
from daemon.tables.table import Converted, Table
from missions.processing.readers.hints import Hints
from missions.processing.readers.notes import Notes
from missions.processing.readers.sounder_file import read_sounder_table
from missions.processing.readers.soundings import Soundings

Row = dict[str, object]


def read_drawn_points(path: Path, hints: Hints, notes: Notes) -> Soundings:
    return _soundings(*drawn_table(path, hints, notes), notes)


def read_gpx(path: Path, hints: Hints, notes: Notes) -> Soundings:
    table, hints = gpx_table(path, hints, notes)
    if not any(role_of(name) in ("depth", "bed", "elevation") for name in table.names):
        raise BadInput(f"{path}: no point of this GPX file has a depth")
    return _soundings(table, hints, notes)


def drawn_table(path: Path, hints: Hints, notes: Notes) -> tuple[Table, Hints]:
    drawing = read_drawing(path)
    points = [each for each in drawing.features if isinstance(each.shape, shapely.Point)]
    if not points:
        raise BadInput(f"{path}: holds no points; an outline belongs after --area")
    crs = parse_crs(drawing.crs, path).to_2d() if drawing.crs else hints.crs
    places = shapely.get_coordinates([each.shape for each in points])
    is_degrees = crs.is_geographic if crs else abs(places).max() <= 360
    names = ("longitude", "latitude") if is_degrees else ("x", "y")
    rows: list[Row] = [dict(zip(names, xy, strict=True)) for xy in places.tolist()]
    # An attribute such as X may be in any system, so only the shape gives the position.
    keys = {key for each in points for key in each.fields}
    kept = {key for key in keys if role_of(key) not in ("x", "y", "lat", "lon")}
    for row, point in zip(rows, points, strict=True):
        row |= {key: value for key, value in point.fields.items() if key in kept}
    return _table(path, f"{len(rows):,} points", rows, replace(hints, crs=crs))


def gpx_table(path: Path, hints: Hints, notes: Notes) -> tuple[Table, Hints]:
    if not (rows := list(_gpx_rows(path, notes))):
        raise BadInput(f"{path}: no point of this GPX file has a depth, or a position")
    return _table(path, f"GPX, with {len(rows):,} points", rows, replace(hints, crs=None))


def _table(path: Path, origin: str, rows: list[Row], hints: Hints) -> tuple[Table, Hints]:
    names = list(dict.fromkeys(key for row in rows for key in row))
    cells: list[Sequence[object]] = [names, *([row.get(name) for name in names] for row in rows)]
    if hints.columns and hints.columns.count(",") in (0, 2):
        hints = replace(hints, columns=f"1,2,{hints.columns.split(',')[-1]}")
    return Table(path, 2, converted=Converted.of(origin, cells)), hints


def _soundings(table: Table, hints: Hints, notes: Notes) -> Soundings:
    soundings = read_sounder_table(table, hints, notes)
    return replace(soundings, row=soundings.row - 1)


def _gpx_rows(path: Path, notes: Notes) -> Iterator[Row]:
    text = decode_text(read_bytes(path, LIMIT_BYTES))
    try:
        for _, element in iterparse(StringIO(re.sub(r"^\s*<\?xml[^>]*\?>", "", text))):
            if _local(element) in ("trkpt", "wpt", "rtept"):
                yield _gpx_row(element)
                element.clear()
    except ParseError as error:
        notes.warn(f"it is damaged or cut short, and is read only so far: {error}")
    except DefusedXmlException as error:
        raise BadInput(f"{path}: {error}") from None


def _gpx_row(point: Element) -> Row:
    """Each maker has its own extension, but all of them say "depth" in the tag."""
    row: Row = {"longitude": point.get("lon"), "latitude": point.get("lat")}
    for each in point.iter():
        if (name := _local(each)) in ("time", "ele") or "depth" in name:
            row[{"ele": "elevation", "time": "time"}.get(name, "depth (m)")] = each.text
        elif name in ("wtemp", "temperature"):
            row["temperature (degC)"] = each.text
    return row


def _local(element: Element) -> str:
    return element.tag.rpartition("}")[2].lower()
