"""UTM, as ASVLang's waypoints use it. A zone is negative south of the equator."""

from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pyproj import Proj


def zone_at(lon_deg: float, lat_deg: float) -> int:
    return (int((lon_deg + 180) // 6) % 60 + 1) * (1 if lat_deg >= 0 else -1)


@cache
def projection(zone: int) -> "Proj":
    from pyproj import Proj  # a boat that is in no fleet never needs it

    return Proj(proj="utm", zone=abs(zone), south=zone < 0, ellps="WGS84")
