"""Decides which columns hold position and depth: as told, by name, or by what is in them."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from pyproj import CRS

from daemon.base.errors import BadInput
from daemon.tables.cells import coordinate, hemisphere
from daemon.tables.names import Role, columns_in_role, role_of, says
from daemon.tables.table import Table
from daemon.tables.times import is_time
from missions.algorithms.kriging.arrays import Floats
from missions.processing.readers.values.names import is_measured

HINT = "name them with --columns X,Y,DEPTH"
MOST_UNNAMED = 40
_AIMED_AT = r"next|target|goal|desired|home"  # a vehicle logs these beside where it is


class Position(NamedTuple):
    """These are the columns of a table that hold the position."""

    x: int
    y: int
    in_degrees: bool = False  # the names or the values say so
    order_known: bool = True  # which of the two is x
    time: tuple[int, ...] = ()  # where no name says so


class Columns(NamedTuple):
    """These are the columns of a table that hold position and depth."""

    position: Position
    depth: int


def choose_columns(table: Table, stated: str | None, projected: bool, heights: bool) -> Columns:
    """`heights` is whether the user has said that the file holds the bed's heights."""
    if stated:
        x, y, depth = _stated_columns(table, stated, "three different columns, as X,Y,DEPTH", 3)
        return Columns(_as_stated(table, x, y), depth)
    if position := _by_name(table, projected):
        return Columns(position, _depth_by_name(table, heights))
    if table.width > MOST_UNNAMED:
        raise BadInput(f"{table.path}: no column is named as a position; {HINT}")
    position, others = _by_content(table, projected)
    if position is None:
        raise BadInput(f"{table.path}: cannot tell which columns are the position; {HINT}")
    if (table.width, {*position[:2]}, position.time) == (5, {0, 1}, (4,)):
        others = [2]  # a Deeper's export: position, depth, temperature, Unix time
    if len(others) != 1:
        listing = ", ".join(map(table.label, others)) or "none"
        raise BadInput(f"{table.path}: columns that could be the depth: {listing}; {HINT}")
    return Columns(position, others[0])


def find_position(
    table: Table, stated: str | None, crs: CRS | None, value: int | None = None
) -> Position | None:
    """For a table of anything but depth, which may have none. `value` is the measured column."""
    if stated:
        count = 3 if stated.count(",") == 2 else 2
        return _as_stated(
            table, *_stated_columns(table, stated, "two different columns, as X,Y", count)[:2]
        )
    projected = bool(crs and crs.is_projected)
    if position := _by_name(table, projected):
        return position
    position = None if table.width > MOST_UNNAMED else _by_content(table, projected)[0]
    # In a sonde's table, any two steady values can pass for degrees.
    is_named = (
        position and table.names and any(map(is_measured, (table.names[c] for c in position[:2])))
    )
    return None if position is None or value in position[:2] or is_named else position


def _stated_columns(table: Table, stated: str, form: str, count: int) -> list[int]:
    found = [table.find(word.strip(), "--columns") for word in stated.split(",")]
    if len(found) != count or len(set(found)) != count:
        raise BadInput(f"--columns {stated}: should be {form}")
    return found


def _as_stated(table: Table, x: int, y: int) -> Position:
    roles = [role_of(table.names[column]) if table.names else None for column in (x, y)]
    if roles == ["lat", "lon"]:
        x, y = y, x
    sides = [_side(table, column) for column in (x, y)]
    if sides[0] in ("N", "S") and sides[1] in ("E", "W"):
        x, y = y, x
    return Position(x, y, in_degrees=set(roles) == {"lat", "lon"} or all(sides))


def _named(table: Table, role: Role) -> list[int]:
    return [
        column
        for column in columns_in_role(table.names, role)
        if any(np.isfinite(coordinate(cell)) for cell in table.sampled(column))
    ]


def _only(table: Table, columns: list[int], what: str) -> int:
    columns = [each for each in columns if not says(table.names[each], _AIMED_AT)] or columns
    if len(columns) > 1:
        listing = ", ".join(map(table.label, columns))
        raise BadInput(f"{table.path}: several columns could be the {what}: {listing}; {HINT}")
    return columns[0]


def _by_name(table: Table, projected: bool) -> Position | None:
    degrees = _named(table, "lon"), _named(table, "lat")
    metres = _named(table, "x"), _named(table, "y")
    xs, ys = metres if all(metres) and (projected or not all(degrees)) else degrees
    if bool(degrees[0]) != bool(degrees[1]) and not all(metres):
        lacking = "latitude" if degrees[0] else "longitude"
        raise BadInput(
            f"{table.path}: no column holds a {lacking}: {', '.join(table.names)}; {HINT}"
        )
    if not xs or not ys:
        return None
    x, y = _only(table, xs, "x or longitude"), _only(table, ys, "y or latitude")
    return Position(x, y, in_degrees=xs is degrees[0])


