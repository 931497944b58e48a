"""Areas and routes from users' files, in longitude and latitude.

Longitudes run on past 180 where a shape crosses that meridian, so that it stays in one piece.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import numpy as np
import shapely
from shapely import LineString, MultiPolygon, Point, Polygon
from shapely.geometry.base import BaseGeometry

from daemon.base.errors import BadInput
from daemon.geo.formats.detect import read_drawing
from daemon.geo.formats.feature import Drawing, Feature

# A daemon whose areas are all in degrees never loads PROJ.
if TYPE_CHECKING:
    from pyproj import CRS

Area = Polygon | MultiPolygon
G = TypeVar("G", bound=BaseGeometry)
MOST_POINTS = 1_000_000


@dataclass(frozen=True)
class Choices:
    """These settle an ambiguous file, and hold the spelling of each option for its errors."""

    pick: str | int | None = None  # a name, a number from 1, or "all"
    crs: str | None = None
    pick_option: str = "pick"
    crs_option: str = "crs"


def read_area(path: Path, choices: Choices = Choices()) -> Area:
    return area_of(read_drawing(path), path, choices)


def area_of(drawing: Drawing, source: object, choices: Choices) -> Area:
    """The chosen polygon less its exclusions. Failing a polygon, a line is taken as an outline."""
    features = in_degrees(drawing, source, choices)
    polygons = [feature for feature in features if isinstance(feature.shape, Polygon)]
    included = _rejoin([feature for feature in polygons if not feature.excluded])
    excluded = [feature for feature in polygons if feature.excluded]
    if not included:
        included, excluded = excluded or _outlines(features), []
    if not included:
        raise BadInput(f"{source}: holds no polygon, and no line of three points or more")
    chosen = _choose(included, "polygon", source, choices)
    area = shapely.union_all([_valid(feature, source) for feature in chosen])
    return without(area, [_valid(feature, source) for feature in excluded], source)


def route_of(drawing: Drawing, source: object, choices: Choices) -> LineString:
    lines = _lines(in_degrees(drawing, source, choices))
    if not lines:
        raise BadInput(f"{source}: holds no route of two points or more")
    chosen = _choose(lines, "route", source, choices)
    return LineString(shapely.get_coordinates([feature.shape for feature in chosen]))


def without(area: BaseGeometry, exclusions: Sequence[BaseGeometry], source: object) -> Area:
    for exclusion in exclusions:
        area = area.difference(unwrap(exclusion, area.bounds[0]))
    if area.is_empty or not isinstance(area, Area):
        raise BadInput(f"{source}: nothing is left of the area once its exclusions are taken out")
    return area


def unwrap(shape: G, near_lon_deg: float) -> G:
    """Move each longitude by whole turns to within half a turn of `near_lon_deg`."""
    turn = np.array([360, 0])
    return shapely.transform(shape, lambda xy: xy - turn * np.round((xy - near_lon_deg) / 360))


def parse_crs(text: str, about: object) -> "CRS":
    from pyproj import CRS
    from pyproj.exceptions import ProjError

    try:
        return CRS.from_user_input(text)
    except ProjError:
        raise BadInput(f"{about}: unknown coordinate system {text[:60]!r}") from None


def in_degrees(drawing: Drawing, source: object, choices: Choices) -> list[Feature]:
    shapes = np.array([feature.shape for feature in drawing.features], dtype=object)
    points = shapely.get_coordinates(shapes)
    if not len(points):
        return []
    if len(points) > MOST_POINTS:
        raise BadInput(f"{source}: more than the limit of {MOST_POINTS:,} points")
    if not np.isfinite(points).all():
        raise BadInput(f"{source}: a coordinate is not a number")
    stated = drawing.crs
    if stated is None and (np.abs(points) > 360).any():
        stated = choices.crs
        if stated is None:
            raise BadInput(
                f"{source}: its coordinates are not degrees, and it names no coordinate system; "
                f"give one, such as EPSG:32633, with {choices.crs_option}"
            )
    if stated not in (None, "EPSG:4326", "urn:ogc:def:crs:OGC:1.3:CRS84"):
        from pyproj import Transformer

        transformer = Transformer.from_crs(parse_crs(str(stated), source), 4326, always_xy=True)
        points = np.column_stack(transformer.transform(*points.T))
    if (outside := ~(np.abs(points) <= (360, 90)).all(axis=1)).any():
        lon_deg, lat_deg = points[outside][0]
        raise BadInput(
            f"{source}: longitude {lon_deg:g}, latitude {lat_deg:g} is not on Earth; "
            "are the two swapped?"
        )
    shapes = shapely.set_coordinates(shapes, points)
    return [
        replace(feature, shape=unwrap(shape, points[0, 0]))
        for feature, shape in zip(drawing.features, shapes, strict=True)
    ]


def _lines(features: list[Feature]) -> list[Feature]:
    lines = [feature for feature in features if isinstance(feature.shape, LineString)]
    points = [feature.shape for feature in features if isinstance(feature.shape, Point)]
    return lines or ([Feature("waypoints", LineString(points))] if len(points) > 1 else [])


def _outlines(features: list[Feature]) -> list[Feature]:
    lines = ((line.name, shapely.get_coordinates(line.shape)) for line in _lines(features))
    return [Feature(name, _enclosed(Polygon(points))) for name, points in lines if len(points) > 2]


def _enclosed(outline: Polygon) -> Polygon:
    """A track walked round a shore overlaps its start, and makes small loops on the way."""
    parts = shapely.get_parts(shapely.make_valid(outline, method="structure", keep_collapsed=False))
    areas = shapely.area(parts)
    return parts[areas.argmax()] if areas.sum() and areas.max() > 0.9 * areas.sum() else outline


def _rejoin(polygons: list[Feature]) -> list[Feature]:
    """GeoJSON cuts a polygon in two along the 180th meridian."""
    cut = [each for each in polygons if 180 in (abs(x) for x in each.shape.bounds[::2])]
    if len(cut) < 2 or not all(each.shape.is_valid for each in cut):
        return polygons
    joined = shapely.get_parts(shapely.union_all([each.shape for each in cut]))
    whole = [each for each in polygons if each not in cut]
    return [*(Feature(cut[0].name, shape) for shape in joined), *whole]


def _choose(features: list[Feature], noun: str, source: object, choices: Choices) -> list[Feature]:
    wanted = str(choices.pick).casefold()
    if wanted == "all" or (choices.pick is None and len(features) == 1):
        return features
    if choices.pick is not None:
        if named := [feature for feature in features if feature.name.casefold() == wanted]:
            return named
        if wanted.isdecimal() and 1 <= int(wanted) <= len(features):
            return [features[int(wanted) - 1]]
    listing = ", ".join(
        f"{number} ({feature.name or 'unnamed'})" for number, feature in enumerate(features[:12], 1)
    )
    problem = "" if choices.pick is None else f"has no {noun} '{choices.pick}'; it "
    raise BadInput(
        f"{source}: {problem}holds {len(features)} {noun}s: {listing}; choose with "
        f"{choices.pick_option}, by name or number, or as 'all'"
    )


def _valid(feature: Feature, source: object) -> BaseGeometry:
    shape = feature.shape
    if shape.is_valid and shape.area > 0:
        return shape
    # A shoreline traced from a grid often touches itself, which encloses the same water.
    mended = shapely.make_valid(shape, method="structure", keep_collapsed=False)
    if shape.area > 0 and abs(mended.area - shape.area) < 1e-6 * shape.area:
        return mended
    name = f"polygon '{feature.name}'" if feature.name else "the polygon"
    if mended.is_empty:
        raise BadInput(f"{source}: {name} encloses no area")
    reason, _, place = str(shapely.is_valid_reason(shape)).rstrip("]").partition("[")
    fault = "crosses itself" if "intersection" in reason else f"is invalid ({reason.lower()})"
    raise BadInput(f"{source}: {name} {fault} at longitude and latitude {place}")
