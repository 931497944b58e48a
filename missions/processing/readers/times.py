"""Times as seconds: since 1970 where there is a date, and otherwise since midnight."""

import math
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import lru_cache

import numpy as np

from missions.algorithms.kriging.arrays import Floats
from missions.processing.readers.cells import number

DAY_S = 86_400

_CLOCK = re.compile(
    r"(?<![\d:+])(\d{1,2}):(\d{1,2})(?::(\d{1,2}(?:[.,]\d+)?))? ?([ap]m|[-+]\d\d:?\d\d)?", re.I
)
_ORDERS = ("ymd", "dmy", "mdy")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAMED_DATE = re.compile(
    rf"(?:(\d\d?)\W+)?({'|'.join(_MONTHS)})\w*\W+(?:(\d\d?)\W+)?(\d{{4}})", re.I
)
_DATE = re.compile(r"(\d{1,4})[-/.](\d{1,2})[-/.](\d{2,4}|\d\b)")


def is_time(cell: str) -> bool:
    """Whether the cell is a date, a time of day, or both, and nothing else."""
    rest, found = _CLOCK.subn("", _DATE.sub("00:00 ", _with_numbered_month(cell)))
    return bool(found) and not rest.strip(" ,TZUC")


def read_times(cells: Sequence[str]) -> Floats:
    """Dates that could be day first or month first are left out, rather than guessed."""
    cells = [_with_numbered_month(cell) for cell in cells]
    dates = _dates(cells)
    orders = [order for order in _ORDERS if all(_midnight_s(*each, order) for each in dates)]
    order = orders[0] if len(orders) == 1 else None
    return np.array([_time_s(cell, order) for cell in cells])


def possible_midnights(cells: Sequence[str]) -> list[float]:
    """Of every date in the cells, in every order that it could be read."""
    dates = _dates(cells)
    return [s for date in dates for order in _ORDERS if (s := _midnight_s(*date, order))]


def _dates(cells: Sequence[str]) -> set[tuple[str, ...]]:
    return {found.groups() for cell in cells if (found := _DATE.search(cell))}


def _with_numbered_month(cell: str) -> str:
    def numbered(date: re.Match[str]) -> str:
        return f"{date[4]}-{_MONTHS.index(date[2].lower()) + 1}-{date[1] or date[3]}"

    return _NAMED_DATE.sub(numbered, cell)


def _time_s(cell: str, order: str | None) -> float:
    if not (clock := _CLOCK.search(cell)):
        unix = number(cell.split()[0]) if cell.strip() else math.nan
        return next(
            (unix / scale for scale in (1, 1e3, 1e6, 1e9) if 5e8 < unix / scale < 5e9), math.nan
        )
    hours, suffix = int(clock[1]), (clock[4] or "").lower()
    seconds = 60 * int(clock[2]) + float((clock[3] or "0").replace(",", "."))
    if suffix in ("am", "pm"):
        hours = hours % 12 + 12 * (suffix == "pm")
    elif suffix:
        seconds -= int(suffix[0] + "1") * (3600 * int(suffix[1:3]) + 60 * int(suffix[-2:]))
    date = _DATE.search(cell)
    midnight_s = _midnight_s(*date.groups(), order) if date and order else None
    return (midnight_s or 0) + 3600 * hours + seconds


@lru_cache(1024)
def _midnight_s(first: str, second: str, third: str, order: str) -> float | None:
    parts = dict(zip(order, map(int, (first, second, third)), strict=True))
    if (len(first) == 4) != (order == "ymd"):
        return None
    try:
        year = parts["y"] + 2000 * (parts["y"] < 100)
        return datetime(year, parts["m"], parts["d"], tzinfo=UTC).timestamp()
    except ValueError:
        return None
