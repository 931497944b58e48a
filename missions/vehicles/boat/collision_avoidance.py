"""Turns a boat aside from the fleet's others. Vectors are complex: east plus i times north.

Every boat chooses the velocity nearest its wish that stays clear, and prefers starboard, so that
two who meet turn opposite ways with no word between them.
"""

import math

import numpy as np
from numpy.typing import NDArray

from daemon.base.clock import now
from daemon.control.authority import Hold, Setpoint
from daemon.measurements.neighbours import Neighbours, Sighting
from daemon.messages.bus import Bus
from daemon.messages.state import Pose
from missions.algorithms.guidance.routing import Router
from missions.vehicles.boat.setpoints import FollowLine

RETHINK_S = 0.5
AIM_M = 4.0  # how far along its line a boat steers for
DOUBT_MPS = 0.25  # how fast an old sighting loses its worth
MOST_DOUBT_M = 4.0
ROOM_M = 5.0  # of safe water, for a turn to count as open
_TIMES_S = np.arange(1.0, 15.0)
_TURNS_RAD = np.radians(np.arange(-165, 181, 15))
_AHEAD = int(np.flatnonzero(_TURNS_RAD == 0)[0])
_TURN_COSTS = np.abs(_TURNS_RAD) * np.where(_TURNS_RAD > 0, 1.5, 1.0)
_STOP_COST = 1.6
_INTRUSION_COST = 30.0


class CollisionAvoidance:
    """This turns a boat aside, or stops it, before it comes too near another."""

    def __init__(self, bus: Bus, separation_m: float) -> None:
        self._neighbours, self._separation_m = Neighbours(bus), separation_m
        self._instead: Setpoint | None = None
        self._decided_s = -math.inf

    def keep_clear(self, line: FollowLine, pose: Pose, router: Router) -> Setpoint:
        if now() - self._decided_s >= RETHINK_S:
            self._decided_s, self._instead = now(), self._choose(line, pose, router)
        return self._instead or line

    def _choose(self, line: FollowLine, pose: Pose, router: Router) -> Setpoint | None:
        here, others = (pose.east_m, pose.north_m), self._neighbours.seen_from(pose)
        wish = line.direction * complex(AIM_M, -line.locate(here)[1])
        courses = wish / abs(wish) * np.exp(1j * _TURNS_RAD)
        velocities = np.append(line.speed_mps * courses, 0)
        intrusions = self._intrusions(velocities, complex(pose.east_mps, pose.north_mps), others)
        if not intrusions[_AHEAD]:
            return None
        inside = np.array([router.nearest(here)] * len(courses))
        is_open = router.clear(
            inside, inside + ROOM_M * np.column_stack([courses.real, courses.imag])
        )
        is_open[_AHEAD] = True
        costs = np.append(np.where(is_open, _TURN_COSTS, np.inf), _STOP_COST)
        best = int(np.argmin(costs + _INTRUSION_COST * intrusions))
        if best == len(courses):
            return Hold()
        end = complex(*here) + 2 * ROOM_M * courses[best]
        return None if best == _AHEAD else FollowLine(here, (end.real, end.imag), line.speed_mps)

    def _intrusions(
        self, velocities: NDArray[np.complex128], present: complex, others: list[Sighting]
    ) -> NDArray[np.float64]:
        """For each velocity, how deeply and how soon it enters another boat's circle."""
        # The boat takes a second or two to change its velocity.
        tracks = velocities[:, None] * (_TIMES_S - 1) + present
        total = np.zeros(len(velocities))
        for other in others:
            circle_m = self._separation_m + min(DOUBT_MPS * other.age_s, MOST_DOUBT_M)
            gaps_m = np.abs(other.offset + other.velocity * _TIMES_S - tracks)
            total += (np.maximum(1 - gaps_m / circle_m, 0) / (2 + _TIMES_S / 2)).sum(axis=1)
        return total
