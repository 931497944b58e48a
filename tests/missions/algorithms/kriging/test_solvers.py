from dataclasses import replace

import numpy as np
import pytest

from daemon.base.errors import BadInput
from missions.algorithms.kriging.arrays import Samples
from missions.algorithms.kriging.committee import fit_committee
from missions.algorithms.kriging.common_neighbourhoods import CommonNeighbourhoods
from missions.algorithms.kriging.exact import ExactKriging
from missions.algorithms.kriging.fields import field_by_cholesky, field_by_embedding
from missions.algorithms.kriging.patches import Patchwork
from missions.algorithms.kriging.reduced_rank import ReducedRank
from missions.algorithms.kriging.solve import krige
from missions.algorithms.kriging.stated import with_needed_nugget
from missions.algorithms.kriging.variogram import MODELS, Variogram, parse_variogram

GAUSSIAN = Variogram("gaussian", 30, 1.0)
PLACES = np.random.default_rng(9).uniform(0, 100, (400, 2))


def sampled(variogram, count=900, noises=(0.1, 0.5)):
    """Noisy samples of a field, and its true values at PLACES."""
    rng = np.random.default_rng(0)
    xy, noise = rng.uniform(0, 100, (count, 2)), np.resize(noises, count)
    field = field_by_cholesky(np.concatenate([xy, PLACES]), variogram, rng)
    return Samples(xy, field[:count] + rng.normal(0, np.sqrt(noise)), noise), field[count:]


@pytest.mark.parametrize(
    "variogram",
    [
        GAUSSIAN,
        Variogram("exponential", 30, 1),
        *(Variogram("matern", 30, 1, smoothness=s) for s in (0.8, 1.5, 2.5)),
    ],
)
def test_range_is_where_correlation_falls_to_a_twentieth(variogram):
    assert variogram.correlation(np.array([0.0, 1.0])) == pytest.approx([1, 0.05], abs=3e-4)
    assert parse_variogram(str(variogram)) == variogram


@pytest.mark.parametrize(
    "text",
    [
        "gausian:range=1,sill=1",
        "gaussian:range=0,sill=1",
        "gaussian:sill=1",
        "matern:range=nan,sill=1",
        "matern:rnage=1",
    ],
)
def test_a_wrong_variogram_is_refused(text):
    with pytest.raises(BadInput, match="--variogram"):
        parse_variogram(text)


@pytest.mark.slow
def test_both_simulations_have_the_models_covariance():
    rng, variogram = (
        np.random.default_rng(0),
        Variogram("gaussian", 4, 2.0, ratio=2, bearing_deg=20),
    )
    places = np.stack(np.meshgrid(np.arange(5.0), np.arange(4.0)), axis=-1).reshape(-1, 2)
    for draw in (
        lambda: field_by_cholesky(places, variogram, rng),
        lambda: field_by_embedding((4, 5), 1, variogram, rng).ravel(),
    ):
        fields = np.array([draw() for _ in range(1500)])
        assert fields.T @ fields / 1500 == pytest.approx(
            variogram.covariance(places, places), abs=0.3
        )


def test_hfk_is_the_papers_equation_2_13():
    (xy, values, noise), _ = sampled(GAUSSIAN, 30)
    gammas = 1 - GAUSSIAN.covariance(xy, xy) + (1 - np.eye(30)) * (noise + noise[:, None]) / 2
    system = np.block([[gammas, np.ones((30, 1))], [np.ones(30), 0]])
    sides = np.vstack([1 - GAUSSIAN.covariance(xy, PLACES) + noise[:, None] / 2, np.ones(400)])
    weights, own = (
        np.linalg.solve(system, sides),
        krige(Samples(xy, values, noise), PLACES, GAUSSIAN),
    )
    assert own.value == pytest.approx(values @ weights[:30], abs=1e-5)
    assert own.variance == pytest.approx((weights * sides).sum(axis=0), abs=1e-5)


