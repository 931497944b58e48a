"""How high to hover, and how long to pump."""

import math
from typing import NamedTuple

from missions.algorithms.estimation.barometer_offset import INERTIAL, PLAIN

PAPER_HEIGHT_M = 0.92
SUNK_M = 0.07  # where the pump starts out, below the surface
LOWEST_SHARE, HIGHEST_SHARE = 0.85, 1.1  # of the tube's length
GUSTY_MPS, GUST_ROOM_S = 6.0, 0.04  # past this wind it rises, and waits for a lull
LOWERING_MPS, RAISING_MPS = 0.03, 0.015
DEEP_ENOUGH = 2  # wet sensors
SPILL_PER_MPS = 0.02
AIR_SHARE = 0.5  # of the rated flow; a meter is taken to read no more for air


class HoverConditions(NamedTuple):
    """These are the wind, wetness and height that a method decides by."""

    wind_mps: float
    wet: int
    height_m: float


class Margin(NamedTuple):
    """These are multiples of a vial's volume."""

    spare: float  # to pump
    enough: float  # with less, the vial is in doubt


# It allows for a meter that reads a tenth high, and for drips.
METERED = Margin(spare=1.4, enough=1.2)


def _caught(conditions: HoverConditions) -> float:
    """The share of the needle's water that the wind does not spill."""
    return 1 - SPILL_PER_MPS * conditions.wind_mps


def metered_credit_s(metered_s: float, pumped_s: float, conditions: HoverConditions) -> float:
    """Near the surface the pump gulps air between the waves, and that turns a meter too."""
    air_s = 0.0 if conditions.wet >= DEEP_ENOUGH else AIR_SHARE * pumped_s
    return max(metered_s - air_s, 0) * _caught(conditions) if conditions.wet else 0.0


class Method:
    """The paper's method holds a fixed height, and pumps for as long as the rated flow needs."""

    margin, bursts = Margin(spare=1.0, enough=1.0), 1
    most_sink_mps, offset_model = math.inf, PLAIN

    def __init__(self, tube_m: float, height_m: float | None) -> None:
        self._tube_m, self._height_m = tube_m, height_m

    def height_m(self, conditions: HoverConditions, dt_s: float) -> float:
        """`dt_s` is 0 on the way down."""
        return self._height_m or PAPER_HEIGHT_M

    def credit(self, conditions: HoverConditions) -> float:
        """The share of the present pumping that is taken to reach the vial."""
        return 1.0


class Adaptive(Method):
    """This method hovers as high as keeps the pump under, and makes up for gaps with time.

    A pump that has failed to prime may stay so until it stops, so it runs in several bursts.
    """

    margin, bursts = Margin(spare=2.0, enough=1.5), 4
    most_sink_mps, offset_model = 0.3, INERTIAL
    _trim_m = 0.0

    def height_m(self, conditions: HoverConditions, dt_s: float) -> float:
        gust_m = GUST_ROOM_S * max(conditions.wind_mps - GUSTY_MPS, 0)
        if not conditions.wet and not gust_m:
            self._trim_m -= LOWERING_MPS * dt_s
        elif conditions.wet >= DEEP_ENOUGH:
            self._trim_m += RAISING_MPS * (conditions.wet - 1) * dt_s
        lowest_m, usual_m = self._height_m or LOWEST_SHARE * self._tube_m, self._tube_m - SUNK_M
        highest_m = max(HIGHEST_SHARE * self._tube_m, lowest_m)
        self._trim_m = min(max(self._trim_m, lowest_m - usual_m), highest_m - usual_m)
        return usual_m + self._trim_m + gust_m

    def credit(self, conditions: HoverConditions) -> float:
        """The sensors are half a second slow, so near the surface it may be pumping air."""
        if not conditions.wet or conditions.height_m > HIGHEST_SHARE * self._tube_m:
            return 0.0
        return (1.0 if conditions.wet >= DEEP_ENOUGH else 0.7) * _caught(conditions)


METHODS = {"paper": Method, "adaptive": Adaptive}
