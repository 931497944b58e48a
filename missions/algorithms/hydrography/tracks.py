"""Soundings in the order that a boat made them, in unbroken runs. Places are east + i·north."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from missions.algorithms.hydrography.noise import scatter_in_sequence
from missions.algorithms.kriging.arrays import Floats, Indices

Vectors = NDArray[np.complex128]
Mask = NDArray[np.bool_]

APART_S = 1e5  # put between sources, and where a clock runs backward
PAUSE_STEPS, PAUSE_S = 5, 3.0  # a run ends at a wait that is longer than both
LEAP_STEPS = 3  # or at a step that is this many times as long as most
SMOOTHING_S = 0.5, 5.0  # the least and the most, to each side
COURSE_S = 8.0  # to each side, for the velocity between turns
JITTERS = 3.0  # a turn changes the velocity by this many times the usual
BURST_SHARE, BURSTS = 0.4, 0.25  # stamps come in bursts if so short a wait is so common
LEAST_IN_SEQUENCE = 30
SEQUENCE_STEPS = 2.5  # rows follow a track if the next one is about as near as the nearest


class _Sequence(NamedTuple):
    rows: Indices
    waits_s: Floats  # before each row
    starts: Mask  # of a run
    window_s: Floats
    is_timed: Mask


class Tracks:
    """Tracks know each sounding's run, and where the boat was a moment earlier.

    Every array is in the tracks' own order, which `rows` gives. Rows with no clock that follow a
    track are timed as if at 1 m/s. Each of any other source's rows is a run by itself.
    """

    def __init__(self, xy: Floats, clock_s: Floats, source: Indices) -> None:
        places = xy @ np.array([1, 1j])
        members = (np.flatnonzero(source == each) for each in np.unique(source))
        parts = [_sequence(rows, places[rows], clock_s[rows]) for rows in members]
        whole = _Sequence(*map(np.concatenate, zip(*parts, strict=True)))
        self.rows, self.is_timed = whole.rows, whole.is_timed
        self.place: Vectors = places[self.rows]
        self.source: Indices = source[self.rows]
        self.time_s: Floats = np.cumsum(whole.waits_s)
        self.run: Indices = np.cumsum(whole.starts) - 1
        firsts = np.flatnonzero(whole.starts)
        self._first = firsts[self.run]
        self._last = np.append(firsts[1:], len(self.rows))[self.run] - 1
        self.smoothed, sudden = self._smooth(whole.window_s)
        _, self.velocity = self._smooth(np.maximum(2 * whole.window_s, COURSE_S))
        self.is_alone: Mask = self._first == self._last
        self.is_under_way: Mask = np.zeros(len(self.rows), dtype=bool)
        for own in (self.source == each for each in np.unique(self.source)):
            self.velocity[own] += _beyond_jitter(sudden[own] - self.velocity[own])
            speed_mps = np.abs(self.velocity[own])
            self.is_under_way[own] = speed_mps > 0.25 * np.quantile(speed_mps, 0.9)
        steps_m = np.where(whole.starts, 0, np.abs(np.diff(self.smoothed, prepend=0)))
        self.along_m: Floats = np.cumsum(steps_m * self.is_under_way)

    def earlier(self, path: Vectors, at: Indices, lag_s: Floats) -> tuple[Vectors, Vectors]:
        """The place on `path` and the velocity, so long before each of those soundings."""
        wanted_s = self.time_s[at] - lag_s
        within_s = wanted_s.clip(self.time_s[self._first[at]], self.time_s[self._last[at]])
        velocity = np.asarray(np.interp(within_s, self.time_s, self.velocity), dtype=complex)
        place = np.interp(within_s, self.time_s, path) + velocity * (wanted_s - within_s)
        return np.asarray(place, dtype=complex), velocity

    def pieces(self, length_m: float) -> Indices:
        """Numbers the stretches of this length, none of which spans two runs."""
        number = (self.along_m - self.along_m[self._first]) // length_m
        return np.cumsum(np.append(0, (np.diff(number) != 0) | (np.diff(self.run) != 0)))

    def _smooth(self, window_s: Floats) -> tuple[Vectors, Vectors]:
        """By a straight line through the fixes near each, within its run."""
        low = np.maximum(np.searchsorted(self.time_s, self.time_s - window_s), self._first)
        high = np.searchsorted(self.time_s, self.time_s + window_s, "right")
        high = np.minimum(high, self._last + 1)
        # Extended precision, since a slope is a small difference of large sums.
        time_s = (self.time_s - self.time_s[self._first]).astype(np.longdouble)
        place = self.place - self.place[self._first]

        def mean(values: NDArray[np.inexact]) -> NDArray[np.inexact]:
            sums = np.append(0, np.cumsum(values))
            return np.asarray((sums[high] - sums[low]) / (high - low))

        middle_s, centre = mean(time_s), mean(place.astype(np.clongdouble))
        spread_s2 = mean(time_s * time_s) - middle_s * middle_s
        velocity = (mean(time_s * place) - middle_s * centre) / np.maximum(spread_s2, 1e-6)
        velocity = np.where(high - low > 1, velocity, 0)
        fitted = self.place[self._first] + centre + velocity * (time_s - middle_s)
        return fitted.astype(complex), velocity.astype(complex)


def _beyond_jitter(changes: Vectors) -> Vectors:
    """A real turn is evidence of a lag, but a GNSS's jitter would only pass for it."""
    sizes = np.abs(changes) + 1e-9
    return np.asarray(changes * np.maximum(1 - (JITTERS * np.median(sizes) / sizes) ** 2, 0))


