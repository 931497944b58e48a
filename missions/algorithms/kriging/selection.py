"""Searches for the variograms that cross-validate best."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from missions.algorithms.kriging.arrays import Advance, unobserved
from missions.algorithms.kriging.validation import Trial
from missions.algorithms.kriging.variogram import Variogram


class Search(NamedTuple):
    """Each kind puts forward the better of its models, tuned at last by these steps."""

    kinds: tuple[tuple[Variogram, ...], ...]
    steps: tuple[float, ...]


_ROUGH = Variogram("exponential", 1, 1), Variogram("spherical", 1, 1)
_MIDDLING = (Variogram("matern", 1, 1, smoothness=1.5),)
_SMOOTH = Variogram("matern", 1, 1, smoothness=2.5), Variogram("gaussian", 1, 1)
THOROUGH = Search((_ROUGH, _MIDDLING, _SMOOTH), (0.5, 0.25))
BRIEF = Search((_ROUGH[:1], _MIDDLING + _SMOOTH[:1]), (0.5,))
RUNNER_UP_COST = 0.02  # the second of a kind must win clearly: it is the less forgiving
MOST_RATIO = 5.0
STRETCH_COST = 0.5  # shared among the blocks, so a short survey must show a stretch plainly

# The logs of the range and of the lag at which the surface varies as much as the noise, both in
# widths of the survey, and the two components of the stretch.
Knobs = tuple[float, ...]
_LOW, _HIGH = (-6.0, -11.0, -2.0, -2.0), (1.5, 0.0, 2.0, 2.0)


def choose_variograms(
    trial: Trial, width_m: float, search: Search, advance: Advance = unobserved
) -> list[Variogram]:
    """The best of each kind."""

    @cache
    def loss(shape: Variogram, knobs: Knobs) -> float:
        predicted = trial.predict(_variogram(shape, knobs, width_m)).value
        return trial.loss(predicted) + STRETCH_COST / trial.blocks * math.hypot(*knobs[2:]) ** 2

    gap = float(np.clip(math.log(np.median(trial.gap_m) / width_m + 1e-9), -8, -2))
    chosen: list[Variogram] = []
    stretch: Knobs = (0.0, 0.0)
    for shapes in search.kinds:
        found = []
        for rank, shape in enumerate(shapes):
            starts = [(reach, gap - 1, *stretch) for reach in (gap + 2, gap / 2 + 1, 0.5)]
            start = min(starts, key=partial(loss, shape))
            knobs = _descend(partial(loss, shape), start, (1, 0), (1.0,))
            found.append((loss(shape, knobs) + rank * RUNNER_UP_COST, knobs, shape))
        _, knobs, shape = min(found, key=lambda each: each[0])
        knobs = _descend(partial(loss, shape), knobs, (2, 3, 1, 0), search.steps)
        stretch, unit = knobs[2:], _variogram(shape, knobs, width_m)
        # Predictions do not depend on the sill, so it comes from the likelihood.
        sill = max(float(trial.predict(unit).roughness.mean()), 1e-8)
        chosen.append(replace(unit, sill=sill, nugget=sill * unit.nugget))
        advance(len(chosen) / len(search.kinds))
    return chosen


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
