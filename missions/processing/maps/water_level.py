"""The height of the water at each sounding, from a gauge's record."""

from pathlib import Path

import numpy as np

from daemon.base.errors import BadInput
from missions.algorithms.kriging.arrays import Floats
from missions.processing.readers.cells import number
from missions.processing.readers.names import METRES_PER_UNIT, columns_in_role, unit_in
from missions.processing.readers.positions import Note
from missions.processing.readers.table import Table
from missions.processing.readers.times import DAY_S, is_time, possible_midnights, read_times


def levels_from_gauge(path: Path, times_s: Floats, note: Note) -> Floats:
    """NaN where the record does not cover the time."""
    gauge_s, levels_m, midnights_s = _read_gauge(path)
    if not np.isfinite(times_s).any():
        raise BadInput(f"{path}: the soundings have no trusted times to match it by")
    first_s = np.nanmin(times_s)
    if (
        first_s > 2 * DAY_S
        and midnights_s
        and min(abs(first_s - s) for s in midnights_s) > 2 * DAY_S
    ):
        raise BadInput(f"{path}: none of its dates is that of the soundings")
    if min(gauge_s.max(), np.nanmax(times_s)) < 2 * DAY_S:
        if np.ptp(gauge_s) > DAY_S:
            raise BadInput(
                f"{path}: it covers more than a day, so it and the soundings both need dates, "
                "written as 2021-08-26"
            )
        times_s = gauge_s[0] + (times_s - gauge_s[0] + 600) % DAY_S - 600
        note(f"{path.name}: matched by time of day")
    step_s = float(np.median(np.diff(gauge_s)))
    after = np.searchsorted(gauge_s, times_s).clip(1, len(gauge_s) - 1)
    off_s = np.minimum(np.abs(times_s - gauge_s[after - 1]), np.abs(gauge_s[after] - times_s))
    inside = (gauge_s[0] <= times_s) & (times_s <= gauge_s[-1])
    covered = off_s <= np.where(inside, max(3 * step_s, 1800), min(step_s, 600))
    if covered.mean() < 0.5:
        raise BadInput(
            f"{path}: it covers only {covered.mean():.0%} of the soundings; "
            "are both on the same date and in the same time zone?"
        )
    return np.where(covered, np.interp(times_s, gauge_s, levels_m), np.nan)


def _read_gauge(path: Path) -> tuple[Floats, Floats, list[float]]:
    """Times in order, their levels, and the days that its dates could mean."""
    table = Table(path, least_columns=2)
    timed = columns_in_role(table.names, "time") or [
        column
        for column in range(table.width)
        if column == 0 or any(map(is_time, table.sampled(column)[:1]))
    ]
    levels = [
        column
        for column in range(table.width)
        if column not in timed and np.isfinite([*map(number, table.sampled(column))]).any()
    ]
    if len(levels) != 1:
        raise BadInput(f"{path}: should hold a time and one level, but has {len(levels)} levels")
    unit = unit_in(table.names[levels[0]]) if table.names else None
    levels_m = table.columns({levels[0]: number})[levels[0]] * METRES_PER_UNIT[unit or "m"]
    written = [" ".join(cells[each] for each in timed) for _, cells in table.rows()]
    times_s = read_times(written)
    known = np.isfinite(times_s + levels_m) & (np.abs(levels_m) < 9000)
    times_s, levels_m = times_s[known], levels_m[known]
    if len(times_s) < 2:
        raise BadInput(f"{path}: fewer than two rows hold a time and a level")
    if times_s.max() < 2 * DAY_S:
        times_s = np.unwrap(times_s, period=DAY_S)  # past midnight
    order = np.argsort(times_s, kind="stable")
    return times_s[order], levels_m[order], possible_midnights(written)
