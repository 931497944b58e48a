"""What the soundings so far say of the bed: how it varies, and where it varies most."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.linalg import cho_solve
from scipy.spatial.distance import cdist

from missions.algorithms.kriging.arrays import Floats, Samples
from missions.algorithms.kriging.exact import ExactKriging, cholesky
from missions.algorithms.kriging.likelihood import most_likely, thin
from missions.algorithms.kriging.scale import Scale
from missions.algorithms.kriging.variogram import Variogram
from missions.algorithms.planning.paths import Places, as_xy
from missions.algorithms.planning.problem import Problem, no_soundings

MOST_POOLS = 400
MOST_SHORE_POINTS = 160
LEAST_TO_FIT = 12
PRIOR_RANGE = 0.5  # of the area's width
PRIOR_SILL = 4.0
UNEVEN_SWATHS = 1.5  # how far a rough patch is taken to reach
EVEN_PULL = 2.0  # toward a bed that is equally rough everywhere, worth this many samples
HOPE_SDS = 0.5


@dataclass(frozen=True)
class Belief:
    """A belief is what the soundings so far say of the bed."""

    variogram: Variogram
    known: Samples  # pooled soundings and the shore; the noise includes the nugget
    innovation: Floats  # of each, given the others: its squared error over its variance
    patch_m: float
    scale: Scale | None = None

    def weights(self, places: Places) -> Floats:
        """What an error of one deviation would cost at each place.

        On a log scale that is more where the value is high, or may turn out to be.
        """
        if not (self.scale and self.scale.is_log) or len(self.known.xy) < LEAST_TO_FIT:
            return self.roughness(places)
        value, sd = self.expected(places)
        stretch = self.scale.stretch(np.minimum(value + HOPE_SDS * sd, self.known.value.max()))
        return np.asarray(self.roughness(places) * stretch / stretch.mean())

    def expected(self, places: Places) -> tuple[Floats, Floats]:
        """The value at each place, and its deviation."""
        value, variance, _ = ExactKriging(*self.known, self.variogram).predict(as_xy(places))
        return value, np.sqrt(variance)

    def roughness(self, places: Places) -> Floats:
        """The root of the bed's deviation near each place, over the variogram's.

        The root, because a few tracks overstate how much one part of a bed differs from another.
        """
        near = np.exp(-0.5 * (cdist(as_xy(places), self.known.xy) / self.patch_m) ** 2)
        return np.asarray(
            ((near @ self.innovation + EVEN_PULL) / (near.sum(1) + EVEN_PULL)) ** 0.25
        )


def form_belief(problem: Problem, spacing_m: float) -> Belief:
    pools = thin(problem.soundings, spacing_m, MOST_POOLS)
    shore = _shore_points(problem, 2 * spacing_m)
    known, fits = pools.join(shore), problem.variogram is None and len(pools.xy) >= LEAST_TO_FIT
    width_m = math.sqrt(problem.waters.area.area)
    variogram = problem.variogram or Variogram("matern", PRIOR_RANGE * width_m, PRIOR_SILL)
    if fits:
        variogram = most_likely(known, variogram.range_m)
    known = known._replace(noise=known.noise + variogram.least_noise)
    innovation = _innovation(known, variogram) if fits else np.ones(len(known.xy))
    return Belief(variogram, known, innovation, UNEVEN_SWATHS * problem.swath_m, problem.scale)


def _shore_points(problem: Problem, spacing_m: float) -> Samples:
    shore = problem.waters.shore
    if shore is None or shore.is_empty:
        return no_soundings()
    count = min(math.ceil(shore.length / spacing_m), MOST_SHORE_POINTS)
    points = [shore.interpolate(step / count, normalized=True) for step in range(count)]
    return Samples(shapely.get_coordinates(points), np.zeros(count), np.zeros(count))


def _innovation(known: Samples, variogram: Variogram) -> Floats:
    covariance = variogram.covariance(known.xy, known.xy) + variogram.sill
    factor = cholesky(covariance, known.noise, variogram.sill)
    inverse = cho_solve((factor, True), np.eye(len(known.xy)), check_finite=False)
    squared = (inverse @ (known.value - known.value.mean())) ** 2 / inverse.diagonal()
    return np.asarray(np.minimum(squared / max(squared.mean(), 1e-12), 20))
