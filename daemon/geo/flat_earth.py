"""Conversions for places a few hundred metres apart, with no projection to set up.

An offset is a complex number of metres: east plus i times north.
"""

import math

METRES_PER_DEGREE = 111_320.0


def offset_m(lat_deg: float, lon_deg: float, to_lat_deg: float, to_lon_deg: float) -> complex:
    east_m = math.remainder(to_lon_deg - lon_deg, 360) * _east_per_degree(lat_deg)
    return complex(east_m, (to_lat_deg - lat_deg) * METRES_PER_DEGREE)


def moved(lat_deg: float, lon_deg: float, by_m: complex) -> tuple[float, float]:
    """The latitude and longitude that lie at this offset."""
    east_deg = by_m.real / _east_per_degree(lat_deg)
    return lat_deg + by_m.imag / METRES_PER_DEGREE, math.remainder(lon_deg + east_deg, 360)


def _east_per_degree(lat_deg: float) -> float:
    return METRES_PER_DEGREE * math.cos(math.radians(lat_deg))
