"""One quantity from a sonde's table, with the positions and the times that the table has."""

from dataclasses import replace

import numpy as np

from daemon.base.errors import BadInput, suggest
from daemon.measurements.quality import DRY_M, DRY_US_CM
from daemon.measurements.quantities import Quantity, conversion, known_unit
from daemon.messages.water import SENSOR_DEPTH, Flag
from daemon.tables.cells import Floats
from daemon.tables.table import Table
from missions.processing.readers.columns import find_position
from missions.processing.readers.hints import Hints
from missions.processing.readers.notes import Notes
from missions.processing.readers.observations import Observations
from missions.processing.readers.placing import keep_wanted, read_placed, stated_crs
from missions.processing.readers.values.choosing import choose_column, quantities_of, values_in
from missions.processing.readers.values.measurements import REASONS, Measurements
from missions.processing.readers.values.names import quantity_in

_CONDUCTIVITIES = "conductivity", "specific_conductance"


def read_value_table(
    table: Table, word: str, hints: Hints, notes: Notes, is_joined: bool
) -> tuple[Quantity, Measurements]:
    """One that is to be joined to a track needs no positions, and any that it has are ignored."""
    notes.tell(table.describe())
    crs, _ = stated_crs(table, hints, notes), keep_wanted(table, hints, notes)
    column, quantity = _long_form(table, word) or _wide_form(table, word)
    notes.tell(f"the value is {table.label(column)}")
    others = {c: each for c, each in quantities_of(table).items() if c != column}
    wet = {c: each for c, each in others.items() if each.name in _CONDUCTIVITIES}
    depths = {c: each for c, each in others.items() if each.name == SENSOR_DEPTH}
    flags = [c for c, name in enumerate(table.names) if name.casefold() == "flag"]
    position = None if is_joined else find_position(table, hints.columns, crs, column)
    rows, (_, values, _) = read_placed(
        table, position, crs, [column, *wet, *depths, *flags], hints, notes
    )
    wet |= {column: quantity} if quantity.name in _CONDUCTIVITIES else {}
    # Of a vehicle's depth and its sonde's, the sonde's columns come later.
    depth_m = next(reversed(_in_unit(values, depths, "m")), np.full(len(rows), np.nan))
    reason = np.where(
        _is_dry(_in_unit(values, wet, "uS/cm"), depth_m), REASONS.index("out_of_water"), 0
    )
    for each in flags:
        reason[values[each] == Flag.FAIL] = REASONS.index("flagged")
    known = {"value": values_in(values[column]), "sensor_depth_m": depth_m, "reason": 1.0 * reason}
    flag = np.where(reason, Flag.FAIL, Flag.NOT_EVALUATED).astype(float)
    return quantity, Measurements.upon(rows, **known, flag=flag)


def read_track_table(table: Table, hints: Hints, notes: Notes) -> Observations:
    notes.tell(table.describe())
    crs = stated_crs(table, hints, notes)
    if (position := find_position(table, hints.columns, crs)) is None:
        raise BadInput(
            f"{table.path}: cannot tell which columns are the position; give --columns X,Y"
        )
    # A receiver keeps UTC, whatever the zone of the sonde's clock.
    return read_placed(table, position, crs, [], replace(hints, zone=None), notes)[0]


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


def _in_unit(values: dict[int, Floats], columns: dict[int, Quantity], unit: str) -> list[Floats]:
    """Those whose unit is known, and whose sensor was fitted."""
    changes = {column: conversion(each.unit, unit) for column, each in columns.items()}
    fitted = (c for c in columns if np.nan_to_num(values_in(values[c])).any())
    return [values_in(values[c]) * change[0] for c in fitted if (change := changes[c])]


def _is_dry(us_cm: list[Floats], depth_m: Floats) -> Floats:
    """As `is_dry` judges a scan."""
    return np.asarray(np.fmax.reduce(us_cm) < DRY_US_CM if us_cm else depth_m < DRY_M)
