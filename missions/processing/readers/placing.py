"""Where and when each row of a table was measured, whatever it is that was measured."""

import math
import re
from collections.abc import Callable, Iterable

import numpy as np
from pyproj import CRS

from daemon.base.errors import BadInput
from daemon.geo.plausible import is_inhabited, is_north_first, is_where_used, parse_crs
from daemon.tables.cells import Floats, coordinate, number, numbers
from daemon.tables.names import columns_in_role, counts_backward
from daemon.tables.table import Content, Table
from missions.processing.readers import positions
from missions.processing.readers.columns import Position, side_beside
from missions.processing.readers.hints import Hints
from missions.processing.readers.notes import Notes
from missions.processing.readers.observations import Observations
from missions.processing.readers.positions import WGS84
from missions.processing.readers.timing import read_clocks, time_columns

Readers = dict[int, Callable[[str, bool], float]]


def stated_crs(table: Table, hints: Hints, notes: Notes) -> CRS | None:
    if hints.crs is None and (code := re.search(r"EPSG\W{0,2}(\d{4,5})", table.preamble, re.I)):
        notes.tell(f"its heading names EPSG:{code[1]}")
        return parse_crs(f"EPSG:{code[1]}", table.path)
    return hints.crs


def keep_wanted(table: Table, hints: Hints, notes: Notes) -> list[int]:
    """Returns the columns by which the user has chosen."""
    chosen = []
    for name, values in hints.where.values.items():
        if name != "sheet" or not table.describe().startswith("sheet"):
            chosen.append(column := table.find(name, "--where"))
            table.keep(column, values, "--where")
            notes.tell(f"only the rows in which {table.label(column)} is {' or '.join(values)}")
    return chosen


def read_placed(
    table: Table,
    position: Position | None,
    crs: CRS | None,
    wanted: Iterable[int],
    hints: Hints,
    notes: Notes,
    as_text: Iterable[int] = (),
) -> tuple[Observations, Content]:
    """With the numbers of the wanted columns, in the same pass. A table may have no position."""
    readers: Readers = dict.fromkeys(position[:2] if position else (), coordinate)
    readers |= {each + 1: _sign for each in readers if side_beside(table, each)}
    readers |= dict.fromkeys(wanted, number)
    fix = columns_in_role(table.names, "fix")[:1]
    timed = time_columns(table, position.time if position else (), set(readers))
    content = lines, values, texts = table.read(
        readers, [*fix, *timed.dated, *timed.counter, *as_text]
    )
    xy = np.full((len(lines), 2), np.nan)
    if position:
        xy = np.column_stack([_signed(table, each, values, notes) for each in position[:2]])
        for column in fix:
            xy[is_lost := numbers(texts[column], _fix, table.decimal_comma) == 0] = np.nan
            notes.tell(
                f"the fix is {table.label(column)}, by which {is_lost.sum():,} rows have none"
            )
        crs, xy = _place(table, position, xy, crs, hints, notes)
    crs = crs or WGS84
    time_s, clock_s = read_clocks(table, timed, texts, rough_metres(xy, crs), hints, notes)
    return Observations.at(crs, xy, row=lines, time_s=time_s, clock_s=clock_s), content


def _is_unsigned_nmea(table: Table, columns: Position, xy: Floats, crs: CRS | None) -> bool:
    """As a logger writes ddmm.mmmm, when it drops the letter that follows."""
    is_lettered = side_beside(table, columns.x) or any(
        c[-1].isalpha() for c in table.sampled(columns.x)
    )
    is_projected = crs is not None and crs.is_projected
    return not (is_projected or is_lettered or (xy < 0).any()) and positions.looks_like_minutes(xy)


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


def rough_metres(xy: Floats, crs: CRS) -> Floats:
    """Roughly, to judge speeds and shapes by."""
    xy = np.where(xy.any(axis=1, keepdims=True), xy, np.nan)
    if not crs.is_geographic:
        return xy
    return xy * [111e3 * math.cos(math.radians(positions.typical(xy)[1])), 111e3]


def _place(
    table: Table, columns: Position, xy: Floats, crs: CRS | None, hints: Hints, notes: Notes
) -> tuple[CRS, Floats]:
    is_unsigned = _is_unsigned_nmea(table, columns, xy, crs) and (hints.hemisphere or hints.is_wary)
    if is_unsigned and not (hints.hemisphere or hints.near):
        raise BadInput(
            f"{table.path}: {table.label(columns.x)} and {table.label(columns.y)} look like "
            "degrees and minutes with no hemisphere; give it, as with --hemisphere NW. If they "
            "are metres, give their coordinate system with --crs"
        )
    crs = WGS84 if is_unsigned else _system(table, columns, xy, crs)
    if crs.is_geographic:
        xy = positions.to_degrees(xy, table.path, notes)
        # NMEA gives the latitude first.
        swap = not columns.order_known and bool(
            is_unsigned or positions.is_lat_first(xy, hints.near, table.path)
        )
    else:
        first, second = positions.typical(xy)
        swap = not columns.order_known and is_north_first(first, second, crs)
    x, y = (columns.y, columns.x) if swap else (columns.x, columns.y)
    xy = xy[:, ::-1] if swap else xy
    if crs.is_geographic and (signs := hints.hemisphere or (hints.near if is_unsigned else None)):
        xy = np.copysign(xy, signs)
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


def _system(table: Table, columns: Position, xy: Floats, stated: CRS | None) -> CRS:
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
