"""Wind and current, judged from a vehicle's own behaviour, and what they add to a route.

Vectors are complex numbers, east plus i times north.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

from daemon.geo.frame import Point

GRAVITY_MPS2 = 9.80665
MEAN_S, GUST_S = 60.0, 2.0
FORGOTTEN_S = 300.0
# Rotor drag grows with the airspeed, and the body's with its square. This lies between.
DRAG_EXPONENT = 1.5
CAUTION = 1.2  # on the drift, which may be stronger on the way home than it has been
NOISE_SHARE = 0.1  # of the cruising speed; a smaller drift is the model's own error
LEAST_HEADWAY = 0.15  # of the cruising speed; lulls let a vehicle make at least this


class DriftFilter:
    """This averages the velocity over the ground, less that through the air or the water."""

    def __init__(self) -> None:
        self.mean = self.gust = 0j
        self.observed_s = 0.0
        self._added_s = -math.inf

    def is_known(self, time_s: float) -> bool:
        return time_s - self._added_s < FORGOTTEN_S

    def add(self, time_s: float, drift: complex, dt_s: float) -> None:
        self.observed_s = dt_s + (self.observed_s if self.is_known(time_s) else 0.0)
        self._added_s = time_s
        self.mean += (drift - self.mean) * min(dt_s / min(self.observed_s, MEAN_S), 1)
        self.gust += (drift - self.gust) * min(dt_s / min(self.observed_s, GUST_S), 1)


def airspeed(tilt: complex, acceleration: complex, most_tilt_rad: float, top_mps: float) -> complex:
    """What of a copter's lean does not accelerate it is spent on drag. `tilt` is a tangent."""
    drag = tilt - acceleration / GRAVITY_MPS2
    share = abs(drag) / math.tan(most_tilt_rad)
    return drag / max(abs(drag), 1e-9) * top_mps * math.pow(share, 1 / DRAG_EXPONENT)


def effort_m(
    route: Sequence[Point], drift: complex, cruise_mps: float, top_mps: float, power_exponent: float
) -> float:
    """The distance in a calm that takes as much charge. A fair wind earns no credit.

    Power grows as the speed through the air or the water to `power_exponent`.
    """
    felt_mps = max(CAUTION * abs(drift) - NOISE_SHARE * cruise_mps, 0)
    drift *= felt_mps / max(abs(drift), 1e-9)
    total_m = 0.0
    for start, end in pairwise(route):
        if leg := complex(*end) - complex(*start):
            met = drift / (leg / abs(leg))
            through_mps = min(abs(cruise_mps - met), top_mps)
            made_mps = met.real + math.sqrt(max(through_mps**2 - met.imag**2, 0))
            made_mps = min(max(made_mps, LEAST_HEADWAY * cruise_mps), cruise_mps)
            power = math.pow(through_mps / cruise_mps, power_exponent)
            total_m += abs(leg) * max(power * cruise_mps / made_mps, 1)
    return total_m
