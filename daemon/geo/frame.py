"""A local east-north plane in metres, true at its origin anywhere on Earth."""

import math
from functools import partial
from typing import TypeVar

import numpy as np
import shapely
from numpy.typing import ArrayLike
from pyproj import Proj
from shapely.geometry.base import BaseGeometry

G = TypeVar("G", bound=BaseGeometry)
Point = tuple[float, float]
REACH_M = 10_000.0  # beyond it a frame's north and true north part company


class LocalFrame:
    """A frame converts between degrees and metres east and north of its origin."""

    def __init__(self, lon_deg: float, lat_deg: float) -> None:
        self._projection = Proj(proj="aeqd", lon_0=lon_deg, lat_0=lat_deg, ellps="WGS84")

    def to_metres(self, lon_deg: float, lat_deg: float) -> Point:
        east_m, north_m = self._projection(lon_deg, lat_deg)
        return east_m, north_m

    def to_degrees(self, east_m: float, north_m: float) -> Point:
        """Longitude, then latitude."""
        lon_deg, lat_deg = self._projection(east_m, north_m, inverse=True)
        return lon_deg, lat_deg

    def all_to_degrees(self, points: ArrayLike) -> list[list[float]]:
        """Many at once, rounded to a millimetre for storing."""
        east_m, north_m = np.reshape(points, (-1, 2)).T.tolist()
        degrees = self._projection(east_m, north_m, inverse=True)
        return list(np.column_stack(degrees).round(8).tolist())

    def project(self, shape: G) -> G:
        return shapely.transform(shape, lambda xy: np.column_stack(self._projection(*xy.T)))

    def unproject(self, shape: G) -> G:
        back = partial(self._projection, inverse=True)
        return shapely.transform(shape, lambda xy: np.column_stack(back(*xy.T)))


def frame_around(
    lon_deg: float, lat_deg: float, present: LocalFrame | None, may_move: bool
) -> LocalFrame:
    """The present frame, unless the vehicle has been carried beyond its reach."""
    if present and not (may_move and math.hypot(*present.to_metres(lon_deg, lat_deg)) > REACH_M):
        return present
    return LocalFrame(lon_deg, lat_deg)
