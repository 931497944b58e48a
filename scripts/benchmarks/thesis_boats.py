"""The boats of the thesis's own trials: model 4.1 under law 4.2, with no wind and no radio.

They share nothing with the planners' idea of a boat, but for the turning rate that they are told.
"""

import cmath
import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from missions.algorithms.kriging.arrays import Floats, Samples
from missions.algorithms.planning.craft import Craft
from missions.algorithms.planning.dispatch import Dispatcher, Duty, Standing
from missions.algorithms.planning.paths import Places, as_xy
from missions.algorithms.planning.planner import plan
from missions.algorithms.planning.problem import Method, Problem
from missions.algorithms.planning.waters import Waters

Sound = Callable[[Places], Floats]
STEPS_PER_RADIAN = 10


@dataclass
class Boat:
    """This boat skids through turns, since thrust acts along its bow and drag does not."""

    craft: Craft
    position: complex
    waypoints: list[complex] = field(default_factory=list)
    corners: list[int] = field(default_factory=list)  # which of them only lead round a shore
    reached: int = 0
    time_s: float = 0.0  # stops with the boat
    sounded: list[complex] = field(default_factory=list)
    _velocity: complex = 0j
    _bow_rad: float | None = None
    _turn_radps: float = 0.0

    def standing(self) -> Standing:
        return Standing(self.position, self.reached - bisect_left(self.corners, self.reached))

    def extend(self, new: Places, waters: Waters) -> None:
        for goal in new:
            way = waters.routed(np.array([(self.waypoints or [self.position])[-1], goal]))[1:-1]
            self.corners += range(len(self.waypoints), len(self.waypoints) + len(way))
            self.waypoints += [*way.tolist(), complex(goal)]

    def sail_until(self, until_s: float) -> None:
        speed, rate = self.craft.speed_mps, self.craft.turn_radps
        step_s, drag = 1 / rate / STEPS_PER_RADIAN, 2 * rate
        while self.time_s < until_s and self.reached < len(self.waypoints):
            gap = self.waypoints[self.reached] - self.position
            if abs(gap) < speed / rate:
                self.reached += 1
                continue
            self._bow_rad = cmath.phase(gap) if self._bow_rad is None else self._bow_rad
            error_rad = math.remainder(cmath.phase(gap) - self._bow_rad, math.tau)
            wanted_radps = max(-rate, min(2 * rate * error_rad, rate))
            self._turn_radps += 8 * rate * (wanted_radps - self._turn_radps) * step_s
            self._bow_rad += self._turn_radps * step_s
            thrust = max(drag * speed * math.cos(error_rad), 0)
            self._velocity += (cmath.rect(thrust, self._bow_rad) - drag * self._velocity) * step_s
            self.position += self._velocity * step_s
            self.time_s += step_s
            if self.time_s >= len(self.sounded) * self.craft.interval_s:
                self.sounded.append(self.position)


def follow(craft: Craft, path: Places, limit_s: float = math.inf) -> Boat:
    boat = Boat(craft, complex(path[0]), path[1:].tolist())
    boat.sail_until(limit_s)
    return boat


def soundings_of(boats: list[Boat], sound: Sound, seed: int) -> Samples:
    """The same sounding has the same error however often it is asked for."""
    parts = []
    for number, boat in enumerate(boats):
        places, sd = np.array(boat.sounded, complex), boat.craft.noise_sd_m
        errors = np.random.default_rng([seed, number]).normal(0, sd, len(places))
        parts.append((as_xy(places), sound(places) + errors, np.full(len(places), sd**2)))
    return Samples(*map(np.concatenate, zip(*parts, strict=True)))


def survey(method: Method, problem: Problem, cycles: int, sound: Sound, seed: int) -> list[Boat]:
    """Replans as the shore station does. Soundings after the time limit do not count."""
    limit_s = problem.crafts[0].seconds
    boats = {str(n): Boat(each, each.start or 0j) for n, each in enumerate(problem.crafts)}
    duties = {name: Duty(boat.craft, ahead=boat.craft.ahead) for name, boat in boats.items()}
    dispatcher = Dispatcher(duties, limit_s / cycles, offset=0, lead_s=0)
    dispatcher.planned_for = set(boats)
    for time_s in np.linspace(0, limit_s, 50 * cycles + 1).tolist():
        for boat in boats.values():
            boat.sail_until(time_s)
        working = {name: boat.standing() for name, boat in boats.items()}
        if time_s < limit_s and dispatcher.is_due(working):
            so_far = replace(
                problem,
                crafts=dispatcher.crafts(working, limit_s - time_s),
                soundings=soundings_of(list(boats.values()), sound, seed),
                sailed_m=dispatcher.sailed_m(working),
            )
            for name, new in dispatcher.adopt(working, plan(method, so_far)).items():
                boats[name].extend(new, problem.waters)
    return list(boats.values())
