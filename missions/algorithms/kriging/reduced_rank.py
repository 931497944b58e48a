"""Ordinary kriging with the Gaussian model, as a regression on the model's leading modes.

That kernel is a product of one along each axis, and its eigenvalues fall so fast that a few
hundred products of one-dimensional modes stand for it, however many samples there are.
"""

import math

import numpy as np
from scipy.linalg.blas import dsyrk, dtrmm
from scipy.linalg.lapack import dpotrs, dtrtri

from missions.algorithms.kriging.arrays import Advance, Estimate, Floats, Samples, unobserved
from missions.algorithms.kriging.exact import cholesky
from missions.algorithms.kriging.variogram import Variogram

MOST_MODES = 1200
LEAST_SIGNAL = 0.01  # a mode is kept if the samples see it at this share of their noise

_GAUSSIAN = Variogram("gaussian", 1, 1)
_LONGEST_SIDE = 40  # in ranges
_ROWS_AT_ONCE = 1024  # few enough to stay in the cache


class _Axis:
    """The modes of the kernel on an interval, from its values at evenly spaced nodes."""

    def __init__(self, low: float, high: float) -> None:
        low, high = low - 0.1, high + 0.1
        self._nodes = np.linspace(low, high, math.ceil(6 * (high - low)) + 6)
        strengths, modes = np.linalg.eigh(self._kernel(self._nodes))
        kept = np.flatnonzero(strengths > 1e-13 * strengths[-1])[::-1]
        self.shares = strengths[kept] / len(self._nodes)
        self._projection = modes[:, kept] / np.sqrt(strengths[kept])

    def modes(self, along: Floats, count: int) -> Floats:
        """A row for each mode."""
        return np.asarray(self._projection[:, :count].T @ self._kernel(along))

    def _kernel(self, along: Floats) -> Floats:
        return _GAUSSIAN.correlation(self._nodes[:, None] - along)


class ReducedRank:
    """This solver is valid within the box round `samples` and `places`."""

    def __init__(self, samples: Samples, places: Floats, variogram: Variogram) -> None:
        self._samples, self._variogram, self._origin = samples, variogram, samples.xy[0]
        self._precisions = variogram.sill / (samples.noise + variogram.least_noise)
        spots = self._in_ranges(np.concatenate([samples.xy, places])).T
        low, high = spots.min(axis=1), spots.max(axis=1)
        self.rank = MOST_MODES + 1
        if (high - low).max() <= _LONGEST_SIDE:
            self._axes = _Axis(low[0], high[0]), _Axis(low[1], high[1])
            signal = np.outer(*(axis.shares for axis in self._axes)) * self._precisions.sum()
            kept = (signal > LEAST_SIGNAL) | (signal > 1e-5 * signal[0, 0])
            self._counts = kept.sum(axis=1)[kept[:, 0]]
            self.rank = int(self._counts.sum())

    def predict(self, places: Floats, advance: Advance = unobserved) -> Estimate:
        samples, level = self._samples, self._samples.value.mean()
        normal, moments = np.zeros((self.rank + 1, self.rank + 1), order="F"), 0.0
        for part in _parts(len(samples.xy)):
            root = np.sqrt(self._precisions[part])
            design = self._design(samples.xy[part], root)
            normal = dsyrk(1.0, design.T, 1.0, normal, trans=1, lower=True, overwrite_c=True)
            moments = moments + design @ (root * (samples.value[part] - level))
        prior = np.append(np.ones(self.rank), 0)  # the mean has none, as in ordinary kriging
        factor = cholesky(normal.T, prior, normal.max())
        weights, inverse = dpotrs(factor, moments, lower=True)[0], dtrtri(factor, lower=True)[0]
        values, variances = np.empty((2, len(places)))
        for part in _parts(len(places)):
            design = self._design(places[part], 1.0)
            values[part] = level + weights @ design
            left_out = np.maximum(2 - np.einsum("ij,ij->j", design, design), 0)
            spread = dtrmm(1.0, inverse, design.T, side=1, lower=True, trans_a=1, overwrite_b=True)
            variances[part] = np.einsum("ij,ij->i", spread, spread) + left_out
            advance(part.start / len(places))
        return Estimate(values, self._variogram.sill * variances, np.ones(len(places)))

    def _design(self, xy: Floats, scale: Floats | float) -> Floats:
        """A row for each product of modes, and a last one for the mean."""
        x, y = self._in_ranges(xy).T
        first = self._axes[0].modes(x, len(self._counts)) * scale
        second = self._axes[1].modes(y, self._counts[0])
        design, row = np.empty((self.rank + 1, len(xy))), 0
        for mode, count in zip(first, self._counts, strict=True):
            np.multiply(second[:count], mode, out=design[row : row + count])
            row += count
        design[-1] = scale
        return design

    def _in_ranges(self, xy: Floats) -> Floats:
        return self._variogram.in_ranges(xy - self._origin)


def _parts(count: int) -> list[slice]:
    return [slice(start, start + _ROWS_AT_ONCE) for start in range(0, count, _ROWS_AT_ONCE)]
