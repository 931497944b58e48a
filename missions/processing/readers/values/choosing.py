"""Finds the column that `--value` means, and lists those that it could."""

import math

import numpy as np

from daemon.base.errors import BadInput
from daemon.measurements.quantities import STANDARDS, Quantity, conversion
from daemon.tables.cells import Floats, number
from daemon.tables.table import Table
from daemon.tables.times import is_time
from missions.processing.readers.values.measurements import figures_of
from missions.processing.readers.values.names import quantity_in

MOST_LISTED = 40
NO_DATA = (-99.99, -999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, 9999, 9999.99, 99999)
_STAND_INS = {"conductivity": "specific_conductance"}


def values_in(column: Floats) -> Floats:
    return np.where(np.isin(column, NO_DATA), np.nan, column)


def quantities_of(table: Table) -> dict[int, Quantity]:
    """Of each column that holds numbers."""
    numeric = (c for c in range(table.width) if _holds_numbers(table.sampled(c)))
    if table.names:
        return {column: quantity_in(table.names[column]) for column in numeric}
    return {column: Quantity(f"column_{column + 1}", "") for column in numeric}


def choose_column(table: Table, word: str) -> int:
    """By its name or number, else by its quantity, else by a part of its name."""
    folded, held = [name.casefold() for name in table.names], quantities_of(table)
    if folded.count(word.casefold()) == 1 or (word.isdecimal() and int(word) <= table.width):
        return table.find(word, "--value")
    asked = Quantity(word.lower(), "") if word.lower() in STANDARDS else quantity_in(word)
    found = _of_quantity(table, held, asked)
    found = found or _of_quantity(table, held, asked._replace(name=_STAND_INS.get(asked.name, "")))
    if asked.name not in STANDARDS:
        found = found or [c for c in held if folded and word.casefold() in folded[c]]
    if len(found) == 1:
        return found[0]
    if found:
        problem = f"several columns could be {word}; give one's name or number"
        raise BadInput(f"{table.path}: --value: {problem}:\n{listing(table, found)}")
    raise BadInput(f"{table.path}: --value: no column is '{word}'. It has:\n{listing(table)}")


def listing(table: Table, columns: list[int] | None = None) -> str:
    """By default the columns of the standard quantities; or all, if it has none."""
    held = quantities_of(table)
    columns = columns or [c for c in held if held[c].name in STANDARDS] or list(held)[:MOST_LISTED]
    lines = []
    for column, values in table.columns(dict.fromkeys(columns, number)).items():
        name = f" ({held[column].name})" if held[column].name in STANDARDS else ""
        place = (
            f"column {column + 1}, {table.label(column)}" if table.names else table.label(column)
        )
        lines.append(f"  {place}{name}: {figures_of(values_in(values))}")
    return "\n".join(lines)


def _of_quantity(table: Table, held: dict[int, Quantity], asked: Quantity) -> list[int]:
    """A column of nothing but zeros is a sensor that was not fitted."""
    found = [c for c, each in held.items() if each.name == asked.name]
    found = [c for c in found if any(map(number, table.sampled(c))) or asked.name not in _STAND_INS]
    if asked.unit:
        return [column for column in found if held[column].unit in (asked.unit, "")]
    unit = STANDARDS[asked.name].unit if asked.name in STANDARDS else ""
    is_other = {c: bool(held[c].unit) and not conversion(held[c].unit, unit) for c in found}
    return [column for column in found if not is_other[column]] or found


def _holds_numbers(cells: list[str]) -> bool:
    return any(
        math.isfinite(number(cell.lstrip("<>≤≥"))) and not is_time(cell)
        for cell in cells[:50] + cells[-5:]
    )
