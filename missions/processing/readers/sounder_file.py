"""Soundings from a table, with a note of everything that was inferred."""

import math
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np
from pyproj import CRS

from daemon.base.errors import BadInput
from daemon.geo.plausible import is_inhabited, is_north_first, is_where_used, parse_crs
from daemon.tables.cells import Floats, coordinate, number, numbers
from daemon.tables.names import METRES_PER_UNIT, columns_in_role, counts_backward, says, unit_in
from daemon.tables.table import Table
from daemon.tables.workbook import Sheet, read_table
from missions.processing.readers import positions
from missions.processing.readers.columns import Columns, choose_columns, side_beside
from missions.processing.readers.depths import depth_unit, depths_m
from missions.processing.readers.doubts import label_columns, question_depths, question_labels
from missions.processing.readers.hints import Hints
from missions.processing.readers.notes import Notes
from missions.processing.readers.positions import WGS84
from missions.processing.readers.soundings import Soundings
from missions.processing.readers.timing import read_clocks, time_columns

_RTK_FIXED = re.compile(r"(?i)rtk\W*_?(fix|int)")


def read_sounder_file(path: Path, hints: Hints, notes: Notes) -> Soundings:
    sheet = Sheet(next(iter(hints.where.of("sheet")), None), "choose with --where sheet=NAME")
    table = read_table(path, 3, sheet, lambda each: _columns(each, hints, hints.crs))
    return read_sounder_table(table, hints, notes)


def read_sounder_table(table: Table, hints: Hints, notes: Notes) -> Soundings:
    notes.tell(table.describe())
    crs = hints.crs
    if crs is None and (code := re.search(r"EPSG\W{0,2}(\d{4,5})", table.preamble, re.I)):
        crs = parse_crs(f"EPSG:{code[1]}", table.path)
        notes.tell(f"its heading names EPSG:{code[1]}")
    chosen = _keep_wanted(table, hints, notes)
    columns = _columns(table, hints, crs)
    confidence, fix = _confidence_columns(table)[:1], columns_in_role(table.names, "fix")[:1]
    height = _height_columns(table, columns)[:1]
    readers: dict[int, Callable[[str, bool], float]] = dict.fromkeys(columns[:2], coordinate)
    readers |= dict.fromkeys([columns.depth, *confidence, *height], number)
    readers |= {each + 1: _sign for each in columns[:2] if side_beside(table, each)}
    timed = time_columns(table, columns.time, set(readers))
    labels = [column for column in label_columns(table) if column not in chosen]
    lines, values, texts = table.read(readers, [*fix, *timed.dated, *timed.counter, *labels])
    question_labels(table, {column: texts[column] for column in labels}, notes)
    xy = np.column_stack([_signed(table, each, values, notes) for each in (columns.x, columns.y)])
    for column in fix:
        xy[is_lost := numbers(texts[column], _fix, table.decimal_comma) == 0] = np.nan
        notes.tell(f"the fix is {table.label(column)}, by which {is_lost.sum():,} rows have none")
    crs, xy = _place(table, columns, xy, crs, hints, notes)
    unit = depth_unit(table, columns.depth, hints.depth_unit, crs, notes)
    depth_m, xy_m = depths_m(values[columns.depth], unit, hints.surface_m, notes), _metres(xy, crs)
    if hints.surface_m is None:
        question_depths(table, columns.depth, xy_m, depth_m, notes)
    known = {"row": lines}
    known["time_s"], known["clock_s"] = read_clocks(table, timed, texts, xy_m, hints, notes)
    for column in confidence:
        known["confidence"] = _shares(table, column, values[column], notes)
    for column in height:
        fixes = texts[fix[0]] if fix else None
        known["height_m"] = _rtk_heights_m(table, column, values[column], fixes, hints, notes)
    return Soundings.of(crs, xy, depth_m, **known)


def _columns(table: Table, hints: Hints, crs: CRS | None) -> Columns:
    projected = bool(crs and crs.is_projected)
    return choose_columns(table, hints.columns, projected, heights=hints.surface_m is not None)


def _keep_wanted(table: Table, hints: Hints, notes: Notes) -> list[int]:
    """Returns the columns by which the user has chosen."""
    chosen = []
    for name, values in hints.where.values.items():
        if name != "sheet" or not table.describe().startswith("sheet"):
            chosen.append(column := table.find(name, "--where"))
            table.keep(column, values, "--where")
            notes.tell(f"only the rows in which {table.label(column)} is {' or '.join(values)}")
    return chosen


def _confidence_columns(table: Table) -> list[int]:
    """A quality counts if it is a percentage; a receiver's runs only from 0 to 9."""
    return columns_in_role(table.names, "confidence") or [
        column
        for column in columns_in_role(table.names, "quality")
        if 50 < max(filter(math.isfinite, map(number, table.sampled(column))), default=0) <= 100
        and not says(table.names[column], "gps|gnss|wifi|link|radio|battery")
    ]