def test_the_reduced_rank_solve_matches_the_exact_one():
    samples, _ = sampled(GAUSSIAN)
    exact = ExactKriging.of(samples, GAUSSIAN).predict(PLACES)
    modes = ReducedRank(samples, PLACES, GAUSSIAN)
    assert modes.rank < 300
    assert modes.predict(PLACES).value == pytest.approx(exact.value, abs=0.01)
    assert modes.predict(PLACES).variance == pytest.approx(exact.variance, rel=0.02)


@pytest.mark.parametrize("model", MODELS)
def test_patches_err_as_little_as_the_exact_solve_and_have_no_seams(model):
    variogram = replace(GAUSSIAN, model=model)
    samples, truth = sampled(variogram)
    exact, patchwork = ExactKriging.of(samples, variogram), Patchwork(samples, [variogram])
    (own,) = patchwork.predict(PLACES)
    assert (
        np.abs(own.value - truth).mean() < 1.02 * np.abs(exact.predict(PLACES).value - truth).mean()
    )
    assert own.variance.mean() == pytest.approx(exact.predict(PLACES).variance.mean(), rel=0.05)
    (along,) = patchwork.predict(np.linspace((-5, 3), (105, 90), 40_000))
    assert np.abs(np.diff(along.value)).max() < 0.003


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("repeats", [3, 400])
def test_repeated_positions_give_their_mean(model, repeats):
    xy = np.repeat(PLACES[:20], 2 * repeats, axis=0)
    values = np.repeat(np.arange(20.0), 2 * repeats) + np.resize([0.1, -0.1], len(xy))
    own = krige(Samples(xy, values, 0 * values), PLACES[:20], Variogram(model, 10, 1.0))
    assert own.value == pytest.approx(np.arange(20), abs=0.01)


def test_hc_recomputes_only_what_is_touched_and_ends_the_same():
    samples, truth = sampled(GAUSSIAN)
    at_once, stepwise = (
        CommonNeighbourhoods(PLACES, GAUSSIAN),
        CommonNeighbourhoods(PLACES, GAUSSIAN),
    )
    squares = at_once.add(samples)
    for part in (slice(5), slice(5, 60), *(slice(n, n + 1) for n in range(60, 90)), slice(90, -1)):
        stepwise.add(samples.take(part))
        if part.stop == 90:
            (fresh := CommonNeighbourhoods(PLACES, GAUSSIAN)).add(samples.take(slice(90)))
            assert stepwise.values == pytest.approx(fresh.values)
    assert 0 < stepwise.add(samples.take(slice(-1, None))) <= 4 < squares
    assert stepwise.values == pytest.approx(at_once.values)
    exact = ExactKriging.of(samples, GAUSSIAN).predict(PLACES)
    assert np.abs(at_once.values - truth).mean() < 1.25 * np.abs(exact.value - truth).mean()


@pytest.mark.slow
def test_the_default_finds_the_model_and_its_intervals_hold():
    true_model = Variogram("matern", 40, 4.0, nugget=0.01)
    samples, truth = sampled(true_model, noises=[0.01])
    unknown = samples._replace(noise=0 * samples.noise)
    values, sds = fit_committee(unknown, unknown.take(slice(0))).predict(PLACES)
    assert np.std(values - truth) < 1.1 * np.std(krige(unknown, PLACES, true_model).value - truth)
    resampled = truth + np.random.default_rng(1).normal(0, 0.1, 400)
    assert 0.9 < np.mean(np.abs(values - resampled) < 1.96 * sds) < 0.985


@pytest.mark.parametrize("noise", [0.0, 0.05])
def test_a_stated_smooth_model_gets_a_nugget_only_if_it_needs_one(noise):
    samples, _ = sampled(GAUSSIAN, 500, [noise])
    unknown = samples._replace(noise=0 * samples.noise)
    assert with_needed_nugget(GAUSSIAN, unknown).nugget == pytest.approx(noise, rel=0.5)
