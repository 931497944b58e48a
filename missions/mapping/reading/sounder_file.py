"""Soundings from a sounder's text file, with a note of everything that was inferred."""

import math
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pyproj import CRS

from daemon.errors import BadInput
from daemon.geo.areas import parse_crs
from missions.mapping.kriging.arrays import Floats
from missions.mapping.reading import positions
from missions.mapping.reading.cells import coordinate, number, unit_of
from missions.mapping.reading.columns import Columns, choose_columns, side_beside
from missions.mapping.reading.names import METRES_PER_UNIT, columns_in_role, unit_in
from missions.mapping.reading.positions import WGS84, Note
from missions.mapping.reading.table import Table
from missions.mapping.reading.times import is_time, read_times
from missions.mapping.soundings import Soundings

NO_DATA = (999.0, 999.9, 999.99, 9999.0, 9999.9, 9999.99, 32767.0, 32768.0, 65535.0, 99999.0)
DEEPEST_M = 11_000.0

_STATED_UNIT = re.compile(r"(?:depths?|units?)\W+(?:(?:are|is|in|units?)\W+)*([a-z]+)", re.I)


@dataclass(frozen=True)
class Hints:
    """What the user has said, for where a file leaves it open."""

    crs: CRS | None = None
    columns: str | None = None
    depth_unit: str | None = None
    near: tuple[float, float] | None = None  # longitude and latitude
    wants_time: bool = False


def read_sounder_file(path: Path, hints: Hints, note: Note) -> Soundings:
    table = Table(path, least_columns=3)
    note(table.describe())
    crs = hints.crs
    if crs is None and (code := re.search(r"EPSG\W{0,2}(\d{4,5})", table.preamble, re.I)):
        crs = parse_crs(f"EPSG:{code[1]}", path)
        note(f"its heading names EPSG:{code[1]}")
    columns = choose_columns(table, hints.columns, projected=bool(crs and crs.is_projected))
    confidence = columns_in_role(table.names, "confidence")[:1]
    fix = columns_in_role(table.names, "fix")[:1]
    readers: dict[int, Callable[[str, bool], float]] = dict.fromkeys([*confidence, *fix], number)
    readers |= {each + 1: _sign for each in columns[:2] if side_beside(table, each)}
    values = table.columns(
        readers | {columns.x: coordinate, columns.y: coordinate, columns.depth: number}
    )
    xy = np.column_stack(
        [
            np.copysign(values[each], values[each + 1])
            if side_beside(table, each)
            else values[each]
            for each in (columns.x, columns.y)
        ]
    )
    for column in fix:
        xy[values[column] == 0] = np.nan
    crs, xy = _place(table, columns, xy, crs, hints, note)
    unknown = np.full(len(xy), np.nan)
    return Soundings(
        crs,
        xy,
        _depths_m(table, columns.depth, values[columns.depth], hints.depth_unit, note),
        _shares(table, confidence[0], values[confidence[0]], note) if confidence else unknown,
        _times_s(table, columns) if hints.wants_time else unknown,
    )


def _sign(text: str, decimal_comma: bool) -> float:
    return -1.0 if text.upper() in ("S", "W") else 1.0


def _place(
    table: Table, columns: Columns, xy: Floats, crs: CRS | None, hints: Hints, note: Note
) -> tuple[CRS, Floats]:
    if crs and crs.is_projected:
        small = positions.looks_like_degrees(xy, 0.1)
        crs = WGS84 if small or (columns.in_degrees and _is_scaled_degrees(xy)) else crs
    elif crs is None:
        if not (columns.in_degrees or positions.looks_like_degrees(xy) or _is_scaled_degrees(xy)):
            raise BadInput(
                f"{table.path}: {table.label(columns.x)} and {table.label(columns.y)} are not "
                "degrees; give their coordinate system with --crs, such as EPSG:32633"
            )
        crs = WGS84
    if crs.is_geographic:
        xy = positions.to_degrees(xy, table.path, note)
        swap = not columns.order_known and positions.is_lat_first(xy, hints.near, table.path)
    else:
        swap = not columns.order_known and positions.is_north_first(xy, crs)
    x, y = (columns.y, columns.x) if swap else (columns.x, columns.y)
    xy = xy[:, ::-1] if swap else xy
    east, north = ("longitude", "latitude") if crs.is_geographic else ("x", "y")
    note(f"{east} is {table.label(x)} and {north} is {table.label(y)}, in {crs.name}")
    if (
        crs.is_geographic
        and np.mean(np.abs(xy[:, 1]) > 90) > np.mean(np.abs(xy[:, 1] - 1e-9) > 1e-6) / 2
    ):
        raise BadInput(
            f"{table.path}: {table.label(y)} goes beyond 90, so it is no latitude; "
            "name the columns with --columns X,Y,DEPTH, where X is the longitude"
        )
    return crs, xy


def _is_scaled_degrees(xy: Floats) -> bool:
    """No grid of metres reaches as far as most degrees times 1e7 do."""
    sizes = np.abs(xy[np.isfinite(xy).all(axis=1) & xy.any(axis=1)])
    return not len(sizes) or bool(np.median(sizes.max(axis=1)) > 7e7)


def _depths_m(table: Table, column: int, values: Floats, stated: str | None, note: Note) -> Floats:
    in_cells = Counter(filter(None, map(unit_of, table.sampled(column))))
    if len(in_cells) > 1:
        raise BadInput(f"{table.path}: {table.label(column)} mixes {' and '.join(in_cells)}")
    in_heading = filter(None, map(unit_in, _STATED_UNIT.findall(table.preamble)))
    named = unit_in(table.names[column]) if table.names else None
    named = (
        named or next((each for each in in_cells if each != "%"), None) or next(in_heading, None)
    )
    unit = stated or named or "m"
    depths_m = np.where(np.isin(np.abs(values), NO_DATA), np.nan, values * METRES_PER_UNIT[unit])
    if unit in ("cm", "mm"):  # 999 cm is an ordinary depth
        depths_m = np.where(values > 32_000, depths_m, values * METRES_PER_UNIT[unit])
    upward = np.count_nonzero(depths_m < 0) > np.count_nonzero(depths_m > 0)
    why = "" if stated or named else " (it names no unit; see --depth-unit)"
    why = f" (as told, though it says {named})" if stated and named not in (None, stated) else why
    note(f"depth is {table.label(column)}, in {unit}{why}{', negative down' * bool(upward)}")
    return np.where(np.abs(depths_m) > DEEPEST_M, np.nan, -depths_m if upward else depths_m)


def _shares(table: Table, column: int, values: Floats, note: Note) -> Floats:
    per_cent = "%" in table.names[column] or bool((values > 1).any())
    note(f"confidence is {table.label(column)}, out of {100 if per_cent else 1}")
    return values / 100 if per_cent else values


def _times_s(table: Table, columns: Columns) -> Floats:
    """From one column if any is enough alone; else from a date and a time together."""
    named = columns_in_role(table.names, "time") or list(columns.time)
    named = named or [c for c in range(table.width) if any(map(is_time, table.sampled(c)[:1]))]
    choices = [[column] for column in named] + [named]

    def latest_s(choice: list[int]) -> float:
        cells = [" ".join(row[c] for c in choice if c < len(row)) for row in table.sample]
        return max(filter(math.isfinite, read_times(cells)), default=-1.0)

    if latest_s(best := max(choices, key=latest_s)) < 0:
        raise BadInput(f"{table.path}: no column is a time, so a gauge cannot be matched to it")
    return read_times([" ".join(cells[c] for c in best) for _, cells in table.rows()])