def _height_columns(table: Table, columns: Columns) -> list[int]:
    return [
        column
        for column, name in enumerate(table.names)
        if says(name, "alt(itude)?|height|elev(ation)?|ele")
        and not says(name, "acc(uracy)?|err(or)?|sd|rms|bed|bottom|geoid")
        and column not in columns[:3]
    ]


def _rtk_heights_m(
    table: Table, column: int, heights: Floats, fixes: list[str] | None, hints: Hints, notes: Notes
) -> Floats:
    """A fix of 4 is RTK in NMEA but not in MAVLink, so a number counts only if the user asks."""
    is_fixed = np.full(len(heights), hints.wants_heights)
    if fixes:
        codes = ("4", "6", "fix", "fixed") if hints.wants_heights else ()
        good = {each for each in set(fixes) if _RTK_FIXED.match(each) or each.lower() in codes}
        is_fixed = np.array([each in good for each in fixes])
    if is_fixed.any():
        notes.tell(f"the antenna's height is {table.label(column)}")
    return np.where(
        is_fixed, heights * METRES_PER_UNIT[unit_in(table.names[column]) or "m"], np.nan
    )


def _fix(text: str, decimal_comma: bool) -> float:
    return 0.0 if re.match(r"(?i)no|invalid|false|v$", text) else number(text, decimal_comma)


def _sign(text: str, decimal_comma: bool) -> float:
    return -1.0 if text.upper() in ("S", "W") else 1.0


def _signed(table: Table, column: int, values: dict[int, Floats], notes: Notes) -> Floats:
    if side_beside(table, column):
        return np.copysign(values[column], values[column + 1])
    if table.names and counts_backward(table.names[column]) and not (values[column] < 0).any():
        notes.tell(f"{table.label(column)} counts west or south")
        return -values[column]
    return values[column]


def _metres(xy: Floats, crs: CRS) -> Floats:
    """Roughly, to judge speeds and shapes by."""
    xy = np.where(xy.any(axis=1, keepdims=True), xy, np.nan)
    if not crs.is_geographic:
        return xy
    return xy * [111e3 * math.cos(math.radians(positions.typical(xy)[1])), 111e3]


def _place(
    table: Table, columns: Columns, xy: Floats, crs: CRS | None, hints: Hints, notes: Notes
) -> tuple[CRS, Floats]:
    crs = _system(table, columns, xy, crs)
    if crs.is_geographic:
        xy = positions.to_degrees(xy, table.path, notes)
        swap = not columns.order_known and positions.is_lat_first(xy, hints.near, table.path)
    else:
        first, second = positions.typical(xy)
        swap = not columns.order_known and is_north_first(first, second, crs)
    x, y = (columns.y, columns.x) if swap else (columns.x, columns.y)
    xy = xy[:, ::-1] if swap else xy
    east, north = ("longitude", "latitude") if crs.is_geographic else ("x", "y")
    notes.tell(f"{east} is {table.label(x)} and {north} is {table.label(y)}, in {crs.name}")
    across, up = positions.typical(xy)
    remedy = "name the columns with --columns X,Y,DEPTH, where X is the longitude"
    if crs.is_geographic and abs(up) > 90:
        raise BadInput(
            f"{table.path}: {table.label(y)} goes beyond 90, so it is no latitude; {remedy}"
        )
    is_told = hints.columns or columns.in_degrees or hints.near
    if crs.is_geographic and not is_told and is_inhabited(across) and not is_inhabited(up):
        raise BadInput(
            f"{table.path}: with {table.label(y)} as the latitude, the water is at {up:.1f}, near "
            f"a pole; if it is the longitude, {remedy}"
        )
    if crs.is_projected and not is_where_used(across, up, crs):
        notes.warn(f"the positions lie outside where {crs.name} is used; is --crs right?")
    return crs, xy


def _system(table: Table, columns: Columns, xy: Floats, stated: CRS | None) -> CRS:
    scaled = positions.looks_like_scaled_degrees(xy)
    if stated and stated.is_projected:  # which may be meant for the area, or for the map
        small = positions.looks_like_degrees(xy, 0.1)
        lettered = side_beside(table, columns.x)
        return WGS84 if small or lettered or (columns.in_degrees and scaled) else stated
    if not (stated or columns.in_degrees or scaled or positions.looks_like_degrees(xy)):
        raise BadInput(
            f"{table.path}: {table.label(columns.x)} and {table.label(columns.y)} are not "
            "degrees; give their coordinate system with --crs, such as EPSG:32633"
        )
    return stated or WGS84


def _shares(table: Table, column: int, values: Floats, notes: Notes) -> Floats:
    per_cent = "%" in table.names[column] or bool((values > 1).any())
    notes.tell(f"confidence is {table.label(column)}, out of {100 if per_cent else 1}")
    return values / 100 if per_cent else values
