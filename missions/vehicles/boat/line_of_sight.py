"""Picks the heading and speed that keep a boat on its line, or near its place.

Vectors are complex numbers, east plus i times north, so angles run anticlockwise from east.
"""

import cmath
import math
from typing import NamedTuple

from daemon.control.authority import Hold, Setpoint
from daemon.messages.state import Pose
from missions.vehicles.boat.setpoints import FollowLine

HOLD_SPEED_MPS = 0.4
DRIFT_GAIN = 0.012  # per second squared: how fast an offset from the line is put down to drift
MOST_DRIFT_SHARE = 0.85


class Course(NamedTuple):
    """A course is the direction and the speed that a boat should make."""

    angle_rad: float
    speed_mps: float


def saturate(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


class LineOfSightGuidance:
    """This guidance closes the cross-track error, or keeps the boat on station."""

    def __init__(self, lookahead_m: float | None, hold_radius_m: float) -> None:
        """With no lookahead it aims at the line's end, as the thesis does."""
        self._lookahead_m, self._hold_radius_m = lookahead_m, hold_radius_m
        self._anchor: complex | None = None
        self._closing_on_anchor = False
        self._drift_mps = 0j  # in the world's frame, so that it still holds on the next leg

    def choose(
        self, setpoint: Setpoint | None, pose: Pose | None, limit_mps: float, dt_s: float
    ) -> Course | None:
        if not isinstance(setpoint, Hold):
            self._anchor = None
        if pose and isinstance(setpoint, FollowLine):
            return self._follow(setpoint, pose, min(setpoint.speed_mps, limit_mps), dt_s)
        if pose and isinstance(setpoint, Hold):
            return self._hold(pose, min(HOLD_SPEED_MPS, limit_mps))
        return None

    def _follow(self, line: FollowLine, pose: Pose, speed_mps: float, dt_s: float) -> Course:
        here, lookahead_m = (pose.east_m, pose.north_m), self._lookahead_m
        if lookahead_m is None:
            return Course(cmath.phase(complex(*line.end) - complex(*here)), speed_mps)
        along_m, left_m = line.locate(here)
        # Far off the line it is a turn, not the wind, that put us there: learn less from it.
        evidence_m = left_m / (1 + (left_m / lookahead_m * 2) ** 2) if along_m > 0 else 0.0
        self._drift_mps += DRIFT_GAIN * evidence_m * dt_s * 1j * line.direction
        if (excess := abs(self._drift_mps) / (MOST_DRIFT_SHARE * line.speed_mps)) > 1:
            self._drift_mps /= excess
        course = line.direction * cmath.rect(1, -math.atan2(left_m, lookahead_m))
        across = saturate((self._drift_mps / course).imag / speed_mps, -0.9, 0.9)
        return Course(cmath.phase(course) - math.asin(across), speed_mps)

    def _hold(self, pose: Pose, speed_mps: float) -> Course | None:
        """This is station keeping: the boat rests near its place, and drives back if it drifts."""
        here, radius_m = complex(pose.east_m, pose.north_m), self._hold_radius_m
        if self._anchor is None:
            self._anchor = here
        gap = self._anchor - here
        self._closing_on_anchor = abs(gap) > (radius_m / 2 if self._closing_on_anchor else radius_m)
        return Course(cmath.phase(gap), speed_mps) if self._closing_on_anchor else None
