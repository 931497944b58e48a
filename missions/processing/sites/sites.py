"""Sites from a table, a drawing or a ground station's plan."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import shapely
from pydantic import BeforeValidator, Field, ValidationInfo

from daemon.base.errors import BadInput
from daemon.base.settings import Settings
from daemon.geo.areas import Choices, in_degrees
from daemon.geo.formats.detect import read_drawing
from daemon.geo.formats.feature import Drawing
from daemon.geo.settings import file_and_choices

MOST_SITES, LONGEST_NAME = 1000, 200
STOPS_AT_A_PLACE = (16, 17, 19)  # MAV_CMD: a waypoint or a loiter, and no take-off or landing


class Place(Settings):
    """A place is a latitude and a longitude."""

    lat_deg: float = Field(ge=-90, le=90)
    lon_deg: float = Field(ge=-180, le=180)


class Site(Place):
    """A site is a place with a name."""

    name: str = Field(default="", max_length=LONGEST_NAME)


def read_sites_setting(value: Any, info: ValidationInfo) -> Any:
    """It is typed as a file's name or as a list, and stored and sent as a list."""
    if isinstance(value, list):
        return value
    try:
        return read_sites(*file_and_choices(value, info))
    except BadInput as error:
        raise ValueError(str(error)) from None


Sites = Annotated[
    list[Site], BeforeValidator(read_sites_setting), Field(min_length=1, max_length=MOST_SITES)
]


def read_sites(path: Path, choices: Choices) -> list[Site]:
    places = _places(read_drawing(path, choices), path, choices)
    if not places:
        raise BadInput(f"{path}: holds no points, and no route whose points could be the sites")
    if len(places) > MOST_SITES:
        raise BadInput(f"{path}: has {len(places)} points, and the limit is {MOST_SITES}")
    return [
        Site(name=name[:LONGEST_NAME], lat_deg=lat_deg, lon_deg=math.remainder(lon_deg, 360))
        for name, lon_deg, lat_deg in places
    ]


def _places(drawing: Drawing, path: Path, choices: Choices) -> list[tuple[str, float, float]]:
    features = in_degrees(drawing, path, choices)
    if drawing.items:
        return [
            (f"item {item.number}", item.lon_deg, item.lat_deg)
            for item in drawing.items
            if item.command in STOPS_AT_A_PLACE and (item.lat_deg or item.lon_deg)
        ]
    if points := [(f.name, f.shape) for f in features if isinstance(f.shape, shapely.Point)]:
        return [(name, point.x, point.y) for name, point in points]
    return [
        (f"{line.name} {number}" if line.name else "", lon_deg, lat_deg)
        for line in features
        if isinstance(line.shape, shapely.LineString)
        for number, (lon_deg, lat_deg) in enumerate(line.shape.coords, 1)
    ]


def as_points(places: Iterable[Any]) -> shapely.MultiPoint | None:
    """Those of them that have a latitude and a longitude."""
    degrees = [(each.lon_deg, each.lat_deg) for each in places if each.lat_deg is not None]
    return shapely.MultiPoint(degrees) if degrees else None