def _sequence(rows: Indices, places: Vectors, clock_s: Floats) -> _Sequence:
    count, known = len(rows), np.flatnonzero(np.isfinite(clock_s))
    is_timed = len(known) > max(0.9 * count, 2) and np.ptp(clock_s[known]) > 0
    if is_timed:
        clock_s = np.interp(np.arange(count), known, clock_s[known])
        # A clock that only now and then runs backward has been restarted, and is not sorted by.
        if np.mean(np.diff(clock_s) < 0) > 0.02:
            order = np.argsort(clock_s, kind="stable")
            rows, places, clock_s = rows[order], places[order], clock_s[order]
    steps_m = np.abs(np.diff(places))
    moves_m = steps_m[steps_m > 0]
    if not len(moves_m) or not (is_timed or _follows_a_track(places, moves_m)):
        alone = np.ones(count, dtype=bool)
        return _Sequence(rows, np.full(count, APART_S), alone, np.zeros(count), ~alone)
    waits_s = (
        np.diff(_even_out_bursts(_spread_ties(clock_s))) if is_timed else np.maximum(steps_m, 1e-3)
    )
    usual_s = float(np.median(np.abs(waits_s) if is_timed else moves_m))
    longest_m = LEAP_STEPS * np.quantile(moves_m, 0.9)
    if is_timed:
        longest_m = longest_m * np.maximum(waits_s / usual_s, 1)
    ends = (steps_m > longest_m) | (waits_s <= 0) | (waits_s > max(PAUSE_STEPS * usual_s, PAUSE_S))
    run = np.cumsum(np.append(0, ends))
    scatter_m = max(scatter_in_sequence(each, run) or 0.0 for each in (places.real, places.imag))
    # The boat should move by several times the fixes' scatter within the window.
    stride = min(max(round(COURSE_S / usual_s), 1), count - 1)
    speed_mps = np.median(np.abs(places[stride:] - places[:-stride])) / (stride * usual_s) + 1e-9
    window_s = max(float(np.clip(6 * scatter_m / speed_mps, *SMOOTHING_S)), 1.5 * usual_s)
    waits_s = np.where(waits_s > 0, np.minimum(waits_s, APART_S), APART_S)
    return _Sequence(
        rows,
        np.append(APART_S, waits_s),
        np.append(True, ends),
        np.full(count, 1.001 * window_s),
        np.full(count, is_timed),
    )


def _spread_ties(clock_s: Floats) -> Floats:
    """A clock that counts whole seconds gives several pings one time."""
    firsts = np.flatnonzero(np.diff(clock_s, prepend=np.nan) != 0)
    counts, waits_s = np.diff(firsts, append=len(clock_s)), np.diff(clock_s[firsts])
    tick_s = float(np.median(np.abs(waits_s)))
    spans_s = np.append(np.where(waits_s > 0, np.minimum(waits_s, tick_s), tick_s), tick_s)
    rank = np.arange(len(clock_s)) - np.repeat(firsts, counts)
    return np.asarray(clock_s + rank * np.repeat(spans_s / counts, counts))


def _even_out_bursts(clock_s: Floats) -> Floats:
    """Pings come steadily, but a journal or a radio link may stamp several almost together."""
    waits_s = np.diff(clock_s)
    is_pause = (waits_s < 0) | (waits_s > PAUSE_S)
    steady_s = waits_s[~is_pause]
    if not len(steady_s) or np.mean(steady_s < BURST_SHARE * steady_s.mean()) < BURSTS:
        return clock_s
    rows, stretch = np.arange(len(clock_s)), np.cumsum(np.append(0, is_pause))
    first, end = (np.searchsorted(stretch, stretch, side) for side in ("left", "right"))
    reach = np.minimum(np.minimum(rows - first, end - 1 - rows), PAUSE_S / 2 // steady_s.mean() + 1)
    low, high = rows - reach.astype(np.intp), rows + reach.astype(np.intp) + 1
    since_s = clock_s - clock_s[first]
    for _ in range(2):
        sums_s = np.append(0, np.cumsum(since_s))
        since_s = (sums_s[high] - sums_s[low]) / (high - low)
    return np.asarray(clock_s[first] + since_s)


def _follows_a_track(places: Vectors, moves_m: Floats) -> bool:
    distinct = np.unique(places[:50_000])
    if len(distinct) < LEAST_IN_SEQUENCE:
        return False
    xy = np.column_stack([distinct.real, distinct.imag])
    nearest_m, _ = KDTree(xy).query(xy[:: 1 + len(xy) // 500], [2])
    return bool(np.median(moves_m) <= SEQUENCE_STEPS * np.median(nearest_m))
