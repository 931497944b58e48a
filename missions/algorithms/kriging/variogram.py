"""Variogram models, and the text that names one on the command line."""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from daemon.base.errors import BadInput, suggest
from missions.algorithms.kriging.arrays import Floats

MODELS = ("gaussian", "exponential", "spherical", "matern")

_FIELDS = {  # key, to its field and limits
    "range": ("range_m", 1e-6, 1e8),
    "sill": ("sill", 1e-12, 1e12),
    "nugget": ("nugget", 0.0, 1e12),
    "smoothness": ("smoothness", 0.2, 10.0),
    "ratio": ("ratio", 1.0, 100.0),
    "bearing": ("bearing_deg", 0.0, 360.0),
}


@dataclass(frozen=True)
class Variogram:
    """A variogram says how fast the bed's depth varies with distance."""

    model: str
    range_m: float  # where correlation falls to 0.05; for the spherical model, to 0
    sill: float  # without the nugget
    nugget: float = 0.0
    smoothness: float = 1.5  # of the Matérn model
    ratio: float = 1.0  # the longest range over the shortest; range_m is their geometric mean
    bearing_deg: float = 0.0  # of the longest range

    def __str__(self) -> str:
        keys = ["range", "sill", "nugget"]
        if self.model == "matern":
            keys.append("smoothness")
        if self.ratio > 1:
            keys += ["ratio", "bearing"]
        pairs = (f"{key}={getattr(self, _FIELDS[key][0]):.4g}" for key in keys)
        return f"{self.model}:{','.join(pairs)}"

    @property
    def least_noise(self) -> float:
        """The variance below which rounding would make close samples singular."""
        return max(self.nugget, self.sill * (1e-8 if self.is_smooth else 1e-11))

    @property
    def is_smooth(self) -> bool:
        return self.model == "gaussian" or (self.model == "matern" and self.smoothness > 1)

    def in_ranges(self, xy: Floats) -> Floats:
        """Coordinates in which the model is the same in every direction, with a range of 1."""
        return np.asarray(xy @ self._axes)

    @cached_property
    def _axes(self) -> Floats:
        bearing_rad, stretch = math.radians(self.bearing_deg), math.sqrt(self.ratio)
        sin, cos = math.sin(bearing_rad), math.cos(bearing_rad)
        axes = [[cos * stretch, sin / stretch], [-sin * stretch, cos / stretch]]
        return np.asarray(np.divide(axes, self.range_m))

    def correlation(self, ranges: Floats) -> Floats:
        match self.model:
            case "gaussian":
                return _decay(3 * ranges * ranges)
            case "exponential":
                return _decay(3 * ranges)
            case "spherical":
                within = np.minimum(ranges, 1)
                return 1 - within * (1.5 - 0.5 * within * within)
        return _matern(_matern_reach(self.smoothness) * ranges, self.smoothness)

    def steepness(self, ranges: Floats, correlation: Floats) -> Floats:
        """The derivative of `correlation` by the distance, over that distance."""
        if self.model == "gaussian":
            return -6 * correlation
        if self.model == "matern" and self.smoothness == 1.5:
            reach = _matern_reach(1.5)
            return -(reach**2) * correlation / (1 + reach * ranges)
        return (self.correlation(ranges + 1e-6) - correlation) / 1e-6 / (ranges + 1e-6)

    def covariance(self, first: Floats, second: Floats) -> Floats:
        """Between every two places, without the nugget."""
        from scipy.spatial.distance import cdist  # the control process only parses a variogram

        return self.sill * self.correlation(cdist(self.in_ranges(first), self.in_ranges(second)))

    def semivariance(self, lag_m: Floats) -> Floats:
        """Without the nugget."""
        return self.sill * (1 - self.correlation(lag_m / self.range_m))


def parse_variogram(text: str) -> Variogram:
    def refuse(cause: str) -> BadInput:
        return BadInput(f"--variogram {text}: {cause}")

    model, _, pairs = (part.strip() for part in text.lower().replace("é", "e").partition(":"))
    if model not in MODELS:
        raise refuse(f"unknown model '{model}'; {suggest(model, MODELS)}")
    values = {}
    for pair in filter(str.strip, pairs.split(",")):
        key, _, written = (part.strip() for part in pair.partition("="))
        if key not in _FIELDS:
            raise refuse(f"unknown key '{key}'; {suggest(key, _FIELDS)}")
        field, low, high = _FIELDS[key]
        try:
            values[field] = float(written)
        except ValueError:
            raise refuse(f"{key} should be a number, not '{written}'") from None
        if not low <= values[field] <= high:
            raise refuse(f"{key} should be from {low:g} to {high:g}")
    if not {"range_m", "sill"} <= set(values):
        raise refuse(f"give its range and sill, as in {model}:range=150,sill=7,nugget=0.1")
    return Variogram(model, **values)


def _decay(exponent: Floats) -> Floats:
    falling = np.asarray(np.minimum(exponent, 150.0))  # subnormal numbers are slow
    return np.asarray(np.exp(np.negative(falling, out=falling), out=falling))


def _matern(scaled: Floats, smoothness: float) -> Floats:
    # These two are most of a map's arithmetic, and so are done in place.
    if smoothness in (1.5, 2.5):
        decay = _decay(scaled)
        growth = scaled * decay
        if smoothness == 2.5:
            decay += growth * scaled * (1 / 3)
        decay += growth
        return decay
    from scipy.special import kv

    scaled = np.maximum(scaled, 1e-25)
    return (
        2 ** (1 - smoothness) / math.gamma(smoothness) * scaled**smoothness * kv(smoothness, scaled)
    )


@cache
def _matern_reach(smoothness: float) -> float:
    scaled = np.linspace(15, 0.5, 2000)
    return float(np.interp(0.05, _matern(scaled, smoothness), scaled))
