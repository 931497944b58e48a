"""Turns a column of numbers into metres below the surface."""

import re

import numpy as np
from pyproj import CRS

from daemon.base.errors import BadInput
from daemon.tables.cells import unit_of
from daemon.tables.names import METRES_PER_UNIT, unit_in
from daemon.tables.table import Table
from missions.algorithms.kriging.arrays import Floats
from missions.processing.readers.notes import Notes

NO_DATA = (999.0, 999.9, 999.99, 9999.0, 9999.9, 9999.99, 32767.0, 32768.0, 65535.0, 99999.0)
DEEPEST_M = 11_000.0

_STATED_UNIT = re.compile(r"(?:depths?|units?)\W+(?:(?:are|is|in|units?)\W+)*([a-z]+)", re.I)


def depth_unit(table: Table, column: int, stated: str | None, crs: CRS, notes: Notes) -> str:
    named = named_unit(table, column)
    if not (stated or named) and crs.is_projected and crs.axis_info[0].unit_conversion_factor != 1:
        raise BadInput(f"{table.path}: its positions are not in metres, so give --depth-unit too")
    why = "" if stated or named else " (no unit is recognised; see --depth-unit)"
    why = f" (as told, though it says {named})" if stated and named not in (None, stated) else why
    unit = stated or named or "m"
    notes.tell(f"depth is {table.label(column)}, in {unit}{why}")
    return unit


def depths_m(values: Floats, unit: str, surface_m: float | None, notes: Notes) -> Floats:
    """Given the height of the surface, the values are heights of the bed."""
    least_code = 32_000 if unit in ("cm", "mm") else 0  # 999 cm is an ordinary depth
    missing = np.isin(np.abs(values), [code for code in NO_DATA if code > least_code])
    metres = values * METRES_PER_UNIT[unit]
    metres[missing | (np.abs(metres) > DEEPEST_M)] = np.nan
    if surface_m is not None:
        return surface_m - metres
    if np.count_nonzero(metres < 0) > np.count_nonzero(metres > 0):
        notes.tell("depths are negative down")
        return -metres
    return metres


def named_unit(table: Table, column: int) -> str | None:
    """From its name, its cells, a column of units, or the lines above the header."""
    found = set(map(unit_of, table.sampled(column)))
    for other, name in enumerate(table.names):
        if re.fullmatch(r"(?i)(depth[ _]?)?units?([ _]of[ _]measure)?", name):
            found |= set(map(unit_in, table.sampled(other)))
    in_cells = sorted(unit for unit in found if unit and unit != "%")
    if len(in_cells) > 1:
        raise BadInput(f"{table.path}: {table.label(column)} mixes {' and '.join(in_cells)}")
    in_name = map(unit_in, table.names[column : column + 1])
    in_heading = map(unit_in, _STATED_UNIT.findall(table.preamble))
    return next(filter(None, [*in_name, *in_cells, *in_heading]), None)
