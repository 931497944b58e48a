"""Decides which columns hold position and depth: as told, by name, or by what is in them."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from daemon.base.errors import BadInput
from daemon.tables.cells import coordinate, hemisphere
from daemon.tables.names import Role, columns_in_role, role_of, says
from daemon.tables.table import Table
from daemon.tables.times import is_time
from missions.algorithms.kriging.arrays import Floats

HINT = "name them with --columns X,Y,DEPTH"
MOST_UNNAMED = 40


class Columns(NamedTuple):
    """These are the columns of a table that hold position and depth."""

    x: int
    y: int
    depth: int
    in_degrees: bool = False  # the names or the values say so
    order_known: bool = True  # which of the two is x
    time: tuple[int, ...] = ()  # where no name says so


def choose_columns(table: Table, stated: str | None, projected: bool, heights: bool) -> Columns:
    """`heights` is whether the user has said that the file holds the bed's heights."""
    if stated:
        return _as_stated(table, stated)
    return _by_name(table, projected, heights) or _by_content(table, projected)


def _as_stated(table: Table, stated: str) -> Columns:
    found = [table.find(word.strip(), "--columns") for word in stated.split(",")]
    if len(found) != 3 or len(set(found)) != 3:
        raise BadInput(f"--columns {stated}: should be three different columns, as X,Y,DEPTH")
    x, y, depth = found
    roles = [role_of(table.names[column]) if table.names else None for column in (x, y)]
    if roles == ["lat", "lon"]:
        x, y = y, x
    sides = [_side(table, column) for column in (x, y)]
    if sides[0] in ("N", "S") and sides[1] in ("E", "W"):
        x, y = y, x
    return Columns(x, y, depth, in_degrees=set(roles) == {"lat", "lon"} or all(sides))


def _by_name(table: Table, projected: bool, heights: bool) -> Columns | None:
    def named(role: Role) -> list[int]:
        return [
            column
            for column in columns_in_role(table.names, role)
            if any(np.isfinite(coordinate(cell)) for cell in table.sampled(column))
        ]

    def only(columns: list[int], what: str) -> int:
        if len(columns) > 1:
            listing = ", ".join(map(table.label, columns))
            raise BadInput(f"{table.path}: several columns could be the {what}: {listing}; {HINT}")
        return columns[0]

    degrees, metres = (named("lon"), named("lat")), (named("x"), named("y"))
    xs, ys = metres if all(metres) and (projected or not all(degrees)) else degrees
    if bool(degrees[0]) != bool(degrees[1]) and not all(metres):
        lacking = "latitude" if degrees[0] else "longitude"
        raise BadInput(
            f"{table.path}: no column holds a {lacking}: {', '.join(table.names)}; {HINT}"
        )
    if not xs or not ys:
        return None
    # A vehicle's own figure for the whole depth comes before that of any one of its instruments.
    depths = sorted(named("bed"), key=lambda column: not says(table.names[column], "total"))
    depths = depths[:1] if depths and says(table.names[depths[0]], "total") else depths
    depths = depths or named("depth") or named("range")
    if not depths:  # a bed's height is a depth only when it is measured from the surface
        depths = [
            column
            for column in named("elevation")
            if heights or np.nanmedian([coordinate(cell) for cell in table.sampled(column)]) < 0
        ]
    if not depths:
        raise BadInput(
            f"{table.path}: no column is a depth: {', '.join(table.names)}; {HINT}, "
            "and for heights of the bed give --surface"
        )
    position = only(xs, "x or longitude"), only(ys, "y or latitude")
    return Columns(*position, only(depths, "depth"), in_degrees=xs is degrees[0])


def _by_content(table: Table, projected: bool) -> Columns:
    if table.width > MOST_UNNAMED:
        raise BadInput(f"{table.path}: no column is named as a position; {HINT}")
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
        return Columns(0, 1, 2)
    if len(pairs) != 1:
        raise BadInput(f"{table.path}: cannot tell which columns are the position; {HINT}")
    (x, y), times = pairs[0], tuple(each for each in counters if values[each][0] > 1e9)[:1]
    depths = [column for column in measured if column not in (x, y)]
    if (table.width, x, y, times) == (5, 0, 1, (4,)):
        depths = [2]  # a Deeper's export: position, depth, temperature, Unix time
    if len(depths) != 1:
        listing = ", ".join(map(table.label, depths)) or "none"
        raise BadInput(f"{table.path}: columns that could be the depth: {listing}; {HINT}")
    sides = [_side(table, column) for column in (x, y)]
    if sides[0] in ("N", "S"):
        x, y = y, x
    return Columns(x, y, depths[0], in_degrees, all(sides), times)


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
