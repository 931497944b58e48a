"""Flags one sensor's values in the manner of IOOS QARTOD, and corrects for its response time.

It does no I/O, and serves a live sonde and a file alike.
"""

import math
from collections import deque
from itertools import pairwise
from statistics import fmean, median
from typing import Generic, NamedTuple, TypeVar

from daemon.measurements.quantities import STANDARDS, Quantity, conversion
from daemon.messages.water import Flag

T = TypeVar("T")
NEIGHBOURS = 3  # on each side, for a reading's slope
LONGEST_SPIKE = 6  # readings, for which a bubble may cling
SPIKE_STEPS = 8.0  # times the usual step from one reading to the next
SPIKE_SHARE = 0.15  # of the value, for a quantity that has no least spike of its own
FLAT_READINGS = 20
FLAT_S = 300.0
LIVELY_TURNS = 6
LEAD_STEPS = 4  # a longer response time would magnify the noise, so the rest counts as lag
DRY_US_CM, DRY_M = 3.0, -0.1
FLAGS = {
    "out_of_water": Flag.FAIL,
    "out_of_range": Flag.FAIL,
    "spike": Flag.FAIL,
    "stuck": Flag.FAIL,
    "flat_line": Flag.SUSPECT,
    "instrument": Flag.SUSPECT,
}
LASTING_FAULTS = "out_of_water", "stuck"  # which the operator is told of


class Limits(NamedTuple):
    """These are the thresholds of the tests, in the unit of the values."""

    least: float = -math.inf
    most: float = math.inf
    spike: float | None = None  # if it is stated, it is used as it is
    least_spike: float = 0.0
    flat_s: float = FLAT_S

    @classmethod
    def usual(cls, quantity: Quantity) -> "Limits":
        if (standard := STANDARDS.get(quantity.name)) is None:
            return cls()
        is_turbidity = quantity == ("turbidity", "FNU")
        if not (change := conversion(standard.unit, "NTU" if is_turbidity else quantity.unit)):
            return cls()
        factor, offset = change
        least, most = (each * factor + offset for each in (standard.least, standard.most))
        return cls(least, most, None, standard.least_spike * factor)


class Judged(NamedTuple, Generic[T]):
    """This is one reading, once it has been tested and corrected."""

    tag: T
    time_s: float  # at which the water was as the value says
    value: float
    raw: float
    flag: Flag
    reason: str | None


class _Entry(NamedTuple, Generic[T]):
    tag: T
    time_s: float
    value: float
    reason: str | None

    @property
    def has_failed(self) -> bool:
        return self.reason is not None and FLAGS[self.reason] == Flag.FAIL


def is_dry(us_cm: float | None, depth_m: float | None, dry_us_cm: float = DRY_US_CM) -> bool:
    """Air conducts nothing. A depth drifts with the weather, so it decides only when alone."""
    if us_cm is not None:
        return us_cm < dry_us_cm
    return depth_m is not None and depth_m < DRY_M


