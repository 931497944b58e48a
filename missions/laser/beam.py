"""The beam models of chapter 4 of Toombs's thesis. The Gaussian is that of order 2."""

import math
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

WATER_INDEX = 1.333
FLAT_EDGE = -2 * math.log(0.95)
R = TypeVar("R", float, NDArray[np.float64])


def apparent_range_m(height_m: float, depth_m: float) -> float:
    """Refraction brings the source nearer, which the thesis leaves out."""
    return max(height_m, 0) + max(depth_m, 0) / WATER_INDEX


def effective_deg(divergence_deg: float, field_of_view_deg: float) -> float:
    return min(divergence_deg, field_of_view_deg)


class Beam(NamedTuple):
    """A beam gives the share of its peak signal at any distance from its axis."""

    sigma_m: float
    order: float

    @classmethod
    def at(cls, range_m: float, divergence_deg: float, order: float) -> "Beam":
        """A lens's divergence is to 1/e² (4.7), and a diffuser's to 95 % (4.14)."""
        edge_m = max(range_m, 0.1) * math.sin(math.radians(divergence_deg) / 2)
        return cls(edge_m / 2 if order <= 2 else edge_m * FLAT_EDGE ** (-1 / order), order)

    def divergence_deg(self, range_m: float) -> float:
        edge_m = self.sigma_m * (2 if self.order <= 2 else FLAT_EDGE ** (1 / self.order))
        return 2 * math.degrees(math.asin(min(edge_m / range_m, 1)))

    @property
    def half_radius_m(self) -> float:
        return float(self.sigma_m * math.log(4) ** (1 / self.order))

    def on_axis(self, power_w: float) -> float:
        """Equation 4.12, in watts a square metre."""
        order = self.order
        spread = math.tau * 4 ** (1 / order) * self.sigma_m**2 * math.gamma(2 / order)
        return float(order * power_w / spread)

    def share(self, radius_m: R) -> R:
        """Of the intensity on the axis: equation 4.9."""
        share: R = np.exp(-0.5 * np.minimum(abs(radius_m) / self.sigma_m, 30) ** self.order)
        return share

    def slope(self, radius_m: float) -> float:
        scaled = min(abs(radius_m) / self.sigma_m, 30)
        steepness = -0.5 * self.order * scaled ** (self.order - 1) / self.sigma_m
        return float(math.copysign(1, radius_m) * steepness * self.share(radius_m))
