"""Soundings from a table, with a note of everything that was inferred."""

import math
import re
from pathlib import Path

import numpy as np
from pyproj import CRS

from daemon.base.errors import BadInput
from daemon.measurements.quantities import STANDARDS
from daemon.messages.water import SENSOR_DEPTH
from daemon.tables.cells import Floats, number
from daemon.tables.names import METRES_PER_UNIT, columns_in_role, says, unit_in
from daemon.tables.table import Table
from missions.processing.readers.captures import open_table
from missions.processing.readers.columns import Columns, choose_columns
from missions.processing.readers.depths import depth_unit, depths_m
from missions.processing.readers.doubts import label_columns, question_depths, question_labels
from missions.processing.readers.hints import Hints
from missions.processing.readers.notes import Notes
from missions.processing.readers.placing import keep_wanted, read_placed, rough_metres, stated_crs
from missions.processing.readers.soundings import Soundings
from missions.processing.readers.values.choosing import listing, quantities_of

_RTK_FIXED = re.compile(r"(?i)rtk\W*_?(fix|int)")


def read_sounder_file(path: Path, hints: Hints, notes: Notes) -> Soundings:
    table = open_table(path, 3, hints, lambda each: _columns(each, hints, hints.crs))
    return read_sounder_table(table, hints, notes)


def read_sounder_table(table: Table, hints: Hints, notes: Notes) -> Soundings:
    notes.tell(table.describe())
    crs, chosen = stated_crs(table, hints, notes), keep_wanted(table, hints, notes)
    columns = position, depth = _columns(table, hints, crs)
    confidence, fix = _confidence_columns(table)[:1], columns_in_role(table.names, "fix")[:1]
    height = _height_columns(table, columns)[:1]
    labels = [column for column in label_columns(table) if column not in chosen]
    wanted = [depth, *confidence, *height]
    rows, (_, values, texts) = read_placed(table, position, crs, wanted, hints, notes, labels)
    question_labels(table, {column: texts[column] for column in labels}, notes)
    unit = depth_unit(table, depth, hints.depth_unit, rows.crs, notes)
    depth_m = depths_m(values[depth], unit, hints.surface_m, notes)
    if hints.surface_m is None:
        question_depths(table, depth, rough_metres(rows.xy, rows.crs), depth_m, notes)
    known = {"depth_m": depth_m}
    for column in confidence:
        known["confidence"] = _shares(table, column, values[column], notes)
    for column in height:
        fixes = texts[fix[0]] if fix else None
        known["height_m"] = _rtk_heights_m(table, column, values[column], fixes, hints, notes)
    return Soundings.upon(rows, **known)


def _columns(table: Table, hints: Hints, crs: CRS | None) -> Columns:
    projected = bool(crs and crs.is_projected)
    try:
        return choose_columns(table, hints.columns, projected, heights=hints.surface_m is not None)
    except BadInput as error:
        names = {each.name for each in quantities_of(table).values()} - {SENSOR_DEPTH}
        if hints.columns or (table.names and names.isdisjoint(STANDARDS)):
            raise
        offer = f"To map something else than depth, give one of these as --value:\n{listing(table)}"
        raise BadInput(f"{error}\n{offer}") from None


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
        and column not in (*columns.position[:2], columns.depth)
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


def _shares(table: Table, column: int, values: Floats, notes: Notes) -> Floats:
    per_cent = "%" in table.names[column] or bool((values > 1).any())
    notes.tell(f"confidence is {table.label(column)}, out of {100 if per_cent else 1}")
    return values / 100 if per_cent else values
