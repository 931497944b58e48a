"""Kriging speed and error on the field of the paper's section 3.4."""

from functools import partial

import numpy as np
from pykrige.ok import OrdinaryKriging
from scipy.ndimage import map_coordinates

from benchmarks.measure import Scores, timed
from missions.algorithms.kriging.arrays import Floats, Samples
from missions.algorithms.kriging.common_neighbourhoods import CommonNeighbourhoods
from missions.algorithms.kriging.empirical import fit_variogram, semivariances
from missions.algorithms.kriging.exact import ExactKriging
from missions.algorithms.kriging.fields import field_by_cholesky, field_by_embedding
from missions.algorithms.kriging.likelihood import most_likely
from missions.algorithms.kriging.solve import krige
from missions.algorithms.kriging.variogram import Variogram

AXIS = np.linspace(0, 1, 101)
GRID = np.column_stack([each.ravel() for each in np.meshgrid(AXIS, AXIS)])
RANGE = 0.3
NOISES = 0.1, 0.5  # variances, for half of the soundings each
FINER = 4  # soundings come from a grid this much finer than the map's
SEEDS = 5


def make_field(variogram: Variogram, count: int, seed: int) -> tuple[Samples, Floats]:
    rng, nodes = np.random.default_rng(seed), 100 * FINER + 1
    field = field_by_embedding((nodes, nodes), 1 / (nodes - 1), variogram, rng)
    xy, noise = rng.random((count, 2)), np.resize(NOISES, count)
    true = map_coordinates(field, xy.T[::-1] * (nodes - 1), order=1)
    return Samples(xy, true + rng.normal(0, np.sqrt(noise)), noise), field[::FINER, ::FINER].ravel()


def against_pykrige(scores: Scores) -> None:
    """5,000 soundings to 101 x 101 cells, with variances, beside PyKrige"""
    for model, times_default, times_c, excess in (
        ("gaussian", 200, 15, 1),
        ("exponential", 30, 0, 2),
    ):
        variogram = Variogram(model, RANGE, 1.0)
        samples, _ = make_field(variogram, 5000, seed=0)
        own_s, _ = timed(partial(krige, samples, GRID, variogram), repeats=5)
        default_s, _ = timed(partial(_pykrige, samples, model))
        scores.show(f"{model}: Grebe", own_s, "s")
        scores.show(f"{model}: PyKrige's default", default_s, "s")
        scores.show(
            f"{model}: faster than PyKrige's default", default_s / own_s, "x", times_default
        )
        if times_c:
            c_s, _ = timed(partial(_pykrige, samples, model, backend="C", n_closest_points=64), 2)
            scores.show(f"{model}: PyKrige's C back end, 64 neighbours", c_s, "s")
            scores.show(f"{model}: faster than the C back end", c_s / own_s, "x", times_c)
        worst = max(_excess_error(variogram, seed) for seed in range(SEEDS))
        scores.show(
            f"{model}: mapping error over exact, worst of {SEEDS} fields", worst, "%", most=excess
        )


def hc_against_hfk(scores: Scores) -> None:
    """the paper's two estimators, over its 500, 1,000 and 2,000 soundings"""
    variogram, totals = Variogram("gaussian", RANGE, 1.0), np.zeros(4)
    for count in (500, 1000, 2000):
        sums = np.zeros(4)
        for seed in range(SEEDS):
            samples, truth = make_field(variogram, count, seed)
            hfk_s, hfk = timed(partial(_exact, samples, variogram), 2)
            hc_s, hc = timed(partial(_hc, samples, variogram), 2)
            sums += hfk_s, hc_s, np.abs(hfk - truth).mean(), np.abs(hc - truth).mean()
        scores.show(f"{count} soundings: HC faster than HFK", sums[0] / sums[1], "x")
        totals += sums
    scores.show("all: HC faster than HFK", totals[0] / totals[1], "x", least=10)
    scores.show("all: HC's mapping error over HFK's", 100 * (totals[3] / totals[2] - 1), "%")


def fitted_variograms(scores: Scores) -> None:
    """the thesis's fit to an empirical semivariogram, beside Grebe's by likelihood"""
    true, count, errors = Variogram("exponential", RANGE, 1.0), 200, np.zeros(3)
    for seed in range(4 * SEEDS):
        rng = np.random.default_rng(seed)
        places = rng.random((4 * count, 2))
        field = field_by_cholesky(places, true, rng)
        samples = Samples(places[:count], field[:count], np.zeros(count))
        empirical = fit_variogram(true.model, semivariances(samples.xy, samples.value))
        for index, variogram in enumerate((true, empirical, most_likely(samples, RANGE))):
            mapped = ExactKriging.of(samples, variogram).predict(places[count:]).value
            errors[index] += np.abs(mapped - field[count:]).mean()
    for method, error in zip(("least squares", "likelihood"), errors[1:], strict=True):
        excess = 100 * (error / errors[0] - 1)
        scores.show(f"{method}: mapping error over the true variogram's", excess, "%")


def _excess_error(variogram: Variogram, seed: int) -> float:
    samples, truth = make_field(variogram, 5000, seed)
    own, exact = krige(samples, GRID, variogram).value, _exact(samples, variogram)
    return float(100 * (np.abs(own - truth).mean() / np.abs(exact - truth).mean() - 1))


def _exact(samples: Samples, variogram: Variogram) -> Floats:
    return ExactKriging.of(samples, variogram).predict(GRID).value


def _hc(samples: Samples, variogram: Variogram) -> Floats:
    estimator = CommonNeighbourhoods(GRID, variogram)
    estimator.add(samples)
    return estimator.values


def _pykrige(samples: Samples, model: str, **options: object) -> object:
    """It has one nugget for all soundings, and its own meaning of the Gaussian range."""
    scale = 7 / 4 / 3**0.5 if model == "gaussian" else 1
    parameters = {"psill": 1.0, "range": RANGE * scale, "nugget": float(np.mean(NOISES))}
    kriging = OrdinaryKriging(*samples.xy.T, samples.value, model, parameters)
    return kriging.execute("grid", AXIS, AXIS, **options)
