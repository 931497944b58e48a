"""Makes sound polygons of what people draw, and says what it has changed."""

import re
from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from daemon.base.errors import BadInput
from daemon.geo.formats.feature import Choices, Feature

SMALL_LOOPS = 0.01  # of the area
WALKED_LOOPS = 0.1
JOINED_GAP = 0.1  # of the shorter line's length
MOST_JOINED = 300  # lines whose ends do not quite meet

_ISLAND = re.compile(r"(?i)\b(isl(and|e|et|a)s?|[iî]le|insel|isola|eiland|holm|inner)\b")


def outline(line: Feature) -> Feature:
    """A track walked round a shore overlaps its start, and makes small loops on the way."""
    ring = Polygon(shapely.get_coordinates(line.shape))
    parts = shapely.get_parts(_mended(ring))
    areas = shapely.area(parts)
    is_one = areas.sum() and areas.max() > (1 - WALKED_LOOPS) * areas.sum()
    return replace(line, shape=parts[areas.argmax()] if is_one else ring)


def joined(lines: list[Feature]) -> list[Feature]:
    """A shore is often drawn in pieces. Those whose ends meet, or nearly meet, become one line."""
    merged = shapely.get_parts(
        shapely.line_merge(shapely.multilinestrings([e.shape for e in lines]))
    )
    chains = [shapely.get_coordinates(each) for each in merged]
    closed = [each for each in chains if (each[0] == each[-1]).all()]
    chains = [each for each in chains if (each[0] != each[-1]).any()]
    while 1 < len(chains) <= MOST_JOINED:
        ends = np.array([end for each in chains for end in (each[0], each[-1])]) @ [1, 1j]
        gaps = np.abs(ends[:, None] - ends) + np.diag(np.full(len(ends), np.inf))
        (one, its_end), (other, far_end) = (divmod(e, 2) for e in divmod(gaps.argmin(), len(ends)))
        first, second = chains[one], chains[other]
        chains = [each for each in chains if each is not first and each is not second]
        if one == other:
            closed.append(first)
        elif gaps.min() > JOINED_GAP * min(_length(first), _length(second)):
            chains += [first, second]
            break
        else:
            chains.append(
                np.vstack([first[:: 1 if its_end else -1], second[:: -1 if far_end else 1]])
            )
    if len(closed + chains) == len(lines):
        return lines
    wholes = [shapely.LineString(each) for each in closed + chains]
    return [Feature(min(lines, key=lambda e: e.shape.distance(w)).name, w) for w in wholes]


def islands_among(
    polygons: list[Feature], are_outlines: bool, source: object, choices: Choices
) -> list[Feature]:
    """Those that lie within another and are land. Between plain outlines, all such are."""
    shells = np.array([Polygon(shapely.get_exterior_ring(each.shape)) for each in polygons])
    inner, outer = shapely.STRtree(shells).query(shapely.point_on_surface(shells), "within")
    is_nested = shapely.area(shells[inner]) < 0.9 * shapely.area(shells[outer])
    islands, doubted = [], []
    for index in np.unique(inner[is_nested]):
        feature, around = polygons[index], outer[is_nested & (inner == index)]
        host = polygons[min(around, key=lambda each: shells[each].area)].shape
        if not shapely.envelope(host).covers(feature.shape):
            continue
        said = f"{feature.name} {feature.fields.get('role')} {feature.fields.get('place')}"
        if (are_outlines and len(around) % 2) or _ISLAND.search(said) or _fills(feature, host):
            islands.append(feature)
        elif not are_outlines and _mended(host).covers(feature.shape):
            doubted.append(feature)
    if islands:
        choices.warn(f"{source}: {_counted(islands)} within the water, and taken as land")
    if doubted:
        choices.warn(
            f"{source}: {_counted(doubted)} within another, and taken as water; an island should "
            "be a hole, or have 'island' in its name"
        )
    return islands


def valid(feature: Feature, source: object, choices: Choices) -> BaseGeometry:
    shape = feature.shape
    if shape.is_valid and shape.area > 0:
        return shape
    # A shoreline traced from a grid often touches itself, which encloses the same water.
    mended = _mended(shape)
    if shape.area > 0 and abs(mended.area - shape.area) < 1e-6 * shape.area:
        return mended
    name = f"polygon '{feature.name}'" if feature.name else "the polygon"
    if mended.is_empty:
        raise BadInput(f"{source}: {name} encloses no area")
    reason, _, place = str(shapely.is_valid_reason(shape)).rstrip("]").partition("[")
    fault = "crosses itself" if "intersection" in reason else f"is invalid ({reason.lower()})"
    fault = f"{source}: {name} {fault} at longitude and latitude {place}"
    if abs(mended.area - shape.area) > SMALL_LOOPS * shape.area:
        raise BadInput(fault)
    choices.warn(f"{fault}; the fault is small, and has been repaired")
    parts = shapely.get_parts(mended)
    is_loop = shapely.area(parts) < SMALL_LOOPS * mended.area
    return mended if feature.excluded or is_loop.all() else shapely.union_all(parts[~is_loop])


def _mended(shape: BaseGeometry) -> BaseGeometry:
    return shapely.make_valid(shape, method="structure", keep_collapsed=False)


def _fills(feature: Feature, host: BaseGeometry) -> bool:
    """A pond on an island lies in a hole too, but is much smaller than it."""
    shape = _mended(feature.shape)
    rings = shapely.get_rings(host)[1:]
    holes = map(
        _mended,
        np.asarray(shapely.polygons(rings[shapely.intersects(shapely.envelope(rings), shape)])),
    )
    return any(hole.intersection(shape).area > 0.8 * hole.area for hole in holes)


def _length(points: NDArray[np.float64]) -> float:
    return float(np.hypot(*np.diff(points, axis=0).T).sum())


def _counted(features: list[Feature]) -> str:
    if len(features) > 1:
        return f"{len(features)} polygons are"
    return f"polygon '{features[0].name}' is" if features[0].name else "one polygon is"
