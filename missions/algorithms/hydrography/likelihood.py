"""How well one tile's soundings fit a smooth bed, and which way each unknown should move.

The bed is a smooth Cauchy field plus a rougher Matérn one. A GNSS that wanders adds an error that
grows with the slope and is alike at near times. So do heave and a drifting level, on any slope.
The scores and the average information are those of restricted maximum likelihood.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotri

from missions.algorithms.hydrography.tracks import Vectors
from missions.algorithms.kriging.arrays import Floats, Indices
from missions.algorithms.kriging.exact import cholesky

# Each error is forgotten over this long.
HEAVE_S, QUICK_WANDER_S, SLOW_WANDER_S, DRIFT_S = 5.0, 30.0, 300.0, 1800.0
SCALE_FREEDOM = 8.0  # the less, the more a tile may be rougher or smoother than the rest


class Spread(NamedTuple):
    """These are the variances and lengths of the bed and of the errors."""

    broad_m2: float
    broad_m: float
    fine_m2: float
    fine_m: float
    nugget_m2: float  # beyond each sounder's own noise
    heave_m2: float  # from waves, the boat's trim, and the sounder's own smoothing
    jitter_m2: float  # of the position, and as brief as heave
    quick_wander_m2: float
    slow_wander_m2: float
    drift_m2: float


class Tile:
    """A tile holds mean soundings that lie together, and the bed's slope as last fitted."""

    def __init__(self, time_s: Floats, depth_m: Floats, noise_m2: Floats, source: Indices) -> None:
        self._depth_m, self._noise_m2 = depth_m - depth_m.mean(), noise_m2
        self.sources = np.unique(source)
        self._member = (source[:, None] == self.sources).astype(float)
        apart_s = np.abs(time_s[:, None] - time_s)
        self._quick, self._slow, self._heave = (
            np.exp(-np.minimum(apart_s / each, 50))
            for each in (QUICK_WANDER_S, SLOW_WANDER_S, HEAVE_S)
        )
        # A level changes smoothly, and so cannot pass for anything quick.
        self._drift = np.exp(-np.minimum((apart_s / DRIFT_S) ** 2 * np.pi / 4, 50))
        self._slope = np.zeros((len(time_s), 2))

    def fit(
        self, spread: Spread, place: Vectors, velocity: Vectors, offset_m: Floats
    ) -> tuple[Floats, Floats]:
        """The score and information for the logs of `spread`, its sources' lags, and offsets."""
        east, north = (each[:, None] - each for each in (place.real, place.imag))
        bed, steepness = _bed(spread, np.sqrt(east * east + north * north))
        slopes = self._slope @ self._slope.T
        parts = [
            *bed,
            spread.nugget_m2 * np.eye(len(place)),
            spread.heave_m2 * self._heave,
            spread.jitter_m2 * slopes * self._heave,
            spread.quick_wander_m2 * slopes * self._quick,
            spread.slow_wander_m2 * slopes * self._slow,
            spread.drift_m2 * self._drift,
        ]
        covariance = bed[0] + bed[2] + sum(parts[4:])
        inverse = _projected_inverse(covariance, self._noise_m2)
        depth_m = self._depth_m - self._member @ offset_m[self.sources]
        weights = inverse @ depth_m
        scale = (depth_m @ weights + SCALE_FREEDOM) / (len(place) - 1 + SCALE_FREEDOM)
        # How each covariance changes as a longer lag draws its row's sounding back.
        east, north = east * steepness, north * steepness
        drawn = -(east * velocity.real[:, None] + north * velocity.imag[:, None])
        self._slope = np.column_stack([east @ weights, north @ weights])
        surprise = np.outer(weights, weights / scale) - inverse
        score = np.concatenate(
            [
                [np.vdot(surprise, part) / 2 for part in parts],
                (surprise * drawn).sum(axis=1) @ self._member,
                weights @ self._member / scale,
            ]
        )
        by_lag = self._member * (drawn @ weights)[:, None]
        by_lag += drawn.T @ (self._member * weights[:, None])
        effects = np.column_stack([*(part @ weights for part in parts), by_lag]) / np.sqrt(2)
        effects = np.column_stack([effects, self._member])
        information = effects.T @ inverse @ effects / scale
        # The offsets move the mean and the rest the covariance, so neither tells of the other.
        count = len(self.sources)
        information[:-count, -count:] = information[-count:, :-count] = 0
        return score, information


def _bed(spread: Spread, apart_m: Floats) -> tuple[list[Floats], Floats]:
    """Each field's covariance and its change with the log of its length; then the steepness."""
    broad, fine = (apart_m / spread.broad_m) ** 2, apart_m / spread.fine_m
    fall = 1 / (1 + broad)
    broad_m2, fine_m2 = spread.broad_m2 * fall, spread.fine_m2 * np.exp(-np.minimum(fine, 50))
    steep_m2 = 2 * broad_m2 * fall
    parts = [broad_m2, steep_m2 * broad, fine_m2 * (1 + fine), fine_m2 * fine**2]
    return parts, -(steep_m2 / spread.broad_m**2 + fine_m2 / spread.fine_m**2)


def _projected_inverse(covariance: Floats, noise_m2: Floats) -> Floats:
    """The inverse, with the tile's unknown mean depth projected out."""
    lower, _ = dpotri(cholesky(covariance, noise_m2, covariance[0, 0]), lower=True)
    inverse = lower + np.tril(lower, -1).T
    sums = inverse.sum(axis=0)
    return np.asarray(inverse - np.outer(sums, sums / sums.sum()))
