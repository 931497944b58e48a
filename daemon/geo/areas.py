"""Areas and routes from users' files, in longitude and latitude.

Longitudes run on past 180 where a shape crosses that meridian, so that it stays in one piece.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np
import shapely
from shapely import LineString, MultiPolygon, Point, Polygon
from shapely.geometry.base import BaseGeometry

from daemon.base.errors import BadInput
from daemon.geo.formats.detect import read_drawing
from daemon.geo.formats.feature import Choices as Choices
from daemon.geo.formats.feature import Drawing, Feature
from daemon.geo.outlines import islands_among, joined, outline, valid
from daemon.geo.plausible import parse_crs

Area = Polygon | MultiPolygon
G = TypeVar("G", bound=BaseGeometry)
MOST_POINTS = 1_000_000


def read_area(path: Path, choices: Choices = Choices()) -> Area:
    return area_of(read_drawing(path, choices), path, choices)


def area_of(drawing: Drawing, source: object, choices: Choices) -> Area:
    """The chosen polygons, less their islands, and within the file's own fences."""
    features = in_degrees(drawing, source, choices)
    chosen, excluded = _chosen_polygons(features, source, choices)
    are_outlines = not any(isinstance(each.shape, Polygon) for each in features)
    if len(chosen) > 1 and not any(each.is_fence for each in features):
        islands = islands_among(chosen, are_outlines, source, choices)
        chosen, excluded = [each for each in chosen if each not in islands], excluded + islands
    area = shapely.union_all([valid(each, source, choices) for each in chosen])
    if fences := [valid(each, source, choices) for each in features if each.is_fence]:
        area = _fenced(area, shapely.union_all(fences), source, choices)
    return without(area, [valid(each, source, choices) for each in excluded], source)


def exclusion_of(drawing: Drawing, source: object, choices: Choices) -> Area:
    """Nothing that is drawn is left out, since too large an exclusion is the safer mistake."""
    chosen, excluded = _chosen_polygons(in_degrees(drawing, source, choices), source, choices)
    shapes = [valid(replace(each, excluded=True), source, choices) for each in chosen]
    holes = [valid(each, source, choices) for each in excluded]
    return without(shapely.union_all(shapes), holes, source)


def _chosen_polygons(
    features: list[Feature], source: object, choices: Choices
) -> tuple[list[Feature], list[Feature]]:
    """With the file's exclusions. Failing a polygon, lines are taken as outlines."""
    polygons = [feature for feature in features if isinstance(feature.shape, Polygon)]
    included = _rejoin([feature for feature in polygons if not feature.excluded])
    excluded = [feature for feature in polygons if feature.excluded]
    if not included:
        included, excluded = excluded or _outlines(features, source, choices), []
    if not included:
        raise BadInput(f"{source}: holds no polygon, and no line of three points or more")
    return _choose(included, "polygon", source, choices), excluded


def _fenced(
    area: BaseGeometry, fence: BaseGeometry, source: object, choices: Choices
) -> BaseGeometry:
    parts = shapely.get_parts(area.intersection(fence))
    within = shapely.union_all(parts[shapely.area(parts) > 0])
    if within.area > (1 - 1e-6) * area.area:
        return area
    if within.is_empty:
        raise BadInput(f"{source}: the area lies wholly outside the file's own fence")
    outside = 1 - within.area / area.area
    choices.warn(f"{source}: {outside:.0%} of the area is outside the file's fence, and left out")
    return within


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


def _outlines(features: list[Feature], source: object, choices: Choices) -> list[Feature]:
    lines = _lines(features)
    if len(lines) > 1 and str(choices.pick).casefold() in ("none", "all"):
        pieces, lines = len(lines), joined(lines)
        if len(lines) < pieces:
            choices.warn(f"{source}: its {pieces} lines are joined end to end, into {len(lines)}")
    return [outline(line) for line in lines if shapely.count_coordinates(line.shape) > 2]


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
