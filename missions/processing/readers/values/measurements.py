"""One quantity's measurements as columns, and the tests that flag those of a file."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from daemon.measurements.quality import FLAGS, Limits, Series
from daemon.measurements.quantities import Quantity
from daemon.messages.water import Flag
from missions.algorithms.kriging.arrays import Floats
from missions.processing.readers.observations import Observations

REASONS = ("", *FLAGS, "flagged")  # the last is for a failure that the file itself marks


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
    return REASONS.index(reason if reason and is_known else "flagged" * (flag == Flag.FAIL))


def tested(
    rows: Measurements, limits: Limits, response_s: float, lag_s: float
) -> tuple[Measurements, Floats]:
    """In the order of the rows. It also gives how long before its time each value was so."""
    series, reasons = Series[int](limits, response_s), rows.reason.astype(int)
    is_open = np.isfinite(rows.value) & (reasons != REASONS.index("flagged"))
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


def figures_of(values: Floats) -> str:
    if not len(known := values[np.isfinite(values)]):
        return "no values"
    span = f"from {known.min():.6g} to {known.max():.6g}"
    return f"{len(known):,} values {span}, with a mean of {known.mean():.6g}"
