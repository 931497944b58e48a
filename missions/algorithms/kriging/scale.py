"""The scale on which a quantity is kriged and coloured: linear, or logarithmic if it is skewed."""

from typing import NamedTuple

import numpy as np

from missions.algorithms.kriging.arrays import Floats, Samples, width_of
from missions.algorithms.kriging.likelihood import thin

WIDE, SKEWED = 3.0, 0.5  # the high values over the low ones; and the third moment
NEVER_LOG = ("temperature", "ph", "orp")  # their zero is no absence of anything
POOLS = 1000


class Scale(NamedTuple):
    """A log scale is an inverse hyperbolic sine, so that zero and negative values stay data."""

    knee: float | None = None  # below which a log scale is straight; None for a linear one
    centre: float = 0.0
    spread: float = 1.0

    @classmethod
    def suiting(cls, values: Floats, is_log: bool | None = None) -> "Scale":
        """It brings the values to a mean of 0 and a deviation of 1."""
        lowest, low, high = np.quantile(values, [0.02, 0.25, 0.99])
        knee = float(max(-lowest, np.quantile(np.abs(values), 0.05) / 2, abs(high) / 200)) or 1.0
        if is_log is None:
            skew = np.mean((values - values.mean()) ** 3)
            is_log = high > WIDE * max(low, knee) and skew > SKEWED * values.std() ** 3
        bent = cls(knee if is_log else None).forward(values)
        spread = float(bent.std()) if np.ptp(bent) else 1.0
        return cls(knee if is_log else None, float(bent.mean()), spread)

    @property
    def is_log(self) -> bool:
        return self.knee is not None

    def forward(self, values: Floats) -> Floats:
        bent = np.arcsinh(values / self.knee) if self.knee else values
        return np.asarray((bent - self.centre) / self.spread)

    def back(self, scaled: Floats) -> Floats:
        bent = scaled * self.spread + self.centre
        return np.asarray(self.knee * np.sinh(bent) if self.knee else bent)

    def stretch(self, scaled: Floats) -> Floats:
        """By how much an error on this scale grows, once it is brought back."""
        bent = scaled * self.spread + self.centre
        return np.asarray(self.spread * (self.knee * np.cosh(bent) if self.knee else 1 + 0 * bent))


def scale_for(quantity: str, xy: Floats, values: Floats, is_log: bool | None = None) -> Scale:
    """Each patch of water has one vote, however long the boat lingered there."""
    pools = thin(Samples(xy, values, np.zeros(len(xy))), width_of(xy) / 40, POOLS).value
    return Scale.suiting(pools, False if is_log is None and quantity in NEVER_LOG else is_log)
