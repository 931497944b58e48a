"""QGroundControl's .plan, and Mission Planner's .waypoints. Latitude comes first."""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import count
from typing import Any

from shapely import LineString, Point, Polygon

from daemon.geo.formats.feature import Drawing, Feature, Item
from daemon.geo.frame import LocalFrame

GOES_TO_A_PLACE = {16, 17, 18, 19, 21, 22, 31, 82, 84, 85}  # MAV_CMD: waypoint, loiter, land, ...
FENCE_CORNER: dict[int | str, bool] = {5001: False, 5002: True}  # MAV_CMD, to whether it excludes
FENCE_CIRCLE: dict[int | str, bool] = {5003: False, 5004: True}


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
    steps = list(_plan_items(items, count(1)))
    return Drawing([*features, *_route(steps)], items=steps)


def parse_waypoints(text: str) -> Drawing:
    items, has_home = [], not re.search(r"QGC WPL\s+120", text)
    for number, values in _rows(text, 12):
        is_first = number == 1 and values[0] == 0
        if has_home and is_first and values[3] not in FENCE_CORNER | FENCE_CIRCLE:
            continue  # home is not a place to go
        items.append(Item(int(values[0]), int(values[3]), int(values[2]), tuple(values[4:11])))
    return Drawing([*_fences(items), *_route(items)], items=items)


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


def _plan_items(items: list[dict[str, Any]], numbers: Iterator[int]) -> Iterator[Item]:
    for item in items:
        if inner := item.get("TransectStyleComplexItem", {}).get("Items"):
            yield from _plan_items(inner, numbers)
        elif item["type"] == "ComplexItem":
            yield Item(next(numbers), str(item.get("complexItemType")), 0, (0.0,) * 7)
        else:
            place = item.get("coordinate") or item["params"][4:]
            four = [*item.get("params", [])[:4], 0, 0, 0, 0][:4]
            parameters = tuple(
                float(each or 0) for each in (*four, place[0], place[1], *place[2:3])
            )
            number = next(numbers)
            yield Item(
                item.get("doJumpId", number),
                item["command"],
                item.get("frame", 3),
                (*parameters, 0.0)[:7],
            )


def _route(items: Iterable[Item]) -> list[Feature]:
    points = [
        (item.lon_deg, item.lat_deg)
        for item in items
        if item.command in GOES_TO_A_PLACE and (item.lat_deg or item.lon_deg)  # 0,0 means "here"
    ]
    if not points:
        return []
    return [Feature("mission", LineString(points) if len(points) > 1 else Point(points[0]))]


def _fences(items: list[Item]) -> Iterator[Feature]:
    corners: list[tuple[float, float]] = []
    for item in items:
        if item.command in FENCE_CIRCLE:
            circle = _circle(item.lon_deg, item.lat_deg, item.parameters[0])
            yield _fence(circle, FENCE_CIRCLE[item.command])
        elif item.command in FENCE_CORNER:
            corners.append((item.lon_deg, item.lat_deg))
            if len(corners) == item.parameters[0]:
                yield _fence(Polygon(corners), FENCE_CORNER[item.command])
                corners = []
    if corners:
        raise ValueError("a fence polygon has fewer corners than it declares")


def _fence(shape: Polygon, excluded: bool) -> Feature:
    return Feature("exclusion" if excluded else "fence", shape, excluded, is_fence=not excluded)


def _outline(corners: Iterable[list[float]]) -> Polygon:
    return Polygon([(corner[1], corner[0]) for corner in corners])


def _circle(lon_deg: float, lat_deg: float, radius_m: float) -> Polygon:
    if not 0 < radius_m < math.inf:
        raise ValueError(f"a circle has the radius {radius_m}")
    bearings_rad = map(math.radians, range(0, 360, 5))
    ring = Polygon(
        [(radius_m * math.sin(each), radius_m * math.cos(each)) for each in bearings_rad]
    )
    return LocalFrame(lon_deg, lat_deg).unproject(ring)
