"""Parallel lines over any polygon, in an order that keeps the transits between them short."""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import LineString
from shapely.geometry.base import BaseGeometry

from daemon.base.errors import BadInput
from daemon.geo.frame import Point
from missions.algorithms.guidance.routing import Router

Leg = tuple[Point, Point]
SHORTEST_LEG_M = 4.0
MOST_LEGS = 1000
UNSAILED = 0.08  # of a cross-line; the main lines alone leave a fifth of it unsounded
TURN_M = 3.0  # a turn takes about as long as sailing this far


class Plan(NamedTuple):
    """A plan is a tour of legs, with its length."""

    legs: list[Leg]
    length_m: float  # with transits and turns, from home and back

    @property
    def sounded_m(self) -> float:
        return sum(math.dist(*leg) for leg in self.legs)


def clip(legs: Iterable[Leg], region: BaseGeometry) -> list[Leg]:
    """The parts of the legs that lie in the region, in their own order and direction."""
    region = region.buffer(1e-3, join_style="mitre")
    return [part for leg in legs for part in _parts_within(LineString(leg), region)]


def clip_route(route: LineString, region: BaseGeometry) -> list[Leg]:
    return clip(pairwise((x, y) for x, y in route.simplify(0.5).coords), region)


def _parts_within(line: LineString, region: BaseGeometry) -> list[Leg]:
    parts = shapely.get_parts(shapely.line_merge(line.intersection(region)))
    spans = sorted(
        sorted(line.project(shapely.Point(part.coords[end])) for end in (0, -1))
        for part in parts
        if part.length >= SHORTEST_LEG_M
    )
    places = ([line.interpolate(along) for along in span] for span in spans)
    return [((start.x, start.y), (end.x, end.y)) for start, end in places]


def along_route(route: LineString, region: BaseGeometry, router: Router, home: Point) -> Plan:
    legs = clip_route(route, region)
    between_m = _distances(legs, router, home)
    return Plan(legs, _length_m(np.arange(2 * len(legs)), between_m))


def lengthwise_deg(region: BaseGeometry) -> float:
    corners = shapely.get_coordinates(shapely.oriented_envelope(region))
    side = max(np.diff(corners[:3], axis=0), key=lambda each: math.hypot(*each))
    return math.degrees(math.atan2(*side))