def _depth_by_name(table: Table, heights: bool) -> int:
    # A vehicle's own figure for the whole depth comes before that of any one of its instruments.
    depths = sorted(_named(table, "bed"), key=lambda column: not says(table.names[column], "total"))
    depths = depths[:1] if depths and says(table.names[depths[0]], "total") else depths
    depths = depths or _named(table, "depth") or _named(table, "range")
    if not depths:  # a bed's height is a depth only when it is measured from the surface
        depths = [
            column
            for column in _named(table, "elevation")
            if heights or np.nanmedian([coordinate(cell) for cell in table.sampled(column)]) < 0
        ]
    if not depths:
        raise BadInput(
            f"{table.path}: no column is a depth: {', '.join(table.names)}; {HINT}, "
            "and for heights of the bed give --surface"
        )
    return _only(table, depths, "depth")


def _by_content(table: Table, projected: bool) -> tuple[Position | None, list[int]]:
    """With the other columns that hold anything measured."""
    values = {
        column: known
        for column, each in table.columns(dict.fromkeys(range(table.width), coordinate)).items()
        if len(known := each[np.isfinite(each) & (each != 0)])
        and not any(map(is_time, table.sampled(column)[:5]))
    }
    counters = [column for column, each in values.items() if _is_counter(each)]
    measured = [column for column in values if column not in counters]
    pairs, in_degrees = _position_pairs(table, {each: values[each] for each in measured}, projected)
    if not pairs and projected and table.width == len(values) == 3:
        return Position(0, 1), [2]
    if len(pairs) != 1:
        return None, measured
    (x, y), times = pairs[0], tuple(each for each in counters if values[each][0] > 1e9)[:1]
    sides = [_side(table, column) for column in (x, y)]
    if sides[0] in ("N", "S"):
        x, y = y, x
    others = [column for column in measured if column not in (x, y)]
    return Position(x, y, in_degrees, all(sides), times), others


def _position_pairs(
    table: Table, values: dict[int, Floats], projected: bool
) -> tuple[list[tuple[int, int]], bool]:
    """The pairs of columns that could be a position, and whether it would be in degrees."""
    lettered = [column for column in values if side_beside(table, column)]
    tests = (_is_metres, _is_degrees) if projected else (_is_degrees, _is_metres)
    for test in tests:
        pairs = [pair for pair in pairwise(values) if all(test(values[each]) for each in pair)]
        if pairs:
            break
    if len(lettered) == 2:
        pairs, test = [(lettered[0], lettered[1])], _is_degrees
    if len(pairs) > 1 and len(values) == 3:  # a flat bed, to many decimals
        pairs = [min(pairs, key=lambda pair: sum(_spread(values[each]) for each in pair))]
    return pairs, test is _is_degrees


def _side(table: Table, column: int) -> str:
    return hemisphere(next(iter(table.sampled(column)), "")) or side_beside(table, column)


def side_beside(table: Table, column: int) -> str:
    """The hemisphere, if the next column holds nothing else, as in NMEA."""
    cells = table.sampled(column + 1)
    return cells[0].upper() if cells and set(cells) <= set("NSEWnsew") else ""


def _is_counter(values: Floats) -> bool:
    """A clock or a row number. A grid's rows rise too, but each is repeated many times."""
    if len(values) <= 2 or np.mean(np.diff(values) >= 0) <= 0.999:
        return False
    is_whole = (values == np.round(values)).all()
    is_grid = _is_metres(values) and np.mean(np.diff(values) == 0) > 0.5 and values[0] < 2e7
    return bool(values[0] > 1e9 or (is_whole and not is_grid))


def _is_degrees(values: Floats) -> bool:
    if (values == np.round(values)).all():
        return bool(3e7 < np.median(np.abs(values)) <= 1.8e9 and _spread(values) < 1e7)
    fine = np.mean(np.abs(values * 1e3 - np.round(values * 1e3)) > 1e-6) > 0.5
    return bool(fine and np.median(np.abs(values)) <= 360 and _spread(np.abs(values)) < 1)


def _is_metres(values: Floats) -> bool:
    return bool(np.median(np.abs(values)) > 2000)


def _spread(values: Floats) -> float:
    return float(np.subtract(*np.quantile(values, [0.9, 0.1])))
