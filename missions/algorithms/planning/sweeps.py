"""A lawnmower for several boats: one tour of lines, cut into a part for each."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from daemon.base.errors import BadInput
from missions.algorithms.kriging.arrays import Floats
from missions.algorithms.planning.craft import Craft
from missions.algorithms.planning.lawnmower import (
    MOST_LEGS,
    Lawnmower,
    Leg,
    clip_route,
    lengthwise_deg,
)
from missions.algorithms.planning.paths import (
    Places,
    along,
    as_places,
    as_point,
    as_xy,
    legs_m,
    length_m,
    without_repeats,
)
from missions.algorithms.planning.problem import Paths, Problem
from missions.algorithms.planning.waters import Waters

SOUNDED_REACH = 0.4  # of the spacing: a line this near an old track is not worth sailing
LINES_SPACING_M = 8.0  # taken for lines that the user drew
CUTS = 400  # places where a tour may be cut


def headings_deg(problem: Problem) -> list[float]:
    if problem.pattern.heading_deg is not None:
        return [problem.pattern.heading_deg]
    along_deg = lengthwise_deg(_region(problem))
    return [along_deg, along_deg + 90]


def sweep(problem: Problem, heading_deg: float) -> Paths:
    """The given lines or spacing, however long they take; otherwise the closest lines that fit."""
    pattern, waters, crafts = problem.pattern, problem.waters, problem.crafts
    region, first = _region(problem), crafts[0].start
    if pattern.lines is not None:
        legs = clip_route(pattern.lines, region.difference(_sounded(problem, LINES_SPACING_M)))
        return _share_out(legs, crafts, waters)
    home = None if first is None else as_point(first)
    mower = Lawnmower(region, waters.router, home, heading_deg, pattern.cross_lines)

    def spaced(spacing_m: float) -> Paths:
        return _share_out(mower.tour(spacing_m, _sounded(problem, spacing_m)), crafts, waters)

    if pattern.spacing_m:
        return spaced(pattern.spacing_m)
    most = min(mower.width_m * problem.total_m / region.area + 1, mower.width_m, MOST_LEGS / 4)
    lines = max(int(most), 1)
    while (lateness := _lateness(paths := spaced(mower.width_m / lines), crafts)) > 1 and lines > 1:
        lines = max(min(lines - 1, math.ceil(lines / math.sqrt(lateness))), 1)
    return paths


def _lateness(paths: Paths, crafts: Sequence[Craft]) -> float:
    pairs = zip(crafts, paths, strict=True)
    return max(craft.time_s(path) / max(craft.seconds, 1e-9) for craft, path in pairs)


def _region(problem: Problem) -> BaseGeometry:
    region = problem.waters.area.intersection(problem.waters.router.region)
    if not region.area:
        raise BadInput("no part of the area is water that a boat can reach")
    return region


def _sounded(problem: Problem, spacing_m: float) -> BaseGeometry:
    reach_m = SOUNDED_REACH * spacing_m
    places = problem.sounded(reach_m / 2)
    _, some = np.unique(np.round(places / (reach_m / 2)), return_index=True)
    discs = shapely.buffer(shapely.points(as_xy(places[some])), reach_m, quad_segs=2)
    return shapely.union_all(discs)


def _share_out(legs: list[Leg], crafts: Sequence[Craft], waters: Waters) -> Paths:
    """Consecutive parts, so that every boat uses the same share of its time, transits included."""
    tour = waters.routed(without_repeats(as_places(end for leg in legs for end in leg)))
    if len(tour) < 2:
        anywhere = waters.nearest(np.zeros(1, complex))
        return [_joined(tour[:0], craft, waters, anywhere) for craft in crafts]
    corners_m = np.append(0, legs_m(tour).cumsum())
    cuts_m = np.unique(np.append(np.linspace(0, length_m(tour), CUTS), corners_m))
    cuts = along(tour, cuts_m)
    costs = [_Costs(craft, tour, cuts_m, cuts, waters) for craft in crafts]
    low, high = 0.0, max(each.of_parts_from(0)[-1] for each in costs) + 1e-9
    for _ in range(24):
        middle = (low + high) / 2
        low, high = (low, middle) if _deal(costs, middle)[1] else (middle, high)
    paths = []
    for craft, (first, last) in zip(crafts, _deal(costs, high)[0], strict=True):
        inner = tour[(corners_m > cuts_m[first]) & (corners_m < cuts_m[last])]
        part = np.concatenate([cuts[[first]], inner, cuts[[last]]]) if last > first else tour[:0]
        ways = (_joined(way, craft, waters, cuts[[first]]) for way in (part, part[::-1]))
        # If both ways are as quick, all boats go the same way, and so start apart.
        paths.append(min(ways, key=lambda way: round(craft.time_s(way))))
    return paths


class _Costs:
    """The share of one boat's time that any part of the tour would take."""

    def __init__(
        self, craft: Craft, tour: Places, cuts_m: Floats, cuts: Places, waters: Waters
    ) -> None:
        corners_m = np.append(0, legs_m(tour).cumsum())
        self._limit_s = max(craft.seconds, 1e-9) if math.isfinite(craft.seconds) else 1.0
        self._at_s = np.interp(cuts_m, corners_m, craft.arrivals_s(tour))
        self.out_s, self._back_s = (
            np.zeros(len(cuts))
            if end is None
            else waters.router.distances_from(as_point(end), as_xy(cuts)) / craft.speed_mps
            for end in (craft.start, craft.end)
        )

    def of_parts_from(self, first: int) -> Floats:
        out_s, back_s = self.out_s, self._back_s
        transits_s = np.minimum(out_s[first] + back_s[first:], out_s[first:] + back_s[first])
        return np.asarray((self._at_s[first:] - self._at_s[first] + transits_s) / self._limit_s)


def _deal(costs: list[_Costs], share: float) -> tuple[list[tuple[int, int]], bool]:
    """Each part goes to the nearest boat that has none. Also says whether the tour is used up."""
    parts, waiting, first = [(0, 0)] * len(costs), list(range(len(costs))), 0
    while waiting:
        waiting.remove(index := min(waiting, key=lambda each: costs[each].out_s[first]))
        fits = np.flatnonzero(costs[index].of_parts_from(first) <= share)
        parts[index] = first, (first := first + int(fits.max(initial=0)))
    return parts, first == len(costs[0].out_s) - 1


def _joined(part: Places, craft: Craft, waters: Waters, otherwise: Places) -> Places:
    start, end = ([] if each is None else [each] for each in (craft.start, craft.end))
    path = np.concatenate([start, part, end]).astype(complex)
    return waters.routed(path) if len(path) else otherwise
