"""When each row of a table was measured: by the calendar if it says, and on some steady clock."""

import math
import re
from datetime import UTC
from typing import NamedTuple

import numpy as np

from daemon.base.errors import BadInput
from daemon.tables.cells import Floats, number, numbers
from daemon.tables.names import columns_in_role, says
from daemon.tables.table import Table
from daemon.tables.times import (
    DAY_S,
    is_time,
    lacks_zone,
    possible_midnights,
    read_times,
    to_utc_s,
    written_time,
)
from missions.processing.readers.hints import Hints
from missions.processing.readers.notes import Notes

SPEEDS_MPS = 0.05, 30.0  # at which a boat sounds; they tell a clock's unit
TICKS = {"seconds": 1.0, "milliseconds": 1e-3, "microseconds": 1e-6, "days": DAY_S}
_LOST_HOURS = re.compile(r"(.* )?\d\d:\d\d\.\d( |$)")  # a spreadsheet shows a fine time as 03:31.1
_CLOCK_NAME = r"t|s|secs?|seconds|elapsed|millis|micros|time(us|ms|s)"


class TimeColumns(NamedTuple):
    """The dated columns are read together, as a date and a time. A counter has no known zero."""

    dated: list[int]
    counter: list[int]


def time_columns(table: Table, unnamed: tuple[int, ...], taken: set[int]) -> TimeColumns:
    """One column if any is enough alone; else a date and a time together."""
    named = columns_in_role(table.names, "time") or list(unnamed)
    named = named or [c for c in range(table.width) if any(map(is_time, table.sampled(c)[:1]))]

    def merit(choice: list[int]) -> tuple[bool, bool, bool, bool, int]:
        cells = [" ".join(row[c] for c in choice if c < len(row)) for row in table.sample]
        known = (times_s := read_times(cells))[np.isfinite(times_s)]
        is_whole = not _LOST_HOURS.match(cells[0])
        # In Grebe's own export, the other times are those at which a row was recorded.
        is_own = "wall_s" in table.names and [table.names[c] for c in choice] == ["utc"]
        is_dated = bool((known > 2 * DAY_S).any())
        return bool(len(known)), is_whole, is_dated, is_own, len(np.unique(known))

    pairs = [[date, time] for date in named for time in named if date != time][:12]
    best = max([[column] for column in named] + pairs, key=merit, default=[])
    if best and merit(best)[0]:
        return TimeColumns(best, [])
    counters = named + [c for c, name in enumerate(table.names) if says(name, _CLOCK_NAME)]
    rising = [c for c in counters if c not in taken and _rises(table.sampled(c))]
    return TimeColumns([], rising[:1])


def read_clocks(
    table: Table,
    columns: TimeColumns,
    texts: dict[int, list[str]],
    xy_m: Floats,
    hints: Hints,
    notes: Notes,
) -> tuple[Floats, Floats]:
    """Each row's time, and its reading of a steady clock."""
    unknown = np.full(len(xy_m), np.nan)
    if columns.dated:
        cells = [" ".join(row) for row in zip(*(texts[c] for c in columns.dated), strict=True)]
        clock_s = (time_s := read_times(cells)).copy()
        if (known := clock_s < 2 * DAY_S).any():
            clock_s[known] = np.unwrap(clock_s[known], period=DAY_S)  # past midnight
        notes.tell(f"time is {' and '.join(map(table.label, columns.dated))}")
        if hints.near_s and known.any():
            time_s[known] = clock_s[known] + _day_s(cells, clock_s[known], hints, notes)
        if lacks_zone(cells) and hints.zone:
            time_s = to_utc_s(time_s, hints.zone)
        elif lacks_zone(cells) and hints.needs_zone:
            raise BadInput(
                f"{table.path}: the gauge's times have a zone, and these have none; give "
                "--time-zone, as in America/Chicago, -05:00 or UTC"
            )
        return time_s, clock_s if _is_steady(clock_s, xy_m) else unknown
    for column in columns.counter:
        ticks = numbers(texts[column], number, table.decimal_comma)
        for unit, tick_s in TICKS.items():
            if _is_steady(ticks * tick_s, xy_m):
                notes.tell(f"{table.label(column)} is a clock in {unit}, with no date")
                return unknown, ticks * tick_s
    return unknown, unknown


def _day_s(cells: list[str], of_day_s: Floats, hints: Hints, notes: Notes) -> float:
    """The midnight of the first row, where only a track can settle it."""
    near_s, middle_s = hints.near_s or 0.0, float(np.median(of_day_s))
    if days_s := possible_midnights(cells[:1]):
        day_s = min(days_s, key=lambda each: abs(each + middle_s - near_s))
        notes.tell(f"by the track, its first date is {written_time(day_s)[:10]}")
        return day_s
    notes.warn("it has no dates, and is taken to be of the same day as the track")
    days_s = [near_s // DAY_S * DAY_S + step * DAY_S for step in (-1, 0, 1)]
    middles_s = to_utc_s(np.add(days_s, middle_s), hints.zone or UTC)
    return days_s[int(np.abs(middles_s - near_s).argmin())]


def _rises(cells: list[str]) -> bool:
    steps = np.diff([number(cell) for cell in cells])
    return len(steps) > 1 and bool(np.mean(steps >= 0) > 0.9 and (steps > 0).any())


def _is_steady(clock_s: Floats, xy_m: Floats) -> bool:
    """Whether a boat that kept this time went at a boat's speed."""
    known = np.flatnonzero(np.isfinite(clock_s + xy_m.sum(axis=1)))
    some = known[np.argsort(clock_s[known], kind="stable")]
    some = some[:: min(max(len(some) // 50, 1), 30)]
    spans_s, runs_m = np.diff(clock_s[some]), np.hypot(*np.diff(xy_m[some], axis=0).T)
    if len(spans_s) < 2 or np.mean(spans_s > 0) < 0.8:
        return False
    speed_mps = float(np.quantile(runs_m[spans_s > 0] / spans_s[spans_s > 0], 0.8))
    return math.isfinite(speed_mps) and SPEEDS_MPS[0] < speed_mps < SPEEDS_MPS[1]
