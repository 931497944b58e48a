"""How high to hover, and how long to pump. Nothing aboard measures the flow."""

import math
from typing import NamedTuple

PAPER_HEIGHT_M = 0.92
LEAN_PER_MPS2 = math.tan(math.radians(30)) / 5.8**2  # the paper's strongest wind
SUNK_M = 0.1  # where the pump starts out, below the surface
LOWEST_SHARE = 0.75  # of the tube's length
LOWERING_MPS, RAISING_MPS = 0.06, 0.015
DEEP_ENOUGH = 2  # wet sensors
SPILL_PER_MPS = 0.02


class Feel(NamedTuple):
    wind_mps: float
    wet: int
    height_m: float


class Method:
    """The paper's: a fixed height, and the time in which the rated flow fills a vial."""

    spare = 1.0  # times that time
    bursts = 1
    enough = 1.0  # with less than this, the vial is in doubt

    def __init__(self, tube_m: float, height_m: float | None) -> None:
        self._tube_m, self._height_m = tube_m, height_m

    def height_m(self, feel: Feel, dt_s: float) -> float:
        """`dt_s` is 0 on the way down."""
        return self._height_m or PAPER_HEIGHT_M

    def credit(self, feel: Feel) -> float:
        """The share of the present pumping that is taken to reach the vial."""
        return 1.0


class Adaptive(Method):
    """As high as keeps the pump under, making up for the gaps with time.

    A pump that has failed to prime may stay so until it stops, so it runs in several bursts.
    """

    spare, bursts, enough = 2.0, 4, 1.5
    _trim_m = 0.0

    def height_m(self, feel: Feel, dt_s: float) -> float:
        if not feel.wet:
            self._trim_m -= LOWERING_MPS * dt_s
        elif feel.wet >= DEEP_ENOUGH:
            self._trim_m += RAISING_MPS * (feel.wet - 1) * dt_s
        lean_rad = math.atan(LEAN_PER_MPS2 * feel.wind_mps**2)
        usual_m = self._tube_m * math.cos(lean_rad) - SUNK_M
        lowest_m = self._height_m or LOWEST_SHARE * self._tube_m
        highest_m = max(self._tube_m + SUNK_M, lowest_m)
        self._trim_m = min(max(self._trim_m, min(lowest_m - usual_m, 0)), highest_m - usual_m)
        return max(usual_m + self._trim_m, lowest_m)

    def credit(self, feel: Feel) -> float:
        """The sensors are half a second slow, so near the surface it may be pumping air."""
        if not feel.wet or feel.height_m > self._tube_m + SUNK_M:
            return 0.0
        return (1.0 if feel.wet >= DEEP_ENOUGH else 0.7) * (1 - SPILL_PER_MPS * feel.wind_mps)


METHODS = {"paper": Method, "adaptive": Adaptive}
