"""Judges which way round two unnamed coordinates are meant, by where they would lie."""

from typing import TYPE_CHECKING

from daemon.base.errors import BadInput

# A daemon whose areas are all in degrees never loads PROJ.
if TYPE_CHECKING:
    from pyproj import CRS

INHABITED_DEG = -60.0, 80.0


def is_inhabited(lat_deg: float) -> bool:
    return INHABITED_DEG[0] < lat_deg < INHABITED_DEG[1]


def parse_crs(text: "str | CRS", about: object) -> "CRS":
    from pyproj import CRS
    from pyproj.exceptions import ProjError

    try:
        return CRS.from_user_input(text)
    except ProjError:
        raise BadInput(f"{about}: unknown coordinate system {str(text)[:60]!r}") from None


def is_where_used(x: float, y: float, system: "str | CRS") -> bool:
    from pyproj import Transformer

    crs = parse_crs(system, "crs")
    if (use := crs.area_of_use) is None:
        return True
    lon, lat = Transformer.from_crs(crs, 4326, always_xy=True).transform(x, y)
    width_deg = (use.east - use.west) % 360 or 360
    return bool(
        use.south - 2 <= lat <= min(use.north + 2, 90)
        and (lon - use.west + 3) % 360 <= width_deg + 6
    )


def is_north_first(first: float, second: float, system: "str | CRS") -> bool:
    return not is_where_used(first, second, system) and is_where_used(second, first, system)
