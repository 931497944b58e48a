"""Lengthens and shortens paths to fit their time, judging by how far water lies from a track.

That measure is crude beside kriging's, but quick at any size.
"""

import numpy as np
import shapely
from scipy.spatial import KDTree

from missions.algorithms.kriging.arrays import Floats
from missions.algorithms.planning.craft import Craft
from missions.algorithms.planning.paths import (
    Places,
    as_places,
    as_xy,
    distances_to_legs,
    legs_m,
    mark,
    without_repeats,
)
from missions.algorithms.planning.problem import Paths, Problem
from missions.algorithms.planning.waters import Waters

PLACES_DRAWN, PLACES_TRIED, PLACES_ROUTED = 160, 16, 4
MISSES_ALLOWED = 3
MOST_DETOURS, MOST_DETOURS_IN_ORDER = 600, 40
SMOOTHABLE = 0.08  # a larger share of excess time is cut by dropping waypoints


class Coverage:
    """This measures how far the water lies from the tracks, and fits paths to their time."""

    def __init__(self, problem: Problem, cells: Places, weights: Floats) -> None:
        self._problem, self._waters, self._swath_m = problem, problem.waters, problem.swath_m
        self._cells, self._weights = cells, weights / weights.sum()
        self._goals = problem.waters.nearest(cells)
        self._far_m = 8 * self._swath_m
        self._gaps_m = np.minimum(self._to(problem.sounded(self._swath_m / 4)), self._far_m)
        if (shore := problem.waters.shore) is not None and not shore.is_empty:
            edge = shore.segmentize(self._swath_m / 2)
            self._gaps_m = np.minimum(
                self._gaps_m, self._to(as_places(shapely.get_coordinates(edge)))
            )

    def of(self, paths: Paths) -> float:
        return float(self._cost(np.min([self._gaps_m, *map(self._to_path, paths)], axis=0)))

    def fill(self, paths: Paths, rng: np.random.Generator, keep_order: bool = False) -> Paths:
        """Add the detours that cover most for their time, a boat at a time, until none fits.

        A lawnmower must keep its order: the shortest way through its corners has no lines left.
        """
        paths, crafts = list(paths), self._problem.crafts
        own_m = [self._to_path(path) for path in paths]
        misses = [0] * len(paths)
        for _ in range(MOST_DETOURS_IN_ORDER if keep_order else MOST_DETOURS):
            spare = [
                (craft.seconds - craft.time_s(path)) * craft.speed_mps / max(craft.reach_m, 1)
                if missed < MISSES_ALLOWED
                else 0.0
                for craft, path, missed in zip(crafts, paths, misses, strict=True)
            ]
            if spare[index := int(np.argmax(spare))] <= 0.002:
                break
            gaps_m = np.min([self._gaps_m, *own_m], axis=0)
            longer = self._detour(crafts[index], paths[index], gaps_m, rng)
            misses[index] = misses[index] + 1 if longer is None else 0
            if longer is not None:
                paths[index] = longer if keep_order else _untangle(longer, self._waters)
                own_m[index] = self._to_path(paths[index])
        return paths

    def _detour(
        self, craft: Craft, path: Places, gaps_m: Floats, rng: np.random.Generator
    ) -> Places | None:
        if len(path) == 1 and craft.end is not None:
            path = np.repeat(path, 2)
        spare_m = (craft.seconds - craft.time_s(path)) * craft.speed_mps
        odds = self._weights * (np.minimum(gaps_m, spare_m / 2) + 1e-9)
        goals = self._goals[rng.choice(len(odds), PLACES_DRAWN, p=odds / odds.sum())]
        away_m = np.abs(goals - path[:, None])
        # Row k puts the goal before waypoint k.
        extra_m = np.vstack([away_m[0], away_m[:-1] + away_m[1:], away_m[-1]])
        extra_m[1:-1] -= legs_m(path)[:, None]
        extra_m[0] += np.inf if craft.start is not None else 0
        extra_m[-1] += np.inf if craft.end is not None else 0
        before, cost_m = extra_m.argmin(axis=0), extra_m.min(axis=0)
        # A goal too far for the time left still shows which way to go.
        neighbours = path[np.maximum(before - 1, 0)], path[np.minimum(before, len(path) - 1)]
        middles = (neighbours[0] + neighbours[1]) / 2
        share = np.minimum(0.8 * spare_m / (cost_m + 1e-9), 1)
        goals, cost_m = middles + share * (goals - middles), share * cost_m
        roomy = np.abs(goals - path[:, None]).min(axis=0) >= craft.shortest_leg_m
        known = KDTree(as_xy(self._cells)).query(as_xy(goals))[1]
        promise = roomy * self._weights[known] * gaps_m[known] ** 2 / (cost_m + self._swath_m)
        tried = np.argsort(-promise)[: min(PLACES_TRIED, int(roomy.sum()))]
        goals, before = self._waters.nearest(goals[tried]), before[tried]
        added_m = np.minimum(*(distances_to_legs(self._cells, n[tried], goals) for n in neighbours))
        gains = self._cost(gaps_m) - self._cost(np.minimum(gaps_m, added_m))
        best, best_rate, time_s = None, 0.0, craft.time_s(path)
        for choice in np.argsort(-gains / (cost_m[tried] + self._swath_m))[:PLACES_ROUTED]:
            head, tail = path[: before[choice]], path[before[choice] :]
            middle = self._waters.routed(np.concatenate([head[-1:], goals[[choice]], tail[:1]]))
            longer = np.concatenate([head[:-1], middle, tail[1:]])
            extra_s = craft.time_s(longer) - time_s
            rate = (gains[choice] + 1e-12) / (extra_s * craft.speed_mps + self._swath_m)
            if 1e-3 < extra_s <= craft.seconds - time_s and rate > best_rate:
                best, best_rate = longer, rate
        return best

    def _cost(self, gaps_m: Floats) -> Floats:
        return np.asarray(gaps_m**1.5 @ self._weights)

    def _to_path(self, path: Places) -> Floats:
        return self._to(np.append(mark(path, self._swath_m / 4).places, path))

    def _to(self, places: Places) -> Floats:
        if not len(places):
            return np.full(len(self._cells), np.inf)
        return np.asarray(KDTree(as_xy(places)).query(as_xy(self._cells))[0])


