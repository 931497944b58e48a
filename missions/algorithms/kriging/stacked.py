"""Ordinary kriging of many small neighbourhoods at once, as one stack of matrices.

One solve at a time would spend longer in Python than in arithmetic.
"""

import numpy as np
from scipy.linalg.lapack import dtrtri

from missions.algorithms.kriging.arrays import Floats
from missions.algorithms.kriging.exact import cholesky
from missions.algorithms.kriging.pools import Pools
from missions.algorithms.kriging.variogram import Variogram


class StackedKriging:
    """Each neighbourhood's pools and places are measured from its own centre."""

    def __init__(self, pools: Pools, variogram: Variogram) -> None:
        self._variogram, self._spots = variogram, variogram.in_ranges(pools.xy)
        matrices = variogram.correlation(ranges_between(self._spots, self._spots))
        noise = pools.noise(variogram) / variogram.sill
        diagonal = np.arange(noise.shape[1])
        matrices[:, diagonal, diagonal] = 1 + noise
        try:
            factors = np.linalg.cholesky(matrices)
        except np.linalg.LinAlgError:
            factors = np.array([cholesky(each, 0.0, 1.0) for each in matrices])
        for factor in factors:
            dtrtri(factor.T, lower=False, overwrite_c=True)
        self._whitening = factors.mT
        sides = np.stack([np.ones_like(noise), pools.value - pools.value[:, :1]], axis=1)
        ones, whitened = (sides @ self._whitening).transpose(1, 0, 2)
        self._precision = np.vecdot(ones, ones)[:, None]  # of the estimated mean
        mean = np.vecdot(ones, whitened)[:, None] / self._precision
        residuals = whitened - mean * ones
        self._mean, self._sides = mean + pools.value[:, :1], np.stack([residuals, ones], axis=2)
        freedom = np.maximum(np.count_nonzero(pools.weight, axis=1) - 1, 1)
        self._roughness = np.vecdot(residuals, residuals) / freedom / variogram.sill

    def predict(self, places: Floats) -> Floats:
        """For each neighbourhood and each of its places, the fields of an estimate."""
        variogram = self._variogram
        ranges = ranges_between(variogram.in_ranges(places), self._spots)
        rows = variogram.correlation(ranges) @ self._whitening
        change, total = (rows @ self._sides).transpose(2, 0, 1)
        variance = 1 - np.vecdot(rows, rows) + (1 - total) ** 2 / self._precision
        roughness = np.broadcast_to(self._roughness[:, None], change.shape)
        return np.stack([self._mean + change, variogram.sill * variance.clip(0), roughness], axis=2)


def ranges_between(first: Floats, second: Floats) -> Floats:
    """Between the places of each pair of neighbourhoods. One product gives their squares."""
    left, right = (np.ones((*each.shape[:2], 4)) for each in (first, second))
    left[..., :2], left[..., 2] = first, np.vecdot(first, first)
    right[..., :2], right[..., 3] = -2 * second, np.vecdot(second, second)
    squares = left @ right.mT
    return np.asarray(np.sqrt(np.abs(squares, out=squares), out=squares))
