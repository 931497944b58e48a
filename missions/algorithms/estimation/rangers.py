"""Which ultrasonic ranger to believe: Algorithm 1 of the water sampler's paper, and its guards.

Alone, it averages a blocked ranger with a good one, and believes the tube from any height.
"""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

MAX_RANGE_M, PROXIMITY_M, VARIANCE_M2 = 1.85, 0.075, 0.08
HISTORY_S = 1.0
FROZEN_M = 0.12  # the drone has moved this far, and the reading not at all
BLOCKED_M, BLOCKED_S = 0.4, 1.0  # so much short of the estimate, for so long


class Candidate(NamedTuple):
    """A candidate is one ranger's latest reading, with its recent variance."""

    range_m: float
    variance_m2: float  # over the last second


def prefilter(
    candidates: Sequence[Candidate], estimate_m: float, reach_m: float = MAX_RANGE_M
) -> float | None:
    """None where the paper gives the maximum range, which is no measurement."""
    scores = [
        4 * (range_m < reach_m)
        + 2 * (abs(estimate_m - range_m) < PROXIMITY_M)
        + (variance_m2 < VARIANCE_M2)
        for range_m, variance_m2 in candidates
    ]
    best = [c.range_m for c, score in zip(candidates, scores, strict=True) if score == max(scores)]
    return sum(best) / len(best) if best and max(best) < reach_m else None


class Ranger:
    """This follows one ranger, and notices when it is frozen or blocked."""

    def __init__(self, tube_m: float) -> None:
        self.range_m: float | None = None
        self.time_s = 0.0
        self.is_frozen = self.is_blocked = False
        self._tube_m = tube_m
        self._recent: deque[tuple[float, float]] = deque()
        self._heights_m = 0.0, 0.0  # the least and most since the reading last changed
        self._clear_s = 0.0

    def hear(self, time_s: float, range_m: float | None, estimate_m: float, moved_m: float) -> None:
        """`moved_m` is a height that does not rest on any ranger."""
        low_m, high_m = self._heights_m if range_m == self.range_m else (moved_m, moved_m)
        low_m, high_m = self._heights_m = min(low_m, moved_m), max(high_m, moved_m)
        self.is_frozen = range_m is not None and high_m - low_m > FROZEN_M
        self.range_m, self.time_s = range_m, time_s
        is_beyond_tube = range_m is None or range_m > self._tube_m
        if is_beyond_tube or (range_m or 0) > estimate_m - BLOCKED_M:
            self._clear_s = time_s
        is_long = time_s - self._clear_s > BLOCKED_S
        self.is_blocked = not is_beyond_tube and (self.is_blocked or is_long)
        if range_m is not None:
            self._recent.append((time_s, range_m))
        while self._recent and self._recent[0][0] < time_s - HISTORY_S:
            self._recent.popleft()

    def candidate(self) -> Candidate | None:
        if self.range_m is None or self.is_frozen:
            return None
        ranges_m = [range_m for _, range_m in self._recent]
        mean_m = sum(ranges_m) / len(ranges_m)
        return Candidate(self.range_m, sum((r - mean_m) ** 2 for r in ranges_m) / len(ranges_m))
