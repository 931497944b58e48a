"""One quantity from a sonde's table, with the positions and the times that the table has."""

import re
from dataclasses import replace
from datetime import tzinfo

import numpy as np

from daemon.base.errors import BadInput, suggest
from daemon.measurements.quality import DRY_M, DRY_US_CM
from daemon.measurements.quantities import Quantity, conversion, known_unit
from daemon.messages.water import SENSOR_DEPTH, Flag
from daemon.tables.cells import Floats, number, numbers
from daemon.tables.table import Table
from daemon.tables.times import parse_zone
from missions.processing.readers.columns import find_position
from missions.processing.readers.hints import Hints
from missions.processing.readers.notes import Notes
from missions.processing.readers.observations import Observations
from missions.processing.readers.placing import keep_wanted, read_placed, stated_crs
from missions.processing.readers.values.choosing import choose_column, quantities_of, values_in
from missions.processing.readers.values.measurements import REASONS, Measurements, reason_code
from missions.processing.readers.values.names import quantity_in

BED_M = -0.5  # a sonde in the air reads no less, whatever the weather
_CONDUCTIVITIES = "conductivity", "specific_conductance"
_BEYOND = "<>≤≥"
_ZONE = re.compile(r"(?:GMT|UTC|Time Offset =) ?([-+])(1[0-4]|0?\d)(?::?([0-5]\d))?(?!\d)")


def read_value_table(
    table: Table, word: str, hints: Hints, notes: Notes, is_joined: bool
) -> tuple[Quantity, Measurements]:
    """One that is to be joined to a track needs no positions, and any that it has are ignored."""
    notes.tell(table.describe())
    crs, _ = stated_crs(table, hints, notes), keep_wanted(table, hints, notes)
    column, quantity = _long_form(table, word) or _wide_form(table, word)
    notes.tell(f"the value is {table.label(column)}")
    held = quantities_of(table)
    wet = {c: each for c, each in held.items() if each.name in _CONDUCTIVITIES}
    depths = {c: each for c, each in held.items() if each.name == SENSOR_DEPTH and c != column}
    marks = {
        n.casefold(): c for c, n in enumerate(table.names) if n.casefold() in ("flag", "reason")
    }
    position = None if is_joined else find_position(table, hints.columns, crs, column)
    hints = replace(hints, zone=hints.zone or _stated_zone(table, notes))
    rows, (_, values, texts) = read_placed(
        table, position, crs, [*wet, *depths], hints, notes, [column, *marks.values()]
    )
    depth_m = _sensor_depth_m(table, _in_unit(values, depths, "m"), len(rows), notes)
    is_dry = _is_dry([*_in_unit(values, wet, "uS/cm").values()], depth_m)
    reason = is_dry * float(REASONS.index("out_of_water"))
    if "flag" in marks:
        said = texts[marks["reason"]] if "reason" in marks else [""] * len(rows)
        for n in np.flatnonzero(numbers(texts[marks["flag"]], number, False) == Flag.FAIL):
            reason[n] = reason_code(said[n], Flag.FAIL)
    flag = np.where(reason, Flag.FAIL, Flag.NOT_EVALUATED).astype(float)
    known = {"value": _values(table, texts[column], notes), "sensor_depth_m": depth_m}
    return quantity, Measurements.upon(rows, **known, reason=reason, flag=flag)


def read_track_table(table: Table, hints: Hints, notes: Notes) -> Observations:
    notes.tell(table.describe())
    crs = stated_crs(table, hints, notes)
    if (position := find_position(table, hints.columns, crs)) is None:
        raise BadInput(
            f"{table.path}: cannot tell which columns are the position; give --columns X,Y"
        )
    # A receiver keeps UTC unless it says otherwise, whatever the zone of the sonde's clock.
    return read_placed(
        table, position, crs, [], replace(hints, zone=_stated_zone(table, notes)), notes
    )[0]


def _wide_form(table: Table, word: str) -> tuple[int, Quantity]:
    column = choose_column(table, word)
    if (quantity := quantities_of(table).get(column)) is None:
        raise BadInput(f"{table.path}: --value: {table.label(column)} holds no numbers")
    return column, quantity


def _long_form(table: Table, word: str) -> tuple[int, Quantity] | None:
    """As `grebe export` writes it, with a row for each value of each quantity."""
    names = [name.casefold() for name in table.names]
    if not {"quantity", "value", "unit"} <= set(names):
        return None
    held = {cells[names.index("quantity")] for _, cells in table.rows()}
    name = word if word in held else quantity_in(word).name
    if name not in held:
        raise BadInput(f"{table.path}: --value: it has no {word}; {suggest(word, held)}")
    table.keep(names.index("quantity"), [name], "--value")
    if len(units := {cells[names.index("unit")] for _, cells in table.rows()}) > 1:
        raise BadInput(
            f"{table.path}: its {name} is in {' and '.join(sorted(units))}; choose one, as with "
            f"--where unit={min(units)}"
        )
    return names.index("value"), Quantity(name, known_unit(min(units)) or min(units))


def _values(table: Table, cells: list[str], notes: Notes) -> Floats:
    """To leave out all that is beyond a detection limit would bias the map more."""
    if count := sum(cell.startswith(tuple(_BEYOND)) for cell in cells):
        notes.warn(f"{count:,} values are only limits, such as <5; each is mapped at its limit")
    return values_in(
        numbers([cell.lstrip(f"{_BEYOND}= ") for cell in cells], number, table.decimal_comma)
    )


def _stated_zone(table: Table, notes: Notes) -> tzinfo | None:
    """As a HOBO logger names it in its header, and an In-Situ sonde above that."""
    if not (said := _ZONE.search("\n".join([*table.names, table.preamble]))):
        return None
    notes.tell(f"its times are in the zone that it names, {said[0]}")
    return parse_zone(f"{said[1]}{int(said[2]):02}:{said[3] or '00'}")


def _sensor_depth_m(table: Table, found: dict[int, Floats], count: int, notes: Notes) -> Floats:
    """A sonde's depth comes after its vehicle's. A negative one is the height of the bed."""
    for column, depth_m in reversed(found.items()):
        if np.nanmedian(depth_m) > BED_M:
            notes.tell(f"the sensor's depth is taken to be {table.label(column)}")
            return depth_m
    return np.full(count, np.nan)


def _in_unit(
    values: dict[int, Floats], columns: dict[int, Quantity], unit: str
) -> dict[int, Floats]:
    """Those whose unit is known, and whose sensor was fitted."""
    changes = {column: conversion(each.unit, unit) for column, each in columns.items()}
    fitted = (c for c in columns if np.nan_to_num(values_in(values[c])).any())
    return {c: values_in(values[c]) * change[0] for c in fitted if (change := changes[c])}


def _is_dry(us_cm: list[Floats], depth_m: Floats) -> Floats:
    """As `is_dry` judges a scan."""
    return np.asarray(np.fmax.reduce(us_cm) < DRY_US_CM if us_cm else depth_m < DRY_M)
