"""What a copter can be asked to do, and the moving point that leads it there.

The autopilot is given only that point, never the goal. If Grebe dies the copter stops within the
autopilot's time-out, and never sinks below where the point last was.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from daemon.control.authority import Setpoint
from daemon.geo.frame import Point
from missions.algorithms.guidance.vectors import limited

ACCELERATION_MPS2 = 1.0  # any more, and the copter falls behind and overshoots the speed
BRAKING_MPS2 = 0.8
SETTLING_S = 0.8
LAG_S = 0.5  # of ArduCopter behind a change of velocity
ESCAPE_MPS = 1.0  # away from the water or a deck
LEASH_M, LEASH_S = 3.0, 1.0  # further ahead of the copter than this, the point waits


class Spot(NamedTuple):
    """A spot is a place with an altitude."""

    place: Point
    altitude_m: float


@dataclass(frozen=True, slots=True)
class FlyTo(Setpoint):
    """This asks the copter to fly to a place in a straight line."""

    place: Point
    altitude_m: float  # above sea level by the autopilot, which arming does not move
    speed_mps: float
    heading_deg: float | None = None
    is_sloped: bool = True  # if not, the height changes at once, however far off the place is


@dataclass(frozen=True, slots=True)
class HoverAt(Setpoint):
    """This gives the autopilot the place itself, so it must be safe to be left there."""

    place: Point
    altitude_m: float


@dataclass(frozen=True, slots=True)
class LiftOff(Setpoint):
    """This asks for the autopilot's own take-off."""

    height_m: float


@dataclass(frozen=True, slots=True)
class Land(Setpoint):
    """This asks for the autopilot's own landing, straight down."""


@dataclass(frozen=True, slots=True)
class ReturnToLaunch(Setpoint):
    """This asks for the autopilot's own return."""


@dataclass
class SetpointGenerator:
    """The generator moves a point ahead of the copter. Its vectors are complex."""

    place: complex
    velocity: complex
    altitude_m: float
    climb_mps: float  # its limits
    sink_mps: float
    acceleration: complex = 0j

    @property
    def feed_forward(self) -> complex:
        """Left to lag, the copter would pass its set speed to catch up with the point."""
        return self.velocity + self.acceleration * LAG_S

    def advance(
        self, goal: FlyTo, speed_mps: float, copter: tuple[complex, float], dt_s: float
    ) -> None:
        """In a straight line, so a steep leg is flown more slowly."""
        run, rise_m = complex(*goal.place) - self.place, goal.altitude_m - self.altitude_m
        run_m, lag_m = abs(run), abs(self.place - copter[0])
        slack = min(max(2 - lag_m / (LEASH_M + LEASH_S * abs(self.velocity)), 0), 1)
        left_m = max(run_m - abs(self.velocity) * LAG_S, run_m / 2)
        speed_mps = min(
            slack * speed_mps, math.sqrt(2 * BRAKING_MPS2 * left_m), left_m / SETTLING_S
        )
        rate_mps = self.climb_mps if rise_m > 0 else self.sink_mps
        rise_s = abs(rise_m) / rate_mps if goal.is_sloped else 0.0
        wanted = run / max(run_m / max(speed_mps, 1e-9), rise_s, dt_s)
        self._steer(wanted, dt_s)
        if run_m > 1 and goal.is_sloped:
            rate_mps = min(rate_mps, abs(rise_m) * max(abs(wanted), 0.1) / run_m)
        if math.copysign(1, rise_m) * (self.altitude_m - copter[1]) < LEASH_M:
            self.altitude_m += math.copysign(min(rate_mps * dt_s, abs(rise_m)), rise_m)

    def brake(self, dt_s: float) -> None:
        self._steer(0j, dt_s)

    def _steer(self, wanted: complex, dt_s: float) -> None:
        self.acceleration = limited((wanted - self.velocity) / max(LAG_S, dt_s), ACCELERATION_MPS2)
        self.velocity += self.acceleration * dt_s
        self.place += self.velocity * dt_s
