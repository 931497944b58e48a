"""What the soundings so far say of the bed: how it varies, and where it varies most."""

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy.linalg import cho_solve
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from missions.mapping.kriging.arrays import Floats, Samples, cell_codes
from missions.mapping.kriging.exact import cholesky
from missions.mapping.kriging.variogram import Variogram
from missions.planning.paths import Places, as_xy
from missions.planning.problem import Problem, no_soundings

MOST_POOLS = 400
MOST_SHORE_POINTS = 160
LEAST_TO_FIT, MOST_TO_FIT = 12, 220
PRIOR_RANGE = 0.5  # of the area's width
PRIOR_SILL = 4.0
UNEVEN_SWATHS = 1.5  # how far a rough patch is taken to reach
EVEN_PULL = 2.0  # toward a bed that is equally rough everywhere, worth this many samples


@dataclass(frozen=True)
class Belief:
    variogram: Variogram
    known: Samples  # pooled soundings and the shore; the noise includes the nugget
    surprise: Floats  # of each, given the others: its squared error over its variance
    patch_m: float

    def roughness(self, places: Places) -> Floats:
        """The bed's deviation near each place, over the variogram's."""
        near = np.exp(-0.5 * (cdist(as_xy(places), self.known.xy) / self.patch_m) ** 2)
        return np.asarray(np.sqrt((near @ self.surprise + EVEN_PULL) / (near.sum(1) + EVEN_PULL)))


def form_belief(problem: Problem, spacing_m: float) -> Belief:
    pools = pool(problem.soundings, spacing_m, MOST_POOLS)
    shore = _shore_points(problem, 2 * spacing_m)
    known, fits = pools.join(shore), problem.variogram is None and len(pools.xy) >= LEAST_TO_FIT
    width_m = math.sqrt(problem.waters.area.area)
    variogram = problem.variogram or Variogram("matern", PRIOR_RANGE * width_m, PRIOR_SILL)
    if fits:
        variogram = _fit(known.take(slice(None, None, 1 + len(known.xy) // MOST_TO_FIT)), variogram)
    known = known._replace(noise=known.noise + variogram.least_noise)
    surprise = _surprise(known, variogram) if fits else np.ones(len(known.xy))
    return Belief(variogram, known, surprise, UNEVEN_SWATHS * problem.swath_m)


def pool(soundings: Samples, cell_m: float, most: int) -> Samples:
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


def _shore_points(problem: Problem, spacing_m: float) -> Samples:
    shore = problem.waters.shore
    if shore is None or shore.is_empty:
        return no_soundings()
    count = min(math.ceil(shore.length / spacing_m), MOST_SHORE_POINTS)
    points = shapely.line_interpolate_point(shore, np.arange(count) / count, normalized=True)
    return Samples(shapely.get_coordinates(points), np.zeros(count), np.zeros(count))


def _fit(known: Samples, prior: Variogram) -> Variogram:
    """The most likely Matérn model, with the mean and the sill solved for at each try."""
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


def _surprise(known: Samples, variogram: Variogram) -> Floats:
    covariance = variogram.covariance(known.xy, known.xy) + variogram.sill
    factor = cholesky(covariance, known.noise, variogram.sill)
    inverse = cho_solve((factor, True), np.eye(len(known.xy)), check_finite=False)
    squared = (inverse @ (known.value - known.value.mean())) ** 2 / inverse.diagonal()
    return np.asarray(np.minimum(squared / max(squared.mean(), 1e-12), 20))
