"""Chooses a coordinate system in whose metres a survey can be measured."""

import math

import numpy as np
from pyproj import CRS, Proj

from daemon.geo.utm import zone_at
from missions.algorithms.kriging.arrays import Floats

MOST_SCALE_ERROR = 0.01


def centre_of(degrees: Floats) -> tuple[float, float]:
    """The middle of the extent, which may cross the 180th meridian."""
    unwrapped = degrees - [360, 0] * np.round((degrees - degrees[0]) / 360)
    lon_deg, lat_deg = (unwrapped.min(axis=0) + unwrapped.max(axis=0)) / 2
    return math.remainder(lon_deg, 360), float(lat_deg)


def map_crs(preferred: CRS | None, lon_deg: float, lat_deg: float) -> CRS:
    """The user's own, if its metres are true here; otherwise UTM, or UPS near a pole."""
    if preferred and preferred.is_projected and preferred.axis_info[0].unit_conversion_factor == 1:
        factors = Proj(preferred).get_factors(lon_deg, lat_deg)
        scales = np.array([factors.parallel_scale, factors.meridional_scale])
        if (np.abs(scales - 1) < MOST_SCALE_ERROR).all():
            return preferred
    zone = 61 if abs(lat_deg) > 84 else abs(zone_at(lon_deg, lat_deg))
    return CRS.from_epsg((32600 if lat_deg >= 0 else 32700) + zone)
