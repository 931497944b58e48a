"""The height of the water at each sounding, from a gauge's record or from RTK heights."""

import numpy as np
from scipy.ndimage import median

from daemon.base.errors import BadInput
from daemon.tables.times import DAY_S
from missions.algorithms.hydrography.noise import scatter_in_sequence
from missions.algorithms.kriging.arrays import Floats
from missions.processing.readers.gauge import Gauge
from missions.processing.readers.notes import Notes
from missions.processing.readers.soundings import Soundings

SMOOTHING_S, LONGEST_LAPSE_S = 60.0, 600.0
UNSTEADY_M = 0.04


def levels_from_gauge(gauge: Gauge, times_s: Floats, notes: Notes) -> Floats:
    """NaN where the record does not cover the time."""
    path, gauge_s, levels_m, midnights_s, _ = gauge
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
        notes.about(path.name).tell("matched by time of day")
    step_s = float(np.median(np.diff(gauge_s)))
    off_s = _off_s(gauge_s, times_s)
    inside = (gauge_s[0] <= times_s) & (times_s <= gauge_s[-1])
    covered = off_s <= np.where(inside, max(3 * step_s, 1800), min(step_s, 600))
    if covered.mean() < 0.5:
        raise BadInput(
            f"{path}: it covers only {covered.mean():.0%} of the soundings; "
            "are both on the same date and in the same time zone?"
        )
    return np.where(covered, np.interp(times_s, gauge_s, levels_m), np.nan)


def levels_from_heights(soundings: Soundings) -> Floats:
    """The antenna's height over the minutes round each sounding, which evens out the waves.

    Each source has its own antenna. NaN where no fixed height is near in time, or where the
    heights swing from minute to minute as only an ordinary GNSS's do.
    """
    levels_m = np.full(len(soundings), np.nan)
    for source in np.unique(soundings.source):
        own = soundings.source == source
        clock_s, height_m = soundings.clock_s[own], soundings.height_m[own]
        if not (known := np.isfinite(clock_s + height_m)).any():
            continue
        minute = np.unique(clock_s[known] // SMOOTHING_S, return_inverse=True)[1]
        minutes = np.arange(minute.max() + 1)
        middles_s, medians_m = (
            np.asarray(median(each[known], minute, minutes)) for each in (clock_s, height_m)
        )
        if (scatter_in_sequence(medians_m, np.zeros_like(minutes)) or 0) > UNSTEADY_M:
            continue
        is_near = _off_s(middles_s, clock_s) <= LONGEST_LAPSE_S
        levels_m[own] = np.where(is_near, np.interp(clock_s, middles_s, medians_m), np.nan)
    return levels_m


def _off_s(known_s: Floats, times_s: Floats) -> Floats:
    """How far each time is from the nearest of those known, which are in order."""
    after = np.searchsorted(known_s, times_s).clip(max=len(known_s) - 1)
    before = np.maximum(after - 1, 0)
    return np.asarray(np.abs(times_s - known_s[[before, after]]).min(axis=0))
