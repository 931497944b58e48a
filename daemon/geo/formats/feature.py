"""What every reader gives, whatever its format."""

from dataclasses import dataclass, field

from shapely import LineString, Point, Polygon


@dataclass(frozen=True)
class Feature:
    name: str
    shape: Polygon | LineString | Point  # x is longitude or easting
    excluded: bool = False  # the file marks it as a place to keep out of


@dataclass(frozen=True)
class Drawing:
    features: list[Feature] = field(default_factory=list)
    crs: str | None = "EPSG:4326"  # None where the file does not say
