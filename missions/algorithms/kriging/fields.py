"""Random Gaussian fields with zero mean and a given variogram, less its nugget."""

import numpy as np
from scipy.fft import fft2, next_fast_len

from daemon.base.errors import BadInput
from missions.algorithms.kriging.arrays import Floats
from missions.algorithms.kriging.exact import cholesky
from missions.algorithms.kriging.variogram import Variogram

MOST_EMBEDDED_CELLS = 2**24


def field_by_cholesky(places: Floats, variogram: Variogram, rng: np.random.Generator) -> Floats:
    """Equation 2.6, at any places. The cost grows as the cube of their number."""
    factor = cholesky(variogram.covariance(places, places), 0.0, variogram.sill)
    return factor @ rng.standard_normal(len(places))


def field_by_embedding(
    shape: tuple[int, int], cell_m: float, variogram: Variogram, rng: np.random.Generator
) -> Floats:
    """On a grid of rows going north and columns going east, by circulant embedding.

    The grid is set in a torus, which grows until the covariance wraps round it without harm.
    """
    sizes = [next_fast_len(2 * size) for size in shape]
    while sizes[0] * sizes[1] <= MOST_EMBEDDED_CELLS:
        north, east = np.meshgrid(
            *(np.fft.fftfreq(n, 1 / n) * cell_m for n in sizes), indexing="ij"
        )
        lags = np.column_stack([east.ravel(), north.ravel()])
        power = np.real(fft2(variogram.covariance(np.zeros((1, 2)), lags).reshape(sizes)))
        if -power[power < 0].sum() < 1e-6 * power.sum():
            noise = rng.standard_normal(sizes) + 1j * rng.standard_normal(sizes)
            field = np.real(fft2(np.sqrt(np.maximum(power, 0) / power.size) * noise))
            return np.array(field[: shape[0], : shape[1]])
        sizes = [next_fast_len(3 * size // 2) for size in sizes]
    raise BadInput("the range is too long for circulant embedding on so fine a grid")
