"""Shortest routes inside a polygon with holes, on a graph of the corners that a route can touch."""

import math
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import LineString, Polygon

from daemon.geo.frame import Point

GRAZE_M = 0.05  # a route may touch the edge, whatever the rounding
BESIDE_M = 5.0
ROUTER_COST_S = 2.0  # to build one, on a companion computer
_PAIRS_AT_ONCE = 1_000_000

Floats = NDArray[np.float64]


class Router:
    """A router finds shortest routes. It is slow to build, so a worker builds it."""

    def __init__(self, region: Polygon) -> None:
        from scipy.sparse import coo_array  # the control process only asks, and never needs scipy
        from scipy.sparse.csgraph import shortest_path

        self.region = region
        self._sight = region.buffer(GRAZE_M, join_style="mitre")
        self._corners, self._to_previous, self._to_next = _reflex_corners(region)
        count = len(self._corners)
        first, second = self._sight_lines(self._corners)
        mutual = (first < second) & self._is_tangent(first, self._corners[second])
        first, second = first[mutual], second[mutual]
        clear = self.clear(self._corners[first], self._corners[second])
        first, second = first[clear], second[clear]
        lengths_m = np.hypot(*(self._corners[first] - self._corners[second]).T) + 1e-9
        graph = coo_array((lengths_m, (first, second)), shape=(count, count)).tocsr()
        self._between_m, self._previous = shortest_path(
            graph, method="D", directed=False, return_predecessors=True
        )

    def nearest(self, place: Point) -> Point:
        east_m, north_m = shapely.shortest_line(self.region, shapely.Point(place)).coords[0]
        return east_m, north_m

    def route(self, start: Point, end: Point) -> list[Point]:
        """Corners from `start` to `end`. An end outside the region joins it by the shortest way."""
        inside = self.nearest(start), self.nearest(end)
        is_outside = math.dist(start, inside[0]) > GRAZE_M and math.dist(end, inside[1]) > GRAZE_M
        if is_outside and LineString([inside[1], end]).distance(shapely.Point(start)) < BESIDE_M:
            return [start, end]  # it is on the last leg already, and must not turn back to begin it
        ends = np.array(inside)
        turns: list[Point] = []
        if not self.clear(ends[:1], ends[1:])[0]:
            from_start_m, from_end_m = self._to_corners(ends)
            near, far = np.flatnonzero(from_start_m < np.inf), np.flatnonzero(from_end_m < np.inf)
            totals_m = (
                from_start_m[near, None] + self._between_m[np.ix_(near, far)] + from_end_m[far]
            )
            row, column = np.unravel_index(totals_m.argmin(), totals_m.shape)
            corner = int(far[column])
            while corner >= 0:
                turns.insert(0, (float(self._corners[corner, 0]), float(self._corners[corner, 1])))
                corner = int(self._previous[near[row], corner])
        points = [start, inside[0], *turns, inside[1], end]
        return [start, *(b for a, b in pairwise(points) if math.dist(a, b) > 1e-6)]

    def distances(self, places: Floats) -> Floats:
        """Route lengths between every two places, which must lie in the region."""
        to_corners_m = self._to_corners(places)
        lengths_m = np.full((len(places), len(places)), np.inf)
        for index, own_m in enumerate(to_corners_m):
            if len(near := np.flatnonzero(own_m < np.inf)):
                reach_m = (own_m[near, None] + self._between_m[near]).min(axis=0)
                lengths_m[index] = (to_corners_m + reach_m).min(axis=1)
        first, second = np.triu_indices(len(places))
        clear = self.clear(places[first], places[second])
        first, second = first[clear], second[clear]
        direct_m = np.hypot(*(places[first] - places[second]).T)
        lengths_m[first, second] = lengths_m[second, first] = direct_m
        return lengths_m

    def distances_from(self, start: Point, places: Floats) -> Floats:
        """Route lengths to each place, which must lie in the region."""
        inside = np.array([self.nearest(start)])
        reach_m = (self._to_corners(inside).T + self._between_m).min(axis=0, initial=np.inf)
        lengths_m = np.hypot(*(places - inside).T)
        hidden = ~self.clear(np.broadcast_to(inside, places.shape), places)
        lengths_m[hidden] = (self._to_corners(places[hidden]) + reach_m).min(1, initial=np.inf)
        return np.asarray(lengths_m + math.dist(start, inside[0]))

    def _to_corners(self, places: Floats) -> Floats:
        place, corner = self._sight_lines(places)
        clear = self.clear(places[place], self._corners[corner])
        place, corner = place[clear], corner[clear]
        lengths_m = np.full((len(places), len(self._corners)), np.inf)
        lengths_m[place, corner] = np.hypot(*(places[place] - self._corners[corner]).T)
        return lengths_m

    def _sight_lines(self, places: Floats) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Pairs of place and corner where a route from the place could bend round the corner."""
        corners = np.arange(len(self._corners))
        step = max(1, _PAIRS_AT_ONCE // max(len(corners), 1))
        blocks = [
            self._is_tangent(corners, places[start : start + step, None])
            for start in range(0, len(places), step)
        ]
        place, corner = np.nonzero(np.vstack(blocks) if blocks else np.zeros((0, 0)))
        return place, corner

    def _is_tangent(self, corner: NDArray[np.intp], places: Floats) -> NDArray[np.bool_]:
        ray = places - self._corners[corner]
        sides = _cross(ray, self._to_previous[corner]), _cross(ray, self._to_next[corner])
        return (np.minimum(*sides) > -GRAZE_M) | (np.maximum(*sides) < GRAZE_M)

    def clear(self, starts: Floats, ends: Floats) -> NDArray[np.bool_]:
        """Whether each straight line stays in the region."""
        shapely.prepare(self._sight)
        lines = shapely.linestrings(np.stack([starts, ends + 1e-9], axis=1))
        return np.asarray(shapely.covers(self._sight, lines), dtype=bool)


def route_length_m(route: list[Point]) -> float:
    return float(LineString(route).length) if len(route) > 1 else 0.0


def _reflex_corners(region: Polygon) -> tuple[Floats, Floats, Floats]:
    """Each corner that juts into the region, with unit vectors along its two edges."""
    oriented = shapely.orient_polygons(shapely.remove_repeated_points(region))
    found = []
    for ring in (oriented.exterior, *oriented.interiors):
        points = np.array(ring.coords)[:-1]
        edges = (np.roll(points, shift, axis=0) - points for shift in (1, -1))
        to_previous, to_next = (edge / np.hypot(*edge.T)[:, None] for edge in edges)
        found.append(np.stack([points, to_previous, to_next])[:, _cross(to_previous, to_next) > 0])
    corners, to_previous, to_next = np.concatenate(found, axis=1)
    return corners, to_previous, to_next


def _cross(first: Floats, second: Floats) -> Floats:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]
