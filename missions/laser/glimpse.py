"""What every method works from, ten times a second; and the first sign that it may be the beam."""

from collections import deque
from statistics import median
from typing import NamedTuple

from missions.laser.beam import Beam

STEP_S = 0.1
MEMORY_S = 3.0
RISE_SHARE = 0.13  # of the light before it
DARK_SHARE = 0.25  # no cloud lifts so fast as to leave the light before it this far behind


class Glimpse(NamedTuple):
    """Complex numbers are east plus i times north, by dead reckoning, which does not jump."""

    time_s: float
    level: float
    place: complex
    velocity: complex
    look: complex  # where the receiver points, at the source's apparent depth
    lean: complex  # how far the wind's tilt alone would carry that from under the drone
    range_m: float
    beam: Beam
    rov_velocity: complex | None = None
    rov_place: complex | None = None  # by acoustics, smoothed
    rov_fix: complex | None = None  # if one has just come


class Lookout:
    def __init__(self, least: float) -> None:
        self.recent: deque[Glimpse] = deque(maxlen=round(MEMORY_S / STEP_S))
        self.ambient = 0.0
        self._least = least

    def sees_rise(self, glimpse: Glimpse) -> bool:
        self.recent.append(glimpse)
        levels = [each.level for each in self.recent]
        if len(levels) < 12:
            return False
        self.ambient = max(median(levels[-12:-6]), 0)
        needed = self.ambient + max(self._least, RISE_SHARE * self.ambient)
        return min(levels[-2 if self.is_dark else -3 :]) > needed

    @property
    def is_dark(self) -> bool:
        return self.ambient < DARK_SHARE * self._least