class Series(Generic[T]):
    """A reading waits here until those after it show whether it is a spike."""

    def __init__(self, limits: Limits, response_s: float = 0.0) -> None:
        self._limits, self._response_s = limits, response_s
        self._behind: deque[_Entry[T]] = deque(maxlen=NEIGHBOURS)  # those that did not fail
        self._waiting: deque[_Entry[T]] = deque()
        self._steps: deque[float] = deque(maxlen=FLAT_READINGS)
        self._last, self._repeats, self._flat_since_s = math.nan, 0, math.nan
        self._was_lively = False

    def add(
        self, tag: T, time_s: float, value: float, reason: str | None = None
    ) -> list[Judged[T]]:
        """`reason` is a fault that is already known. A time may be NaN."""
        limits, flat = self._limits, self._test_flat_line(time_s, value)
        reasons = reason, None if limits.least <= value <= limits.most else "out_of_range", flat
        reason = min(filter(None, reasons), key=list(FLAGS).index, default=None)
        self._waiting.append(_Entry(tag, time_s, value, reason))
        return [self._judge()] if len(self._waiting) > LONGEST_SPIKE else []

    def flush(self, before_s: float = math.inf) -> list[Judged[T]]:
        """Those from before that time wait no longer."""
        judged = []
        while self._waiting and not self._waiting[0].time_s >= before_s:
            judged.append(self._judge())
        return judged

    def _test_flat_line(self, time_s: float, value: float) -> str | None:
        """Even water gives one value for minutes. A noisy sensor that suddenly does so is stuck."""
        if value != self._last:
            self._steps.extend([0.0] * min(self._repeats, FLAT_READINGS))
            self._steps.extend([] if math.isnan(self._last) else [value - self._last])
            self._last, self._repeats, self._flat_since_s = value, 0, time_s
            return None
        self._repeats += 1
        if self._repeats == 1:
            turns = sum(first * second < 0 for first, second in pairwise(self._steps))
            # Many sensors give exactly 0 for anything less.
            self._was_lively = turns >= LIVELY_TURNS and value != 0
        if self._repeats < FLAT_READINGS:
            return None
        if self._was_lively:
            return "stuck"
        return "flat_line" if time_s - self._flat_since_s >= self._limits.flat_s else None

    def _judge(self) -> Judged[T]:
        entry, before = self._waiting.popleft(), list(self._behind)
        tag, time_s, raw, reason = entry
        if entry.has_failed:
            return Judged(tag, time_s, raw, raw, Flag.FAIL, reason)
        after = [each for each in self._waiting if not each.has_failed]
        window = [*before, entry, *after[:NEIGHBOURS]]
        allowed = self._allowed([each.value for each in window])
        if before and after and _is_spike(raw, before, after, allowed):
            return Judged(tag, time_s, raw, raw, Flag.FAIL, "spike")
        self._behind.append(entry)
        is_tested = bool(before and after) or math.isfinite(self._limits.most - self._limits.least)
        flag = FLAGS[reason] if reason else Flag.PASS if is_tested else Flag.NOT_EVALUATED
        value, lag_s = self._corrected(entry, window, allowed)
        return Judged(tag, time_s - lag_s, value, raw, flag, reason)

    def _allowed(self, values: list[float]) -> float:
        """How far a reading may stand from its neighbours."""
        if self._limits.spike is not None:
            return self._limits.spike
        # On a steep slope even the quiet steps are large. A spike makes large ones of its own.
        near = sorted(abs(second - first) for first, second in pairwise(values)) or [0.0]
        step = max(median(map(abs, self._steps or [0.0])), near[:2][-1])
        least = self._limits.least_spike or SPIKE_SHARE * abs(median(values))
        return max(SPIKE_STEPS * step, least) or math.inf

    def _corrected(
        self, entry: _Entry[T], window: list[_Entry[T]], allowed: float
    ) -> tuple[float, float]:
        """A sensor's reading trails the water by its response time, times its own slope."""
        if not self._response_s:
            return entry.value, 0.0
        middle = median(each.value for each in window)
        near = [each for each in window if abs(each.value - middle) <= allowed]
        if len(near) <= NEIGHBOURS or not (span_s := near[-1].time_s - near[0].time_s) > 0:
            return entry.value, self._response_s
        mean_s = fmean(each.time_s for each in near)
        rise = sum((each.time_s - mean_s) * each.value for each in near)
        slope = rise / sum((each.time_s - mean_s) ** 2 for each in near)
        lead_s = min(self._response_s, LEAD_STEPS * span_s / (len(near) - 1))
        return entry.value + lead_s * slope, self._response_s - lead_s


def _is_spike(
    value: float, before: list[_Entry[T]], after: list[_Entry[T]], allowed: float
) -> bool:
    """It leaps from the last good reading, and the water is soon as it was. A front stays."""
    leap = value - before[-1].value
    returned = (abs(each.value - before[-1].value) < abs(leap) / 2 for each in after)
    return abs(leap) > allowed and any(returned)
