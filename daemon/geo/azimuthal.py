"""The azimuthal equidistant projection, by way of Gauss's conformal sphere.

PROJ has it too, but loading PROJ costs a companion computer 15 MB. The two agree to a millimetre
within 10 km of the origin, and to half a percent across a continent.
"""

import math
from typing import Any

RADIUS_M, FLATTENING = 6_378_137.0, 1 / 298.257223563  # of WGS 84
_E2 = FLATTENING * (2 - FLATTENING)
_E = math.sqrt(_E2)
_ROUNDS = 5  # each gains two digits of latitude


class Azimuthal:
    """Each method takes `math` for numbers, or `numpy` for arrays."""

    def __init__(self, lon_deg: float, lat_deg: float) -> None:
        sin, cos = math.sin(lat_rad := math.radians(lat_deg)), math.cos(lat_rad)
        self._lon_deg, self._stretch = lon_deg, math.sqrt(1 + _E2 * cos**4 / (1 - _E2))
        self._radius_m = RADIUS_M * math.sqrt(1 - _E2) / (1 - _E2 * sin**2)
        tan = sin / cos / math.sqrt(1 + _E2 * cos**2 / (1 - _E2))  # of the latitude on the sphere
        self._sin, self._cos = tan / math.hypot(1, tan), 1 / math.hypot(1, tan)
        self._shift = math.asinh(tan) - self._stretch * _isometric(math, lat_rad)

    def forward(self, m: Any, lon_deg: Any, lat_deg: Any) -> tuple[Any, Any]:
        isometric = self._stretch * _isometric(m, m.radians(lat_deg)) + self._shift
        sin, cos = m.tanh(isometric), 1 / m.cosh(isometric)
        turn_rad = self._stretch * m.radians((lon_deg - self._lon_deg + 180) % 360 - 180)
        east, along = cos * m.sin(turn_rad), cos * m.cos(turn_rad)
        north, up = self._cos * sin - self._sin * along, self._sin * sin + self._cos * along
        level = m.hypot(east, north) + 1e-300
        scale_m = self._radius_m * (m.atan2(level, up) / level)
        return scale_m * east, scale_m * north

    def inverse(self, m: Any, east_m: Any, north_m: Any) -> tuple[Any, Any]:
        arc_rad = (far_m := m.hypot(east_m, north_m) + 1e-200) / self._radius_m
        per_m, up = m.sin(arc_rad) / far_m, m.cos(arc_rad)
        east, north = per_m * east_m, per_m * north_m
        sin, along = self._sin * up + self._cos * north, self._cos * up - self._sin * north
        isometric = (m.asinh(sin / (m.hypot(east, along) + 1e-100)) - self._shift) / self._stretch
        spherical = isometric
        for _ in range(_ROUNDS):
            spherical = isometric + _E * m.atanh(_E * m.tanh(spherical))
        lon_deg = self._lon_deg + m.degrees(m.atan2(east, along)) / self._stretch
        return (lon_deg + 180) % 360 - 180, m.degrees(m.atan(m.sinh(spherical)))


def _isometric(m: Any, lat_rad: Any) -> Any:
    return m.asinh(m.tan(lat_rad)) - _E * m.atanh(_E * m.sin(lat_rad))
