"""The mapping error that kriging expects once some paths are sounded, and its gradient.

The expected absolute error at a place is in proportion to the kriging deviation there, which
depends on where the soundings are and not on what they say.
"""

from dataclasses import replace

import numpy as np
from scipy.linalg import cho_solve
from scipy.linalg.lapack import dpotri
from scipy.spatial.distance import cdist

from missions.algorithms.kriging.arrays import Floats
from missions.algorithms.kriging.exact import cholesky
from missions.algorithms.kriging.variogram import Variogram
from missions.algorithms.planning.belief import form_belief
from missions.algorithms.planning.craft import Craft
from missions.algorithms.planning.paths import Marks, Places, as_places, as_xy, mark
from missions.algorithms.planning.problem import Paths, Problem

MARKS_PER_SWATH = 2.5
CELLS_PER_SQUARE_SWATH = 4.0  # in each batch
FEWEST_CELLS, MOST_CELLS = 250, 700
BATCHES = 4
LEAST_NOISE = 1e-6  # of the sill: no boat holds its line well enough to use more exact soundings
SHORTEST_RANGE = 0.8  # in swaths; with less, tracks would only chase the cells


class ExpectedError:
    """This predicts the mapping error, with a few marks standing for each leg's soundings."""

    def __init__(self, problem: Problem) -> None:
        swath_m, self._crafts = problem.swath_m, problem.crafts
        self.spacing_m = swath_m / MARKS_PER_SWATH
        belief = form_belief(problem, self.spacing_m)
        self._model = model = _plain(belief.variogram, SHORTEST_RANGE * swath_m)
        self._sill, self._nugget = belief.variogram.sill, belief.variogram.nugget
        self._nugget_is_noise = problem.variogram is not None
        squares = problem.waters.area.area / swath_m**2
        count = int(np.clip(CELLS_PER_SQUARE_SWATH * squares, FEWEST_CELLS, MOST_CELLS))
        self.cells = problem.waters.cells(BATCHES * count)
        self.weights = belief.weights(self.cells)
        self._cells = model.in_ranges(as_xy(self.cells))

        promised = [mark(craft.promised, self.spacing_m) for craft in self._crafts]
        fixed = [belief.known.xy, *(as_xy(each.places) for each in promised)]
        self._fixed = model.in_ranges(np.concatenate(fixed))
        noise = [belief.known.noise / self._sill, *map(self._noise, self._crafts, promised)]
        among = self._covariance(self._fixed, self._fixed)[0]
        to_cells = self._covariance(self._fixed, self._cells)[0]
        self._factor = cholesky(among, np.concatenate(noise) + LEAST_NOISE, 1.0)
        self._fixed_weights = self._solve_fixed(to_cells)
        self._variances = 2 - np.einsum("ij,ij->j", to_cells, self._fixed_weights)

    def work(self, paths: Paths) -> float:
        """Roughly the seconds that one `slopes` takes on a laptop, counted and never timed."""
        marks = sum(len(mark(path, self.spacing_m).leg) for path in paths)
        across = len(self._cells) / BATCHES + marks
        return 6e-4 * len(paths) + marks * across * (2e-8 + 1.1e-10 * (marks + len(self._fixed)))

    def of(self, paths: Paths) -> float:
        """The mean deviation over all cells, as a share of the sill's root."""
        marks = [mark(np.resize(path, max(len(path), 2)), self.spacing_m) for path in paths]
        return self._evaluate(marks, slice(None), with_slopes=False)[0]

    def slopes(self, paths: Paths, turn: int) -> Paths:
        """The gradient with respect to each waypoint, judged by one batch of cells."""
        marks = [mark(path, self.spacing_m) for path in paths]
        size = len(self._cells) // BATCHES
        first = int(turn * 0.618 % 1 * (len(self._cells) - size))
        _, per_place, per_noise = self._evaluate(marks, slice(first, first + size))
        slopes, done = [], 0
        for craft, path, (_, leg, share, stands_for_m) in zip(
            self._crafts, paths, marks, strict=True
        ):
            own, runs = slice(done, done := done + len(leg)), np.diff(path)[leg] + 1e-9
            # A longer leg holds more soundings, and so makes its marks more exact.
            noise = self._noise(craft, Marks(runs, leg, share, stands_for_m))
            stretch = -per_noise[own] * noise / runs.conj()
            slope = np.zeros(len(path), complex)
            np.add.at(slope, leg, (1 - share) * per_place[own] - stretch)
            np.add.at(slope, leg + 1, share * per_place[own] + stretch)
            slopes.append(slope)
        return slopes

    def _evaluate(
        self, marks: list[Marks], batch: slice, with_slopes: bool = True
    ) -> tuple[float, Places, Floats]:
        new = self._model.in_ranges(as_xy(np.concatenate([each.places for each in marks])))
        cells, fixed, fixed_weights = self._cells[batch], self._fixed, self._fixed_weights[:, batch]
        (among, among_slope), (to_fixed, fixed_slope), (to_cells, cell_slope) = (
            self._covariance(new, others) for others in (new, fixed, cells)
        )
        explained = self._solve_fixed(to_fixed.T)
        among -= to_fixed @ explained
        to_cells -= to_fixed @ fixed_weights
        noise = np.concatenate(list(map(self._noise, self._crafts, marks))) + LEAST_NOISE
        lower = np.tril(dpotri(cholesky(among, noise, 1.0), lower=True)[0])
        weights = (lower + np.tril(lower, -1).T) @ to_cells
        variances = self._variances[batch] - np.einsum("ij,ij->j", to_cells, weights)
        deviations = np.sqrt(np.maximum(variances, 0) + LEAST_NOISE / 10)
        error = float(self.weights[batch] @ deviations / self.weights[batch].sum())
        if not with_slopes:
            return error, np.empty(0, complex), np.empty(0)
        scaled = weights * (self.weights[batch] / deviations)
        per_among = scaled @ weights.T
        per_fixed = scaled @ fixed_weights.T - per_among @ explained.T
        slope = np.zeros_like(new)
        for pull, others in (
            (per_among * among_slope, new),
            (per_fixed * fixed_slope, fixed),
            (-scaled * cell_slope, cells),
        ):
            slope += new * pull.sum(axis=1)[:, None] - pull @ others
        in_metres = slope @ self._model.in_ranges(np.eye(2)).T
        return error, as_places(in_metres), per_among.diagonal() / 2

    def _covariance(self, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        """With its derivative by distance, over distance. The added 1 is the unknown mean."""
        ranges = cdist(first, second)
        correlation = self._model.correlation(ranges)
        return correlation + 1, self._model.steepness(ranges, correlation)

    def _solve_fixed(self, columns: Floats) -> Floats:
        if not len(self._fixed):
            return columns
        return np.asarray(cho_solve((self._factor, True), columns, check_finite=False))

    def _noise(self, craft: Craft, marks: Marks) -> Floats:
        """A stated nugget averages out over many soundings; a fitted one is of pools, so cannot."""
        soundings = np.maximum(marks.stands_for_m, 1e-3) / (craft.speed_mps * craft.interval_s)
        nugget = self._nugget / (soundings if self._nugget_is_noise else 1)
        return np.asarray((craft.noise_sd_m**2 / soundings + nugget) / self._sill)


def _plain(variogram: Variogram, shortest_range_m: float) -> Variogram:
    """The nearest model that is quick to compute."""
    model = replace(variogram, range_m=max(variogram.range_m, shortest_range_m))
    if model.model != "matern":
        return model
    if model.smoothness < 1:
        return replace(model, model="exponential")
    return replace(model, smoothness=1.5 if model.smoothness < 2 else 2.5)
