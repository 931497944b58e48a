"""The number in one cell of a table, however it is written. What is no number reads as NaN."""

import math
import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_LOOKALIKES = str.maketrans("\u2212\u2013\uff0d\uff0e\xa0\u202f", "---.  ")
_ACCOUNTING_MINUS = re.compile(r"([\d.,]+)-|\(([\d.,]+)\)")
_GROUPED = re.compile(r"[-+]?\d{1,3}(?:([ ,.'\u2019])\d{3})(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_WITH_UNIT = re.compile(r"([-+]?[\d.,]+) ?(m|cm|mm|ft|%)", re.IGNORECASE)
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEWnsew]?) *([-+]?){_PART}"
    rf"(?:(?:[^\w.,]{{1,3}}|[dºÂ]\W{{0,2}}){_PART}(?:(?:[^\w.,]{{1,3}}|m ?){_PART})?)?"
    r"(?:[^\w.,]|[ºÂ]|(?<=\d)s(?= ?[NSEW])){0,4}([NSEWnsew]?)"
)


def number(text: str, decimal_comma: bool = False) -> float:
    text = text.translate(_LOOKALIKES).strip().removeprefix("'")
    if with_unit := _WITH_UNIT.fullmatch(text):
        text = with_unit[1]
    if negative := _ACCOUNTING_MINUS.fullmatch(text):
        text = f"-{negative[1] or negative[2]}"
    if (grouped := _GROUPED.fullmatch(text)) and not text.lstrip("+-").startswith("0"):
        mark = grouped[1]
        alone = text.count(mark) == 1 and text[-4] == mark
        if not (alone and mark == ("," if decimal_comma else ".")):
            text = text.replace(mark, "")
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def unit_of(text: str) -> str | None:
    with_unit = _WITH_UNIT.fullmatch(text.strip())
    return with_unit[2].lower() if with_unit else None


def coordinate(text: str, decimal_comma: bool = False) -> float:
    """A plain number; or degrees, perhaps with minutes, seconds and a hemisphere."""
    if not math.isnan(plain := number(text, decimal_comma)):
        return plain
    if not (angle := _ANGLE.fullmatch(text.translate(_LOOKALIKES).strip())):
        return math.nan
    before, sign, *parts, after = angle.groups()
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    if minutes > 60 or seconds > 60:
        return math.nan
    negative = sign == "-" or (before or after).upper() in ("S", "W")
    return (-1 if negative else 1) * (degrees + minutes / 60 + seconds / 3600)


def hemisphere(text: str) -> str:
    """The N, S, E or W of a coordinate, or of a cell that holds nothing else."""
    text = text.strip().upper()
    if angle := _ANGLE.fullmatch(text):
        return angle[1] or angle[6]
    return text if text in ("N", "S", "E", "W") else ""


def numbers(
    cells: Sequence[str], read: Callable[[str, bool], float], decimal_comma: bool
) -> Floats:
    def quickly(cell: str) -> float:
        if not (decimal_comma and "." in cell):
            with suppress(ValueError):
                return float(cell.replace(",", ".") if decimal_comma else cell)
        return read(cell, decimal_comma) if cell else math.nan

    try:
        values = np.array([*map(quickly, cells)] if decimal_comma else cells, dtype=float)
    except ValueError:
        values = np.array([*map(quickly, cells)], dtype=float)
    return np.where(np.abs(values) < 1e30, values, np.nan)


def is_among(cell: object, values: Collection[str]) -> bool:
    """Case does not matter, and 2 is the same as 2.0."""
    text = str(cell).strip().casefold()
    return any(text == each.casefold() or number(text) == number(each) for each in values)
