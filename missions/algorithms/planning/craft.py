"""A boat as a planner sees it: how it moves, how it sounds, and what is asked of it."""

import cmath
import math
from dataclasses import dataclass, field

import numpy as np

from missions.algorithms.kriging.arrays import Floats
from missions.algorithms.planning.paths import NOWHERE, Places, legs_m

TURN_RADIUS_M = 1.5
TOLERANCE_S = 10.0  # of the time limit, as in the thesis
_STEP_RAD = 0.1
_SURGE_RAD = 0.5  # the simulated boat changes its speed in the time that it takes to turn this far


@dataclass(frozen=True)
class Craft:
    """A craft is a boat as the planner sees it."""

    speed_mps: float
    seconds: float  # for the path that is to be planned; infinite if there is no limit
    start: complex | None = None  # None leaves it to the planner, as for `end`
    end: complex | None = None
    turn_radius_m: float = TURN_RADIUS_M
    noise_sd_m: float = 0.05
    interval_s: float = 1.0  # between soundings
    behind: Places = field(default_factory=NOWHERE.copy)  # every waypoint given so far
    promised: Places = field(default_factory=NOWHERE.copy)  # the way still to sail to `start`
    ahead: Places | None = None  # the last plan, from `start`

    @property
    def reach_m(self) -> float:
        return self.speed_mps * self.seconds

    @property
    def turn_radps(self) -> float:
        return self.speed_mps / self.turn_radius_m

    @property
    def shortest_leg_m(self) -> float:
        """Room to come out of one turn before the next."""
        return 4 * self.turn_radius_m

    def arrivals_s(self, path: Places) -> Floats:
        """When each waypoint is reached. A turn through x loses x - sin x of the turning rate."""
        turns_rad = np.abs(_turns_rad(path))
        lost_s = np.append(0, turns_rad - np.sin(turns_rad))[: len(path) - 1] / self.turn_radps
        return np.append(0, np.cumsum(legs_m(path) / self.speed_mps + lost_s))

    def time_s(self, path: Places) -> float:
        return float(self.arrivals_s(path)[-1])

    def time_slope(self, path: Places) -> Places:
        """The gradient of `time_s` with respect to each waypoint."""
        runs, turns_rad = np.diff(path) + 1e-9, _turns_rad(path)
        per_turn = np.sign(turns_rad) * (1 - np.cos(turns_rad)) / self.turn_radps
        per_bearing = -np.diff(per_turn, prepend=0, append=0)
        lengths_m = np.abs(runs)
        sideways = 1j * per_bearing / np.maximum(lengths_m, self.shortest_leg_m)
        per_run = runs / lengths_m * (1 / self.speed_mps + sideways)
        return np.asarray(-np.diff(per_run, prepend=0, append=0))

    def simulate_s(self, path: Places) -> float:
        """The time taken by a boat that homes on each waypoint, and eases off to turn."""
        step_s = _STEP_RAD / self.turn_radps
        capture_m = self.speed_mps * step_s
        here, speed_mps, time_s = complex(path[0]), self.speed_mps, 0.0
        bow = cmath.phase(path[1] - here) if len(path) > 1 else 0.0
        for goal in path[1:].tolist():
            give_up_s = time_s + 2 * math.tau / self.turn_radps  # it may be circling the waypoint
            while (gap_m := abs(goal - here)) > capture_m:
                error_rad = math.remainder(cmath.phase(goal - here) - bow, math.tau)
                steady = abs(error_rad) < 0.01 and speed_mps > 0.99 * self.speed_mps
                if steady or time_s > give_up_s:
                    break  # the rest of the leg is straight and steady
                bow += max(-_STEP_RAD, min(error_rad, _STEP_RAD))
                wanted_mps = self.speed_mps * max(math.cos(error_rad), 0.0)
                speed_mps += (wanted_mps - speed_mps) * _STEP_RAD / _SURGE_RAD
                here += cmath.rect(speed_mps * step_s, bow)
                time_s += step_s
            here, time_s = goal, time_s + gap_m / self.speed_mps
        return time_s


def _turns_rad(path: Places) -> Floats:
    runs = np.diff(path)
    return np.asarray(np.angle(runs[1:] * runs[:-1].conj()))
