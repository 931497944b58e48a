"""The paths that the drone flies away from the boat. Points are east plus i times north."""

import cmath
import math

from daemon.geo.frame import LocalFrame
from missions.marsupial.settings import Step

POINTS_A_TURN = 12


def spiral(centre: complex, radius_m: float, turns: float) -> list[complex]:
    count = math.ceil(POINTS_A_TURN * turns)
    shares = (n / count for n in range(count + 1))
    return [centre + cmath.rect(radius_m * each, math.tau * turns * each) for each in shares]


def sweep(first: complex, second: complex, third: complex, sweeps: int) -> list[complex]:
    """Lines like that from the first corner to the second, stepping across to the third."""
    points = []
    for number in range(sweeps):
        across = (third - second) * number / (sweeps - 1)
        points += [first + across, second + across][:: -1 if number % 2 else 1]
    return points


def path_of(step: Step, frame: LocalFrame, here: complex) -> list[complex]:
    if step.do == "sweep":
        first, second, third = (
            complex(*frame.to_metres(c.lon_deg, c.lat_deg)) for c in step.corners
        )
        return sweep(first, second, third, step.sweeps)
    if step.lon_deg is not None and step.lat_deg is not None:
        here = complex(*frame.to_metres(step.lon_deg, step.lat_deg))
    return spiral(here, step.radius_m, step.turns) if step.do == "spiral" else [here]
