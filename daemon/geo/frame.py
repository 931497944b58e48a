"""A local east-north plane in metres, true at its origin anywhere on Earth."""

import math
from typing import TypeVar

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from daemon.geo.azimuthal import Azimuthal

G = TypeVar("G", bound=BaseGeometry)
Point = tuple[float, float]
REACH_M = 10_000.0  # beyond it a frame's north and true north part company


class LocalFrame:
    """A frame converts between degrees and metres east and north of its origin."""

    def __init__(self, lon_deg: float, lat_deg: float) -> None:
        self._plane = Azimuthal(float(lon_deg), float(lat_deg))

    def to_metres(self, lon_deg: float, lat_deg: float) -> Point:
        if not math.isfinite(lon_deg + lat_deg):
            return math.inf, math.inf
        return self._plane.forward(math, lon_deg, lat_deg)

    def to_degrees(self, east_m: float, north_m: float) -> Point:
        """Longitude, then latitude."""
        if not math.isfinite(east_m + north_m):
            return math.inf, math.inf
        return self._plane.inverse(math, east_m, north_m)

    def all_to_degrees(self, points: ArrayLike) -> list[list[float]]:
        """Many at once, rounded to a millimetre for storing."""
        degrees = self._plane.inverse(np, *np.reshape(points, (-1, 2)).T)
        return list(np.column_stack(degrees).round(8).tolist())

    def project(self, shape: G) -> G:
        return shapely.transform(shape, lambda xy: np.column_stack(self._plane.forward(np, *xy.T)))

    def unproject(self, shape: G) -> G:
        return shapely.transform(shape, lambda xy: np.column_stack(self._plane.inverse(np, *xy.T)))


def frame_around(
    lon_deg: float, lat_deg: float, present: LocalFrame | None, may_move: bool
) -> LocalFrame:
    """The present frame, unless the vehicle has been carried beyond its reach."""
    if present and not (may_move and math.hypot(*present.to_metres(lon_deg, lat_deg)) > REACH_M):
        return present
    return LocalFrame(lon_deg, lat_deg)
