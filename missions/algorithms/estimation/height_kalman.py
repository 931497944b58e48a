"""Height over water, from rangefinders within their reach and from the barometer above it.

The Kalman filter holds the barometer's offset. So a late range is compared with the altitude of its
own moment, and up high the last offset simply stays.
"""

import math
from collections import deque
from collections.abc import Hashable
from typing import NamedTuple

from missions.algorithms.estimation.barometer_offset import BarometerOffset
from missions.algorithms.estimation.rangers import MAX_RANGE_M, Candidate, Ranger, prefilter

GATE_M = 0.25
SIGHT_S = 0.5  # with no range for this long, the surface is out of sight
AGREEMENT_M, AGREEING = 0.12, 3  # to find it again
EXPECTED_M, AGREEING_ELSEWHERE = 0.7, 7  # spikes from high up now and then agree by chance
CLEAR_M = 3.0
TUBE_MARGIN_M = 0.15
LOST_S = 2.5
COASTING_S = 2.0  # on the accelerometer, with no range


class Height(NamedTuple):
    """This is one estimate of the height over the water."""

    height_m: float
    up_mps: float
    ranged: bool
    blind_s: float  # since the rangers failed near the surface, as they do in a steep tilt
    drift_mps: float  # by which the autopilot overstates its climb

    @property
    def lost(self) -> bool:
        return self.blind_s > LOST_S


class HeightKalmanFilter:
    """This Kalman filter estimates the barometer's offset from the water's surface."""

    def __init__(self, tube_m: float = 0.0, reach_m: float = MAX_RANGE_M) -> None:
        """Ranges of `reach_m` or more are not believed, nor one alone that may be of the tube."""
        self._tube_m, self._reach_m = tube_m + TUBE_MARGIN_M, reach_m
        self._rangers: dict[Hashable, Ranger] = {}
        self._motions: deque[tuple[float, float, float]] = deque(maxlen=100)
        self.offset = BarometerOffset()
        self._kept_m: float | None = 0.0  # the offset, once the surface has long been out of sight
        self._ranged_s = -math.inf
        self._went_low = False
        self._sightings: list[tuple[Hashable, float, float]] = []

    @property
    def altitude_m(self) -> float:
        return self._motions[-1][1]

    def move(self, time_s: float, altitude_m: float, up_mps: float) -> None:
        self._motions.append((time_s, altitude_m, up_mps))
        if time_s - self._ranged_s > COASTING_S:
            self._kept_m = self._offset(time_s)

    def assume(self, surface_m: float) -> None:
        """The barometric altitude of a surface that is out of sight."""
        self._kept_m, self._went_low = surface_m, False

    def hear(self, name: Hashable, time_s: float, range_m: float | None) -> None:
        """`time_s` is when it was measured."""
        if not self._motions:
            return
        altitude_m = self._altitude(time_s)[0]
        estimate_m = altitude_m - self._offset(time_s)
        if (ranger := self._rangers.get(name)) is None:
            ranger = self._rangers[name] = Ranger(self._tube_m)
        ranger.hear(time_s, range_m, estimate_m, altitude_m)
        if range_m and range_m >= self._reach_m and abs(range_m - estimate_m) < GATE_M:
            self._went_low = False  # it has risen out of their reach, and they work
        if range_m is None or range_m >= self._reach_m:  # a real surface echoes every time
            self._sightings = [each for each in self._sightings if each[0] != name]
        in_sight = time_s - self._ranged_s <= SIGHT_S
        candidates = self._candidates(time_s, estimate_m, in_sight)
        if ranger.candidate() not in candidates:
            return  # the others have been used already
        if (chosen_m := prefilter(candidates, estimate_m, self._reach_m)) is None:
            return
        if in_sight and self._kept_m is None:
            self._ranged_s = max(time_s, self._ranged_s)
            self.offset.measure(self._ranged_s, altitude_m - chosen_m)
        else:
            self._sight(name, time_s, altitude_m - chosen_m)
        self._went_low |= self._ranged_s >= time_s

    def estimate(self, time_s: float, lag_s: float) -> Height | None:
        if not self._motions:
            return None
        altitude_m, up_mps = self._altitude(time_s)
        ranged = time_s - lag_s - self._ranged_s <= SIGHT_S
        height_m, drift_mps = altitude_m - self._offset(time_s), self.offset.rate_mps * ranged
        self._went_low = self._went_low and height_m < CLEAR_M
        blind_s = time_s - self._ranged_s if self._went_low and not ranged else 0.0
        return Height(height_m, up_mps - drift_mps, ranged, blind_s, drift_mps)

    def _candidates(self, time_s: float, estimate_m: float, in_sight: bool) -> list[Candidate]:
        fresh = [
            (ranger, candidate)
            for ranger in self._rangers.values()
            if time_s - ranger.time_s < 0.15 and (candidate := ranger.candidate())
        ]
        if in_sight:
            near = [(r, c) for r, c in fresh if abs(c.range_m - estimate_m) < GATE_M]
            return [c for r, c in near if not r.is_blocked or self._is_seconded(c, near)]
        # The tube can be in only one beam at a time.
        clear = [(r, c) for r, c in fresh if not r.is_blocked]
        return [c for _, c in clear if c.range_m > self._tube_m or self._is_seconded(c, clear)]

    @staticmethod
    def _is_seconded(candidate: Candidate, fresh: list[tuple[Ranger, Candidate]]) -> bool:
        return sum(abs(c.range_m - candidate.range_m) < AGREEMENT_M / 2 for _, c in fresh) > 1

    def _sight(self, name: Hashable, time_s: float, offset_m: float) -> None:
        self._sightings = [*self._sightings[-AGREEING_ELSEWHERE:], (name, time_s, offset_m)]
        is_expected = abs(offset_m - self._offset(time_s)) < EXPECTED_M
        needed = AGREEING if is_expected else AGREEING_ELSEWHERE
        recent = self._sightings[-needed:]
        offsets_m = [
            each for _, at_s, each in recent if time_s - at_s <= SIGHT_S * needed / AGREEING
        ]
        if len(offsets_m) == needed and max(offsets_m) - min(offsets_m) < AGREEMENT_M * needed / 3:
            self._kept_m, self._ranged_s = None, time_s
            self.offset.restart(time_s, offset_m)

    def _offset(self, time_s: float) -> float:
        return self.offset.at(time_s) if self._kept_m is None else self._kept_m

    def _altitude(self, time_s: float) -> tuple[float, float]:
        earlier = (each for each in reversed(self._motions) if each[0] <= time_s)
        at_s, altitude_m, up_mps = next(earlier, self._motions[0])
        return altitude_m + up_mps * min(time_s - at_s, SIGHT_S), up_mps
