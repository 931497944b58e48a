"""What every reader gives, whatever its format."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from shapely import LineString, Point, Polygon

from daemon.base.errors import warn_of_input


@dataclass(frozen=True)
class Feature:
    """A feature is one named shape from a file."""

    name: str
    shape: Polygon | LineString | Point  # x is longitude or easting
    excluded: bool = False  # the file marks it as a place to keep out of
    is_fence: bool = False  # the file marks it as a place to keep within
    fields: Mapping[str, object] = field(default_factory=dict, compare=False)


@dataclass(frozen=True)
class Choices:
    """These settle an ambiguous file, and hold the spelling of each option for its errors."""

    pick: str | int | None = None  # a name, a number from 1, or "all"
    crs: str | None = None
    pick_option: str = "pick"
    crs_option: str = "crs"
    warn: Callable[[str], None] = warn_of_input


class Item(NamedTuple):
    """An item is one step of a ground station's mission, in MAVLink's terms."""

    number: int
    command: int | str  # a name, for a pattern that the file does not spell out
    frame: int
    parameters: tuple[float, ...]  # seven, ending with latitude, longitude and altitude

    @property
    def lat_deg(self) -> float:
        return self.parameters[4]

    @property
    def lon_deg(self) -> float:
        return self.parameters[5]


@dataclass(frozen=True)
class Drawing:
    """A drawing is all that one file holds."""

    features: list[Feature] = field(default_factory=list)
    crs: str | None = "EPSG:4326"  # None where the file does not say
    items: list[Item] = field(default_factory=list)