class Lawnmower:
    """A lawnmower lays parallel lines over the water, and puts them in order."""

    def __init__(
        self,
        region: BaseGeometry,
        router: Router,
        home: Point | None,
        heading_deg: float,
        cross_lines: int = 0,
    ) -> None:
        """Without a home, the tour starts and ends where it likes."""
        self._region, self._router, self._home = region, router, home
        heading_rad = math.radians(heading_deg)
        self._along = np.array([math.sin(heading_rad), math.cos(heading_rad)])
        self._across = np.array([self._along[1], -self._along[0]])
        outline = shapely.get_coordinates(region)
        self._ends_m = (outline @ self._along).min() - 1, (outline @ self._along).max() + 1
        self._sides_m = (outline @ self._across).min(), (outline @ self._across).max()
        self.width_m = self._sides_m[1] - self._sides_m[0]
        reaches_m = np.linspace(*self._ends_m, 2 * cross_lines + 1)[1::2]
        self._cross_legs = clip(map(self._cross_line, reaches_m), region)

    def spaced(self, spacing_m: float) -> Plan:
        return self._order(self._legs(spacing_m, self._region) + self._cross_legs)

    def tour(self, spacing_m: float, sounded: BaseGeometry) -> list[Leg]:
        """The legs that are left, which may be none, once the `sounded` water is taken out."""
        legs = self._legs(spacing_m, self._region.difference(sounded))
        if not sounded.is_empty:
            legs = [leg for leg in legs if math.dist(*leg) > spacing_m]
        # A cross-line is there to cross sounded water, so it stays whole until it has been sailed.
        legs += [
            leg
            for leg in self._cross_legs
            if LineString(leg).difference(sounded).length > UNSAILED * math.dist(*leg)
        ]
        return self._order(legs).legs if legs else []

    def _legs(self, spacing_m: float, region: BaseGeometry) -> list[Leg]:
        lines = max(1, math.ceil(self.width_m / spacing_m - 1e-9))
        offsets_m = sum(self._sides_m) / 2 + spacing_m * (np.arange(lines) - (lines - 1) / 2)
        if lines > MOST_LEGS:
            raise BadInput(f"the survey would have over {MOST_LEGS} legs; widen spacing_m")
        return clip(map(self._line, offsets_m), region)

    def _order(self, legs: list[Leg]) -> Plan:
        between_m = _distances(legs, self._router, self._home)
        tour = _untangle(_nearest_first(between_m), between_m)
        ends = [end for leg in legs for end in leg]
        return Plan(
            [(ends[a], ends[b]) for a, b in tour.reshape(-1, 2)], _length_m(tour, between_m)
        )

    def within(self, length_m: float) -> Plan:
        """The closest spacing that fits; or a single line, if none does."""
        most = min(self.width_m * length_m / self._region.area + 1, self.width_m, MOST_LEGS / 4)
        fits, too_many = 1, int(most) + 1
        best = self.spaced(self.width_m)
        while too_many - fits > 1:
            lines = (fits + too_many) // 2
            plan = self.spaced(self.width_m / lines)
            if plan.length_m <= length_m:
                fits, best = lines, plan
            else:
                too_many = lines
        return best

    def _cross_line(self, reach_m: float) -> Leg:
        start, end = (side * self._across + reach_m * self._along for side in self._sides_m)
        return (start[0], start[1]), (end[0], end[1])

    def _line(self, offset_m: float) -> Leg:
        start, end = (offset_m * self._across + reach * self._along for reach in self._ends_m)
        return (start[0], start[1]), (end[0], end[1])


# A tour lists ends in the order sailed. Ends 2i and 2i + 1 are those of leg i; home comes last.


def _distances(legs: list[Leg], router: Router, home: Point | None) -> NDArray[np.float64]:
    if not legs:
        raise BadInput("no line of the survey crosses water that the boat can reach")
    if len(legs) > MOST_LEGS:
        raise BadInput(f"the survey would have over {MOST_LEGS} legs; split it up")
    ends = [end for leg in legs for end in leg]
    if home is None:
        return np.pad(router.distances(np.array(ends)), (0, 1))
    return router.distances(np.array([*ends, router.nearest(home)]))


def _nearest_first(between_m: NDArray[np.float64]) -> NDArray[np.intp]:
    tour, waiting = [-1], np.ones(len(between_m) - 1, dtype=bool)
    while waiting.any():
        choices = np.flatnonzero(waiting)
        entry = int(choices[between_m[tour[-1], choices].argmin()])
        tour += [entry, entry ^ 1]
        waiting[[entry, entry ^ 1]] = False
    return np.array(tour[1:])


def _untangle(tour: NDArray[np.intp], between_m: NDArray[np.float64]) -> NDArray[np.intp]:
    """2-opt: sail a run of legs backwards wherever that shortens the two transits round it."""
    while True:
        stops = np.concatenate([[-1], tour, [-1]])
        leave, reach = stops[0::2], stops[1::2]
        transit_m = between_m[leave, reach]
        swapped_m = between_m[np.ix_(leave, leave)] + between_m[np.ix_(reach, reach)]
        saving_m = np.triu(transit_m[:, None] + transit_m - swapped_m, 1)
        first, last = np.unravel_index(saving_m.argmax(), saving_m.shape)
        if not saving_m[first, last] > 1e-6:
            return tour
        tour[2 * first : 2 * last] = tour[2 * first : 2 * last][::-1].copy()


def _length_m(tour: NDArray[np.intp], between_m: NDArray[np.float64]) -> float:
    stops = np.concatenate([[-1], tour, [-1]])
    return float(between_m[stops[:-1], stops[1:]].sum() + TURN_M * len(tour))
