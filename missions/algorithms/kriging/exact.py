"""Ordinary kriging by one Cholesky solve. With a noise variance per sample, it is HFK.

The paper's equation 2.13 is written in semivariances; in covariances each sample's noise is one
term on the diagonal, and the weights are the same.
"""

import numpy as np
from scipy.linalg.blas import dtrsm
from scipy.linalg.lapack import dpotrf

from missions.algorithms.kriging.arrays import Advance, Estimate, Floats, Samples, unobserved
from missions.algorithms.kriging.variogram import Variogram

JITTERS = 0.0, 1e-10, 1e-8, 1e-6, 1e-4  # of the sill

_COVARIANCES_AT_ONCE = 2**20


class ExactKriging:
    """This solves ordinary kriging with all of the samples at once."""

    def __init__(self, xy: Floats, values: Floats, noise: Floats, variogram: Variogram) -> None:
        """`noise` is the whole of each sample's error variance, nugget included."""
        self._origin = xy[0]
        self._xy, self._variogram = xy - self._origin, variogram
        self._factor = cholesky(variogram.covariance(self._xy, self._xy), noise, variogram.sill)
        self._ones, whitened = self._whiten(np.array([np.ones(len(values)), values]))
        self._precision = self._ones @ self._ones  # of the estimated mean
        self._mean = self._ones @ whitened / self._precision
        self._residuals = whitened - self._mean * self._ones
        self.roughness = self._residuals @ self._residuals / max(len(values) - 1, 1)

    @classmethod
    def of(cls, samples: Samples, variogram: Variogram) -> "ExactKriging":
        return cls(samples.xy, samples.value, samples.noise + variogram.least_noise, variogram)

    def predict(self, places: Floats, advance: Advance = unobserved) -> Estimate:
        values, variances = np.empty((2, len(places)))
        step = max(256, _COVARIANCES_AT_ONCE // len(self._xy))
        for start in range(0, len(places), step):
            part = slice(start, start + step)
            rows = self._whiten(self._variogram.covariance(places[part] - self._origin, self._xy))
            values[part] = self._mean + rows @ self._residuals
            unexplained = self._variogram.sill - np.einsum("ij,ij->i", rows, rows)
            variances[part] = unexplained + (1 - rows @ self._ones) ** 2 / self._precision
            advance(start / len(places))
        return Estimate(values, np.maximum(variances, 0), np.full(len(places), self.roughness))

    def error_covariance(self, places: Floats) -> Floats:
        offsets = places - self._origin
        rows = self._whiten(self._variogram.covariance(offsets, self._xy))
        unsure = 1 - rows @ self._ones
        prior = self._variogram.covariance(offsets, offsets)
        return np.asarray(prior - rows @ rows.T + np.outer(unsure, unsure / self._precision))

    def _whiten(self, rows: Floats) -> Floats:
        whitened: Floats = dtrsm(1.0, self._factor, rows.T, lower=True, overwrite_b=True).T
        return whitened


def cholesky(covariance: Floats, noise: Floats | float, sill: float) -> Floats:
    """The lower factor, with the noise raised a little for as long as rounding defeats it."""
    diagonal = covariance.diagonal() + noise
    for jitter in JITTERS:
        np.fill_diagonal(covariance, diagonal + jitter * sill)
        factor, failed = dpotrf(covariance.T, lower=True)
        if not failed:
            return np.asarray(factor)
    raise np.linalg.LinAlgError("the covariance is not positive definite")
