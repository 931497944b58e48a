"""Searches for the variogram that cross-validates best."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from missions.mapping.kriging.arrays import Advance, unobserved
from missions.mapping.kriging.validation import Trial
from missions.mapping.kriging.variogram import Variogram

# Each with a handicap, since smooth models overshoot where no trial can see it.
SHAPES = (
    (Variogram("exponential", 1, 1), 0.0),
    (Variogram("spherical", 1, 1), 0.005),
    (Variogram("matern", 1, 1, smoothness=1.5), 0.0),
    (Variogram("matern", 1, 1, smoothness=2.5), 0.02),
    (Variogram("gaussian", 1, 1), 0.03),
)
MOST_RATIO = 5.0
STRETCH_COST = 2.0  # of a log ratio of 1, in blocks: a short survey must show it plainly

# The logs of the range and of the lag at which the surface varies as much as the noise, both in
# widths of the survey, and the two components of the stretch.
Knobs = tuple[float, ...]
_LOW, _HIGH = (-6.0, -11.0, -2.0, -2.0), (1.5, 0.0, 2.0, 2.0)


def choose_variogram(trial: Trial, width_m: float, advance: Advance = unobserved) -> Variogram:
    """Its sill is 1: predictions do not depend on it."""
    stretch_cost = STRETCH_COST / (len(np.unique(trial.block)) + 1) / 4

    @cache
    def loss(shape: Variogram, knobs: Knobs) -> float:
        predicted = trial.predict(_variogram(shape, knobs, width_m)).value
        return trial.loss(predicted) + stretch_cost * math.hypot(*knobs[2:]) ** 2

    gap = float(np.clip(math.log(np.median(trial.gap_m) / width_m + 1e-9), -8, -2))
    found = []
    for done, (shape, handicap) in enumerate(SHAPES):
        starts = [(reach, gap - 1, 0.0, 0.0) for reach in (gap + 2, gap / 2 + 1, 0.5)]
        start = min(starts, key=partial(loss, shape))
        knobs = _descend(partial(loss, shape), start, (1, 0), (1.0,))
        found.append((loss(shape, knobs) + handicap, knobs, shape))
        advance((done + 1) / (len(SHAPES) + 3))
    _, knobs, shape = min(found, key=lambda each: each[0])
    knobs = _descend(partial(loss, shape), knobs, (2, 3, 1, 0), (0.5, 0.25))
    return _variogram(shape, knobs, width_m)


def _variogram(shape: Variogram, knobs: Knobs, width_m: float) -> Variogram:
    reach, noise_lag, *stretch = knobs
    variogram = replace(
        shape,
        range_m=width_m * math.exp(reach),
        ratio=min(math.exp(math.hypot(*stretch)), MOST_RATIO),
        bearing_deg=math.degrees(math.atan2(*stretch)) / 2 % 180,
    )
    nugget = variogram.semivariance(np.array(width_m * math.exp(noise_lag)))
    return replace(variogram, nugget=float(nugget / (1.01 - nugget)))


def _descend(
    loss: Callable[[Knobs], float], knobs: Knobs, axes: tuple[int, ...], steps: tuple[float, ...]
) -> Knobs:
    """Step along one axis at a time, for as long as it gains something worth having."""
    for step in steps:
        before = None
        while knobs != before:
            before = knobs
            for axis, signed in ((axis, sign * step) for axis in axes for sign in (1, -1)):
                while _LOW[axis] <= (turned := round(knobs[axis] + signed, 6)) <= _HIGH[axis]:
                    moved = (*knobs[:axis], turned, *knobs[axis + 1 :])
                    if not loss(moved) < loss(knobs) - 0.001:
                        break
                    knobs = moved
    return knobs
