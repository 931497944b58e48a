"""A quick variogram: the most likely Matérn model for a few hundred well-spread soundings."""

import math
from dataclasses import replace

import numpy as np
from scipy.linalg import cho_solve
from scipy.spatial.distance import cdist

from missions.algorithms.kriging.arrays import Floats, Samples, cell_codes
from missions.algorithms.kriging.exact import cholesky
from missions.algorithms.kriging.variogram import Variogram

MOST_TO_FIT = 220


def thin(soundings: Samples, cell_m: float, most: int) -> Samples:
    """One sample for each cell: the sounding of middle depth, so that no spike counts."""
    if not len(soundings.xy):
        return soundings
    while True:
        codes = cell_codes(np.floor(soundings.xy / cell_m))
        order = np.lexsort((soundings.value, codes))
        _, first, counts = np.unique(codes[order], return_index=True, return_counts=True)
        if len(first) <= most:
            break
        cell_m *= 1.15
    middle = soundings.take(order[first + counts // 2])
    return middle._replace(noise=middle.noise / counts)


def most_likely(samples: Samples, likely_range_m: float) -> Variogram:
    """The mean and the sill are solved for at each try of range and nugget."""
    from scipy.optimize import minimize  # it is slow to load, and a whole map does without it

    known = samples.take(slice(None, None, 1 + len(samples.xy) // MOST_TO_FIT))
    prior = Variogram("matern", likely_range_m, 1.0)
    lags_m, count = cdist(known.xy, known.xy), len(known.xy)
    sides = np.column_stack([np.ones(count), known.value])

    def judge(knobs: Floats, shape: Variogram) -> tuple[float, Variogram]:
        range_m, nugget = prior.range_m * math.exp(knobs[0]), math.exp(knobs[1])
        factor = cholesky(shape.correlation(lags_m / range_m), nugget, 1.0)
        (ones, mixed), (_, values) = sides.T @ cho_solve((factor, True), sides, check_finite=False)
        sill = max((values - mixed**2 / ones) / (count - 1), 1e-6)
        misfit = (count - 1) * math.log(sill) + 2 * np.log(factor.diagonal()).sum() + math.log(ones)
        model = replace(shape, range_m=range_m, sill=sill, nugget=sill * nugget)
        return misfit + knobs[0] ** 2, model  # one track says little of the range

    def best(shape: Variogram) -> tuple[float, Variogram]:
        options = {"maxfev": 22, "initial_simplex": [[0, -7], [1, -7], [0, -4]]}
        found = minimize(  # type: ignore[call-overload]
            lambda knobs: judge(knobs, shape)[0],
            np.zeros(2),
            method="Nelder-Mead",
            bounds=[(-4, 3), (-12, 1)],
            options=options,
        )
        return judge(found.x, shape)

    shapes = replace(prior, model="exponential"), prior, replace(prior, smoothness=2.5)
    return min(map(best, shapes), key=lambda each: each[0])[1]
