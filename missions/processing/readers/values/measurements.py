"""One quantity's measurements as columns, and the tests that flag those of a file."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from daemon.measurements.quality import FLAGS, Limits, Series
from daemon.measurements.quantities import Quantity
from daemon.messages.water import Flag
from missions.algorithms.kriging.arrays import Floats
from missions.processing.readers.notes import Notes
from missions.processing.readers.observations import Observations

APART_S, APART_SHARE = 120.0, 0.05  # from one row to the next; the share is of the survey's width
REASONS = ("", *FLAGS, "failed")  # the last is for a failure that the file itself marks


@dataclass(frozen=True)
class Measurements(Observations):
    """This holds measurements as columns."""

    noun = "measurements"
    value: Floats
    sensor_depth_m: Floats
    flag: Floats
    reason: Floats  # its place among the reasons


class ValueSource(NamedTuple):
    """A source is one file, or one sensor of one boat."""

    name: str
    quantity: Quantity
    measurements: Measurements


def reason_code(reason: str | None, flag: float) -> int:
    is_known = reason in REASONS
    return REASONS.index(reason if reason and is_known else "failed" * (flag == Flag.FAIL))


def tested(
    rows: Measurements, limits: Limits, response_s: float, lag_s: float
) -> tuple[Measurements, Floats]:
    """In the order of the rows. It also gives how long before its time each value was so."""
    series, reasons = Series[int](limits, response_s), rows.reason.astype(int)
    is_open = np.isfinite(rows.value) & (rows.flag != Flag.FAIL)
    clock_s = np.where(np.isfinite(rows.clock_s), rows.clock_s, rows.time_s)
    judged = [
        each
        for n in np.flatnonzero(is_open).tolist()
        for each in series.add(n, clock_s.item(n), rows.value.item(n), REASONS[reasons[n]] or None)
    ] + series.flush()
    value, flag, late_s = rows.value.copy(), rows.flag.copy(), np.full(len(rows), lag_s)
    for n, time_s, corrected, _, own_flag, reason in judged:
        value[n], flag[n], reasons[n] = corrected, own_flag, REASONS.index(reason or "")
        late_s[n] += clock_s[n] - time_s if response_s else 0.0
    return replace(rows, value=value, flag=flag, reason=reasons.astype(float)), late_s


def are_apart(rows: Measurements) -> bool:
    """Whether they are grab samples or stations, and not the readings along a track."""
    xy = rows.xy[np.isfinite(rows.xy).all(axis=1) & rows.xy.any(axis=1)]
    steps_s = np.abs(np.diff(rows.time_s[np.isfinite(rows.time_s)]))
    if len(steps_s) and steps_s.any():
        return bool(np.median(steps_s) > APART_S)
    width = np.hypot(*np.ptp(np.quantile(xy, [0.05, 0.95], axis=0), axis=0)) if len(xy) > 1 else 0
    return bool(width and np.median(np.hypot(*np.diff(xy, axis=0).T)) > APART_SHARE * width)


def with_fine_times(rows: Measurements, notes: Notes) -> Measurements:
    """A spreadsheet may save whole minutes. The rows that share a time then share its span."""
    is_new = np.diff(rows.time_s, prepend=-np.inf) != 0
    if not np.isfinite(rows.time_s).all() or not 2 < is_new.sum() <= len(rows) / 2:
        return rows
    first, run = np.flatnonzero(is_new), is_new.cumsum() - 1
    counts, span_s = np.bincount(run), float(np.median(np.diff(rows.time_s[first])))
    if not 0 < span_s <= 60:
        return rows
    full = np.maximum(counts, np.median(counts))
    # The logger began partway through its first span.
    places = np.arange(len(rows)) - first[run] + (run == 0) * (full[0] - counts[0])
    notes.tell(f"its times are rounded to {span_s:g} s, so the rows are spread evenly within that")
    later_s = span_s * places / full[run]
    return replace(rows, time_s=rows.time_s + later_s, clock_s=rows.clock_s + later_s)


def figures_of(values: Floats) -> str:
    if not len(known := values[np.isfinite(values)]):
        return "no values"
    span = f"from {known.min():.6g} to {known.max():.6g}"
    return f"{len(known):,} values {span}, with a mean of {known.mean():.6g}"
