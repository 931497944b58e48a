"""Ordinary kriging of many small neighbourhoods at once, as one stack of matrices.

One solve at a time would spend longer in Python than in arithmetic.
"""

from contextlib import suppress
from functools import cache

import numpy as np
from scipy.linalg.lapack import dtrtri

from missions.algorithms.kriging.arrays import Floats, Indices
from missions.algorithms.kriging.exact import JITTERS
from missions.algorithms.kriging.pools import Pools
from missions.algorithms.kriging.variogram import Variogram


class StackedKriging:
    """Each neighbourhood's pools and places are measured from its own centre."""

    def __init__(self, pools: Pools, variogram: Variogram) -> None:
        self._variogram, self._spots = variogram, variogram.in_ranges(pools.xy)
        noise = pools.noise(variogram) / variogram.sill
        factors = factorise(variogram, self._spots, noise)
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
        ranges = _root(_squares(variogram.in_ranges(places), self._spots))
        rows = variogram.correlation(ranges) @ self._whitening
        change, total = (rows @ self._sides).transpose(2, 0, 1)
        variance = 1 - np.vecdot(rows, rows) + (1 - total) ** 2 / self._precision
        roughness = np.broadcast_to(self._roughness[:, None], change.shape)
        return np.stack([self._mean + change, variogram.sill * variance.clip(0), roughness], axis=2)


def factorise(
    variogram: Variogram, spots: Floats, noise: Floats, sides: Floats | None = None
) -> Floats:
    """Each neighbourhood's lower Cholesky factor. Any `sides` follow it as rows, whitened."""
    count, size = noise.shape
    whole = size + (0 if sides is None else sides.shape[1])
    # The factor needs only the lower triangle, and the correlations are the dearest part.
    rows, columns = _lower(size)
    squares = _squares(spots, spots).reshape(count, -1).take(rows * size + columns, axis=1)
    matrices = np.zeros((count, whole * whole))
    matrices[:, rows * whole + columns] = variogram.correlation(_root(squares))
    diagonal = np.pad(1 + noise, ((0, 0), (0, whole - size)), constant_values=1e100)
    stack = matrices.reshape(count, whole, whole)
    if sides is not None:
        stack[:, size:, :size] = sides
    for jitter in JITTERS:
        matrices[:, :: whole + 1] = diagonal + jitter
        with suppress(np.linalg.LinAlgError):
            return np.asarray(np.linalg.cholesky(stack))
    raise np.linalg.LinAlgError("the covariance is not positive definite")


@cache
def _lower(size: int) -> tuple[Indices, Indices]:
    return np.tril_indices(size, -1)


def _squares(first: Floats, second: Floats) -> Floats:
    """Of the distances between the places of each pair of neighbourhoods, by one product."""
    left, right = (np.ones((*each.shape[:2], 4)) for each in (first, second))
    left[..., :2], left[..., 2] = first, np.vecdot(first, first)
    right[..., :2], right[..., 3] = -2 * second, np.vecdot(second, second)
    return left @ right.mT


def _root(squares: Floats) -> Floats:
    return np.asarray(np.sqrt(np.abs(squares, out=squares), out=squares))
