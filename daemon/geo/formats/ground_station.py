"""QGroundControl's .plan, and Mission Planner's .waypoints and .poly. Latitude comes first."""

import math
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from pyproj import Geod
from shapely import LineString, Point, Polygon

from daemon.geo.formats.feature import Drawing, Feature

GOES_TO_A_PLACE = {16, 17, 18, 19, 21, 22, 31, 82, 84, 85}  # MAV_CMD: waypoint, loiter, land, ...
FENCE_CORNER = {5001: False, 5002: True}  # MAV_CMD, to whether it excludes
FENCE_CIRCLE = {5003: False, 5004: True}


class _Item(NamedTuple):
    command: int
    first_parameter: float
    lat_deg: float
    lon_deg: float


def parse_plan(plan: dict[str, Any]) -> Drawing:
    features = []
    fence = plan.get("geoFence", {})
    for polygon in fence.get("polygons", []):
        features.append(_fence(_outline(polygon["polygon"]), not polygon.get("inclusion", True)))
    for entry in fence.get("circles", []):
        lat_deg, lon_deg = entry["circle"]["center"][:2]
        circle = _circle(lon_deg, lat_deg, entry["circle"]["radius"])
        features.append(_fence(circle, not entry.get("inclusion", True)))
    items = plan.get("mission", {}).get("items", [])
    for item in items:
        if "polygon" in item:
            features.append(Feature(item["complexItemType"], _outline(item["polygon"])))
    return Drawing([*features, *_route(_plan_items(items))])


def parse_waypoints(text: str) -> Drawing:
    items = []
    for number, values in _rows(text, 12):
        if number == 1 and values[0] == 0 and values[3] not in FENCE_CORNER | FENCE_CIRCLE:
            continue  # the first row is home, not a place to go
        items.append(_Item(int(values[3]), values[4], values[8], values[9]))
    return Drawing([*_fences(items), *_route(items)])


def parse_poly(text: str) -> Drawing:
    return Drawing([Feature("", _outline(values for _, values in _rows(text, 2)))])


def _rows(text: str, width: int) -> Iterator[tuple[int, list[float]]]:
    """Rows of `width` numbers, counted from 1, whatever the separator and decimal mark."""
    rows = 0
    for number, line in enumerate(text.split("\n"), 1):
        line = line.partition("#")[0].strip(" \t,;")
        if not line or line.startswith("QGC WPL"):
            continue
        words = re.split(r"[\s,;]+", line)
        if len(words) != width:
            words = re.split(r"[\s;]+", line.replace(",", "."))
        try:
            values = [float(word.strip('"')) for word in words]
        except ValueError:
            values = []
        if len(values) != width:
            raise ValueError(f"line {number} should be {width} numbers: {line[:60]!r}")
        rows += 1
        yield rows, values


def _plan_items(items: list[dict[str, Any]]) -> Iterator[_Item]:
    for item in items:
        if item["type"] == "ComplexItem":
            yield from _plan_items(item.get("TransectStyleComplexItem", {}).get("Items", []))
        else:
            lat_deg, lon_deg = (item.get("coordinate") or item["params"][4:])[:2]
            yield _Item(item["command"], 0.0, lat_deg or 0.0, lon_deg or 0.0)


def _route(items: Iterable[_Item]) -> list[Feature]:
    points = [
        (item.lon_deg, item.lat_deg)
        for item in items
        if item.command in GOES_TO_A_PLACE and (item.lat_deg or item.lon_deg)  # 0,0 means "here"
    ]
    if not points:
        return []
    return [Feature("mission", LineString(points) if len(points) > 1 else Point(points[0]))]


def _fences(items: list[_Item]) -> Iterator[Feature]:
    corners: list[tuple[float, float]] = []
    for item in items:
        if item.command in FENCE_CIRCLE:
            circle = _circle(item.lon_deg, item.lat_deg, item.first_parameter)
            yield _fence(circle, FENCE_CIRCLE[item.command])
        elif item.command in FENCE_CORNER:
            corners.append((item.lon_deg, item.lat_deg))
            if len(corners) == item.first_parameter:
                yield _fence(Polygon(corners), FENCE_CORNER[item.command])
                corners = []
    if corners:
        raise ValueError("a fence polygon has fewer corners than it declares")


def _fence(shape: Polygon, excluded: bool) -> Feature:
    return Feature("exclusion" if excluded else "fence", shape, excluded)


def _outline(corners: Iterable[list[float]]) -> Polygon:
    return Polygon([(corner[1], corner[0]) for corner in corners])


def _circle(lon_deg: float, lat_deg: float, radius_m: float) -> Polygon:
    if not 0 < radius_m < math.inf:
        raise ValueError(f"a circle has the radius {radius_m}")
    earth = Geod(ellps="WGS84")
    return Polygon(
        [earth.fwd(lon_deg, lat_deg, bearing, radius_m)[:2] for bearing in range(0, 360, 5)]
    )
