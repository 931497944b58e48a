"""Moves waypoints down the gradient of the expected error, keeping to the time and the water."""

import math

import numpy as np
from numpy.typing import NDArray

from missions.algorithms.planning.craft import Craft
from missions.algorithms.planning.expected_error import ExpectedError
from missions.algorithms.planning.paths import Places, mark
from missions.algorithms.planning.problem import Paths, Problem
from missions.algorithms.planning.waters import Waters

MOMENTUM = 0.75
LAST_STRIDE = 0.008  # in swaths


def descend(
    problem: Problem, error: ExpectedError, paths: Paths, steps: int, first_stride: float
) -> Paths:
    """Legs may still clip the shore a little, and times be a little out."""
    paths, swath_m = list(paths), problem.swath_m
    velocities = [np.zeros_like(path) for path in paths]
    for step in range(steps if max(map(len, paths)) > 1 else 0):
        fading = (1 + math.cos(math.pi * step / steps)) / 2
        stride_m = swath_m * (LAST_STRIDE + fading * first_stride)
        slopes = error.slopes(paths, step)
        for index, craft in enumerate(problem.crafts):
            path, free = paths[index], _free(craft, len(paths[index]))
            if len(path) < 2 or not free.any():
                continue
            slope, longer = slopes[index] * free, craft.time_slope(path) * free
            slope -= longer * _dot(slope, longer) / (_dot(longer, longer) + 1e-30)
            # A few waypoints can have gradients that dwarf the rest, and must not stall them.
            typical = np.abs(slope).mean() + 1e-30
            slope /= np.hypot(typical, np.abs(slope) / 2)
            velocities[index] = MOMENTUM * velocities[index] - (1 - MOMENTUM) * slope
            moved = path + 2 * stride_m * velocities[index]
            moved += free * _spread_out(moved, craft.shortest_leg_m)
            moved += free * _off_land(moved, problem.waters, error.spacing_m / 2)
            moved = _on_time(moved, craft, free, swath_m / 4)
            paths[index] = np.where(free, problem.waters.nearest(moved), path)
    return paths


def _free(craft: Craft, count: int) -> NDArray[np.bool_]:
    free = np.ones(count, bool)
    free[0], free[-1] = craft.start is None, craft.end is None
    return free


def _dot(first: Places, second: Places) -> float:
    return float(np.vdot(first, second).real)


def _spread_out(path: Places, shortest_m: float) -> Places:
    runs = np.diff(path) + 1e-9
    lacking = runs * np.maximum(shortest_m / np.abs(runs) - 1, 0) / 4
    return np.asarray(-np.diff(lacking, prepend=0, append=0))


def _off_land(path: Places, waters: Waters, spacing_m: float) -> Places:
    """Each leg that crosses land is pushed toward the water by its two ends."""
    places, leg, share, _ = mark(path, spacing_m)
    pushes = waters.nearest(places) - places
    totals, weights = np.zeros_like(path), np.full(len(path), 1e-9)
    for end, part in ((leg, 1 - share), (leg + 1, share)):
        np.add.at(totals, end, part * pushes * np.abs(pushes))
        np.add.at(weights, end, np.abs(pushes))
    return np.asarray(totals / weights)


def _on_time(path: Places, craft: Craft, free: NDArray[np.bool_], most_m: float) -> Places:
    for _ in range(2):
        longer = craft.time_slope(path) * free
        shift = longer * (craft.seconds - craft.time_s(path)) / (_dot(longer, longer) + 1e-30)
        path = path + shift * min(1.0, most_m / (np.abs(shift).max() + 1e-30))
    return path