def trim(path: Places, craft: Craft, waters: Waters) -> Places:
    """Routed round land, and shortened to the craft's time, or as near to it as can be."""
    path = waters.routed(path)
    for turn in range(4 * len(path) + 40):
        excess_s = craft.time_s(path) - craft.seconds
        if excess_s <= 0 or len(path) < 3:
            break
        smoothing = excess_s < SMOOTHABLE * craft.seconds and turn % 12 < 11
        path = _smooth(path, craft, waters, turn) if smoothing else _drop(path, craft, waters)
    if craft.time_s(path) <= craft.seconds:
        return path
    if craft.end is not None:
        return waters.routed(path[[0, -1]])
    arrivals_s = craft.arrivals_s(path)
    last = np.interp(max(craft.seconds - np.pi / craft.turn_radps, 0), arrivals_s, path)
    return np.append(path[arrivals_s < craft.seconds - np.pi / craft.turn_radps], last)


def _smooth(path: Places, craft: Craft, waters: Waters, turn: int) -> Places:
    """Ease every other corner a little, wherever both its legs stay on water."""
    corners = np.arange(1 + turn % 2, len(path) - 1, 2)
    before, after = path[corners - 1], path[corners + 1]
    shifts = (before + after) / 2 - path[corners]
    saving_s = -float(np.vdot(craft.time_slope(path)[corners], shifts).real)
    excess_s = craft.time_s(path) - craft.seconds
    eased = path[corners] + shifts * min((excess_s + 0.2) / max(saving_s, 1e-9), 0.3)
    clear = waters.clear(before, eased) & waters.clear(eased, after)
    path = path.copy()
    path[corners[clear]] = eased[clear]
    return path


def _drop(path: Places, craft: Craft, waters: Waters) -> Places:
    """Leave out the corner that saves most without saving too much, or else a run of them."""
    lengths_m, time_s = legs_m(path), craft.time_s(path)
    saved_m = lengths_m[:-1] + lengths_m[1:] - np.abs(path[2:] - path[:-2])
    excess_m = (time_s - craft.seconds) * craft.speed_mps
    order = np.argsort(np.abs(saved_m - excess_m)) + 1
    for run in (1, 2, 4, 8, 16, 32, 64):
        for corner in order[:6]:
            onward = min(corner + run, len(path) - 1)
            bridge = waters.routed(path[[corner - 1, onward]])
            shorter = np.concatenate([path[: corner - 1], bridge, path[onward + 1 :]])
            if craft.time_s(shorter) < time_s - 0.01:
                return without_repeats(shorter)
    return path


def _untangle(path: Places, waters: Waters) -> Places:
    """Sail a run of waypoints backwards, where that is shorter and stays on water."""
    while len(path) > 3:
        lengths_m, apart_m = legs_m(path), np.abs(path - path[:, None])
        saved_m = np.triu(lengths_m[:, None] + lengths_m - apart_m[:-1, :-1] - apart_m[1:, 1:], 2)
        first, last = np.nonzero(saved_m > 1e-6)
        clear = waters.clear(path[first], path[last])
        clear[clear] = waters.clear(path[first[clear] + 1], path[last[clear] + 1])
        if not clear.any():
            break
        best = (saved_m[first, last] * clear).argmax()
        run = slice(first[best] + 1, last[best] + 1)
        path = np.concatenate([path[: run.start], path[run][::-1], path[run.stop :]])
    return path
