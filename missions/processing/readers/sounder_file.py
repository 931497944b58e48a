"""Soundings from a sounder's text file, with a note of everything that was inferred."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pyproj import CRS

from daemon.base.errors import BadInput
from daemon.geo.areas import parse_crs
from missions.algorithms.kriging.arrays import Floats
from missions.processing.readers import positions
from missions.processing.readers.cells import coordinate, number
from missions.processing.readers.columns import Columns, choose_columns, side_beside
from missions.processing.readers.depths import depth_unit, depths_m
from missions.processing.readers.names import columns_in_role, counts_backward
from missions.processing.readers.positions import WGS84, Note
from missions.processing.readers.soundings import Soundings
from missions.processing.readers.table import Table
from missions.processing.readers.times import is_time, read_times


@dataclass(frozen=True)
class Hints:
    """Hints are what the user has said, for where a file leaves it open."""

    crs: CRS | None = None
    columns: str | None = None
    depth_unit: str | None = None
    surface_m: float | None = None  # where the file holds heights of the bed
    near: tuple[float, float] | None = None  # longitude and latitude
    wants_time: bool = False


def read_sounder_file(path: Path, hints: Hints, note: Note) -> Soundings:
    table = Table(path, least_columns=3)
    note(table.describe())
    crs = hints.crs
    if crs is None and (code := re.search(r"EPSG\W{0,2}(\d{4,5})", table.preamble, re.I)):
        crs = parse_crs(f"EPSG:{code[1]}", path)
        note(f"its heading names EPSG:{code[1]}")
    projected = bool(crs and crs.is_projected)
    columns = choose_columns(table, hints.columns, projected, heights=hints.surface_m is not None)
    confidence, fix = _confidence_columns(table)[:1], columns_in_role(table.names, "fix")[:1]
    readers: dict[int, Callable[[str, bool], float]] = dict.fromkeys(fix, _fix)
    readers |= {each + 1: _sign for each in columns[:2] if side_beside(table, each)}
    readers |= dict.fromkeys(columns[:2], coordinate)
    readers |= dict.fromkeys([columns.depth, *confidence], number)
    values = table.columns(readers)
    xy = np.column_stack([_signed(table, each, values, note) for each in (columns.x, columns.y)])
    for column in fix:
        xy[values[column] == 0] = np.nan
    crs, xy = _place(table, columns, xy, crs, hints, note)
    unit = depth_unit(table, columns.depth, hints.depth_unit, crs, note)
    unknown = np.full(len(xy), np.nan)
    return Soundings(
        crs,
        xy,
        depths_m(values[columns.depth], unit, hints.surface_m, note),
        _shares(table, confidence[0], values[confidence[0]], note) if confidence else unknown,
        _times_s(table, columns) if hints.wants_time else unknown,
    )


def _confidence_columns(table: Table) -> list[int]:
    """A quality counts if it is a percentage; a receiver's runs only from 0 to 9."""
    return columns_in_role(table.names, "confidence") or [
        column
        for column in columns_in_role(table.names, "quality")
        if 50 < max(filter(math.isfinite, map(number, table.sampled(column))), default=0) <= 100
    ]


def _fix(text: str, decimal_comma: bool) -> float:
    return 0.0 if re.match(r"(?i)no|invalid|false|v$", text) else number(text, decimal_comma)


def _sign(text: str, decimal_comma: bool) -> float:
    return -1.0 if text.upper() in ("S", "W") else 1.0


def _signed(table: Table, column: int, values: dict[int, Floats], note: Note) -> Floats:
    if side_beside(table, column):
        return np.copysign(values[column], values[column + 1])
    if table.names and counts_backward(table.names[column]) and not (values[column] < 0).any():
        note(f"{table.label(column)} counts west or south")
        return -values[column]
    return values[column]


def _place(
    table: Table, columns: Columns, xy: Floats, crs: CRS | None, hints: Hints, note: Note
) -> tuple[CRS, Floats]:
    scaled = positions.looks_like_scaled_degrees(xy)
    if crs and crs.is_projected:  # which may be meant for the area, or for the map
        small = positions.looks_like_degrees(xy, 0.1)
        crs = WGS84 if small or (columns.in_degrees and scaled) else crs
    elif crs is None:
        if not (columns.in_degrees or scaled or positions.looks_like_degrees(xy)):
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
    if crs.is_geographic and abs(positions.typical(xy)[1]) > 90:
        raise BadInput(
            f"{table.path}: {table.label(y)} goes beyond 90, so it is no latitude; "
            "name the columns with --columns X,Y,DEPTH, where X is the longitude"
        )
    if crs.is_projected and not positions.is_where_used(xy, crs):
        note(f"warning: the positions lie outside where {crs.name} is used; is --crs right?")
    return crs, xy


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
