"""Times as seconds: since 1970 where there is a date, and otherwise since midnight."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from daemon.base.errors import BadInput
from daemon.tables.cells import Floats, number

DAY_S = 86_400

_CLOCK = re.compile(
    r"(?<![\d:+])(\d{1,2}):(\d{1,2})(?::(\d{1,2}(?:[.,]\d+)?))? ?([ap]m|[-+]\d\d:?\d\d)?", re.I
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d{1,9})?)?(Z|\+00:00)?", re.ASCII)
_ORDERS = ("ymd", "dmy", "mdy")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAMED_DATE = re.compile(
    rf"(?:(\d\d?)\W+)?({'|'.join(_MONTHS)})\w*\W+(?:(\d\d?)\W+)?(\d{{4}})", re.I
)
_WORD = re.compile("[A-Za-z]{3}")
_DATE = re.compile(r"(\d{1,4})[-/.](\d{1,2})[-/.](\d{2,4}|\d\b)")


def is_time(cell: str) -> bool:
    """Whether the cell is a date, a time of day, or both, and nothing else."""
    rest, found = _CLOCK.subn("", _DATE.sub("00:00 ", _with_numbered_month(cell)))
    return bool(found) and not rest.strip(" ,TZUC")


def read_times(cells: Sequence[str]) -> Floats:
    """Dates that could be day first or month first are left out, rather than guessed."""
    if (plain_s := _plain_times_s(cells)) is not None:
        return plain_s
    cells = [_with_numbered_month(cell) for cell in cells]
    dates = _dates(cells)
    orders = [order for order in _ORDERS if all(_midnight_s(*each, order) for each in dates)]
    order = orders[0] if len(orders) == 1 else None
    return np.array([_time_s(cell, order) for cell in cells])


def unix_s(counts: Floats) -> Floats:
    """Seconds since 1970, whether they are counted in those or in a thousandth or less."""
    scaled = counts[:, None] / [1, 1e3, 1e6, 1e9]
    return np.asarray(np.fmax.reduce(np.where((scaled > 5e8) & (scaled < 5e9), scaled, np.nan), 1))


def written_time(time_s: float) -> str:
    """In ISO 8601, or as a time of day if it has no date. An unknown time is blank."""
    if not 0 <= time_s < 1e10:
        return ""
    text = datetime.fromtimestamp(time_s, UTC).isoformat(timespec="milliseconds")[:-6]
    text = text.removesuffix(".000")
    return f"{text}Z" if time_s > 2 * DAY_S else text.partition("T")[2]


def lacks_zone(cells: Sequence[str]) -> bool:
    """Whether the first time of day among them could be anywhere's. Unix time could not."""
    for cell in cells[:100]:
        if clock := _CLOCK.search(cell):
            return (clock[4] or "m")[-1] in "mM" and not re.search(r"(Z|UTC|GMT)\s*$", cell)
    return False


def parse_zone(text: str) -> tzinfo:
    try:
        if re.fullmatch(r"[-+]\d\d(:?\d\d)?", text):
            return datetime.fromisoformat(f"2000-01-01T00:00{text}").tzinfo or UTC
        return ZoneInfo(text)
    except (ValueError, KeyError, OSError):
        raise BadInput(f"--time-zone {text}: should be as in America/Chicago or -05:00") from None


def to_utc_s(local_s: Floats, zone: tzinfo) -> Floats:
    """Times with no date are left as they are."""
    dated = (local_s > 2 * DAY_S) & (local_s < 1e10)
    hours, hour = np.unique(local_s[dated] // 3600, return_inverse=True)
    moments = (datetime.fromtimestamp(3600 * each, UTC).replace(tzinfo=zone) for each in hours)
    utc_s = local_s.copy()
    utc_s[dated] += (np.array([each.timestamp() for each in moments]) - 3600 * hours)[hour]
    return utc_s


def parse_span(since: str | None, until: str | None, zone: tzinfo) -> tuple[float, float]:
    """The options --since and --until, in Unix time. A date alone stands for its whole day."""
    since_s = _moment_s(since, "--since", zone) if since else -math.inf
    until_s = _moment_s(until, "--until", zone) if until else math.inf
    if until and re.fullmatch(r"\d{4}-?\d\d-?\d\d", until.strip()):
        until_s += DAY_S - 1e-3
    if since_s > until_s:
        raise BadInput(f"--since {since} is later than --until {until}")
    return since_s, until_s


def _moment_s(text: str, option: str, zone: tzinfo) -> float:
    try:
        if 5e8 < (seconds := float(text)) < 5e9:
            return seconds
    except ValueError:
        pass
    try:
        moment = datetime.fromisoformat(text.strip())
        return moment.replace(tzinfo=moment.tzinfo or zone).timestamp()
    except (ValueError, OverflowError):
        raise BadInput(f"{option} {text}: should be as in 2024-05-03 or 2024-05-03T14:00") from None


def _plain_times_s(cells: Sequence[str]) -> Floats | None:
    """Numbers and ISO 8601 are read in bulk, which is far quicker."""
    with suppress(ValueError):
        return unix_s(np.array(cells, dtype=float))
    if all(map(_ISO.fullmatch, cells)):
        with suppress(ValueError):
            bare = [cell.removesuffix("Z").removesuffix("+00:00") for cell in cells]
            return np.asarray(np.array(bare, dtype="datetime64[ms]").astype(float) / 1e3)
    return None


def possible_midnights(cells: Sequence[str]) -> list[float]:
    """Of every date in the cells, in every order that it could be read."""
    dates = _dates(cells)
    return [s for date in dates for order in _ORDERS if (s := _midnight_s(*date, order))]


def _dates(cells: Sequence[str]) -> set[tuple[str, ...]]:
    return {found.groups() for cell in cells if (found := _DATE.search(cell))}


def _with_numbered_month(cell: str) -> str:
    def numbered(date: re.Match[str]) -> str:
        return f"{date[4]}-{_MONTHS.index(date[2].lower()) + 1}-{date[1] or date[3]}"

    return _NAMED_DATE.sub(numbered, cell) if _WORD.search(cell) else cell


def _time_s(cell: str, order: str | None) -> float:
    if not (clock := _CLOCK.search(cell)):
        return float(unix_s(np.array([number(cell.split()[0]) if cell.strip() else math.nan]))[0])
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
