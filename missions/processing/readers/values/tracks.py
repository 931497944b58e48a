"""Gives each value the position that a GPS track had at its time."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from daemon.base.errors import BadInput
from daemon.tables.times import DAY_S, written_time
from missions.algorithms.kriging.arrays import Floats
from missions.processing.readers.logs.pings import LONGEST_FIX_GAP_S, as_fixed, between_fixes
from missions.processing.readers.notes import Notes
from missions.processing.readers.observations import Observations
from missions.processing.readers.positions import WGS84
from missions.processing.readers.values.measurements import Measurements

WIDEST_GAP_S, GAP_STEPS = 120.0, 3.5
MOSTLY = 0.8
ZONE_STEP_S = 1800


def join(
    rows: Measurements, late_s: Floats, tracks: Sequence[Observations], path: Path, notes: Notes
) -> Measurements:
    """`late_s` is how long before its own time each value was measured."""
    track = Observations.joined([each.to(WGS84) for each in tracks])
    track = track.take(np.isfinite(as_fixed(track.xy).sum(axis=1) + track.time_s))
    if not np.isfinite(rows.time_s).any():
        raise BadInput(f"{path}: it has no times, by which to join it to the track")
    if len(track) < 2:
        raise BadInput("--track: it has no positions with times")
    time_s, fix_s = rows.time_s - late_s, track.time_s
    if min(np.nanmedian(time_s), np.median(fix_s)) < 2 * DAY_S:
        notes.warn("it or the track has no sure date, so they are joined by the time of day")
        fix_s = np.unwrap(fix_s % DAY_S, period=DAY_S)
        time_s = (time_s - fix_s[0] + DAY_S / 4) % DAY_S + fix_s[0] - DAY_S / 4
    xy = positions_at(fix_s, track.xy, time_s)
    placed, spans = np.isfinite(xy[:, 0]).sum(), f"{_span(time_s)}, and the track {_span(fix_s)}"
    if not placed:
        apart_s = round((np.median(fix_s) - np.nanmedian(time_s)) / ZONE_STEP_S) * ZONE_STEP_S
        guess = f", which may need {apart_s / 3600:+g}h more" if 0 < abs(apart_s) < DAY_S else ""
        raise BadInput(
            f"{path}: none of its times is on the track: it runs {spans}; if its clock is not on "
            f"UTC, give --time-zone or --clock-offset{guess}"
        )
    say = notes.warn if placed < MOSTLY * len(rows) else notes.tell
    say(f"{placed:,} of its {len(rows):,} rows are on the track; it runs {spans}")
    return replace(rows, crs=WGS84, xy=xy, clock_s=time_s)


def positions_at(fix_s: Floats, degrees: Floats, time_s: Floats) -> Floats:
    """A hand-held receiver may log seldom, so the gap that is bridged goes by its own pace."""
    steps_s = np.diff(np.unique(fix_s[np.isfinite(fix_s)]))
    usual_s = float(np.median(steps_s)) if len(steps_s) else 0.0
    gap_s = min(max(GAP_STEPS * usual_s, LONGEST_FIX_GAP_S), WIDEST_GAP_S)
    with np.errstate(all="ignore"):
        return between_fixes(fix_s, as_fixed(degrees), time_s, gap_s)


def _span(time_s: Floats) -> str:
    ends = np.nanmin(time_s), np.nanmax(time_s)
    first, last = (written_time(round(e if e > 2 * DAY_S else e % DAY_S)) for e in ends)
    return f"from {first} to {last}"
