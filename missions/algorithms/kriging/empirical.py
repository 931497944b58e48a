"""The empirical semivariogram, and the model that fits it by weighted least squares."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar, nnls
from scipy.spatial.distance import cdist

from daemon.base.errors import BadInput
from missions.algorithms.kriging.arrays import Floats
from missions.algorithms.kriging.variogram import Variogram

_PAIRS_AT_ONCE = 2**22


class Semivariances(NamedTuple):
    """These have one entry for each bin of distance that holds a pair of samples."""

    pairs: Floats
    lag_m: Floats  # the mean distance
    semivariance: Floats


def semivariances(
    xy: Floats, values: Floats, bins: int = 15, cutoff_m: float | None = None
) -> Semivariances:
    """Equal bins up to the cutoff, which by default is a third of the samples' diagonal."""
    cutoff_m = cutoff_m or math.hypot(*np.ptp(xy, axis=0)) / 3
    sums, step = np.zeros((3, bins)), max(1, _PAIRS_AT_ONCE // len(xy))
    for start in range(0, len(xy), step):
        lags_m = cdist(xy[start : start + step], xy[start:])
        first, second = np.nonzero(np.triu(lags_m <= cutoff_m, 1))
        lag_m = lags_m[first, second]
        which = np.searchsorted(np.linspace(0, cutoff_m, bins + 1)[1:-1], lag_m)
        halves = (values[start + first] - values[start + second]) ** 2 / 2
        sums += [np.bincount(which, terms, bins) for terms in (None, lag_m, halves)]
    pairs, total_m, total = sums[:, sums[0] > 0]
    return Semivariances(pairs, total_m / pairs, total / pairs)


def fit_variogram(model: str, empirical: Semivariances) -> Variogram:
    """A bin counts by its pairs over its lag squared, since short lags decide the weights."""
    pairs, lag_m, observed = (each[empirical.lag_m > 0] for each in empirical)
    if len(pairs) < 3:
        raise BadInput("too few distances between the samples to fit a variogram")
    root = np.sqrt(pairs) / lag_m

    def fit(log_range: float) -> tuple[float, Variogram]:
        unit = Variogram(model, math.exp(log_range), 1.0)
        design = np.column_stack([root * unit.semivariance(lag_m), root])
        (sill, nugget), misfit = nnls(design, root * observed)
        return misfit, replace(unit, sill=max(float(sill), 1e-12), nugget=float(nugget))

    scan = np.linspace(math.log(lag_m[0] / 2), math.log(10 * lag_m[-1]), 60)
    best, step = min(scan, key=lambda each: fit(each)[0]), scan[1] - scan[0]
    refined = minimize_scalar(lambda each: fit(each)[0], bounds=(best - step, best + step))
    return fit(float(refined.x))[1]
