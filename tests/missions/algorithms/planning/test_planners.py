from dataclasses import replace

import numpy as np
import pytest
import shapely

from missions.algorithms.guidance.routing import Router
from missions.algorithms.kriging.arrays import Samples
from missions.algorithms.kriging.variogram import Variogram
from missions.algorithms.planning.craft import Craft
from missions.algorithms.planning.expected_error import ExpectedError
from missions.algorithms.planning.paper import cost_field
from missions.algorithms.planning.paths import as_xy, length_m, mark
from missions.algorithms.planning.planner import plan
from missions.algorithms.planning.problem import Problem
from missions.algorithms.planning.waters import Waters

SQUARE = shapely.box(0, 0, 140, 140)
SMOOTH = Variogram("gaussian", 42, 1.0)
ZIGZAG = np.array([10 + 10j, 120 + 30j, 25 + 70j, 130 + 95j, 40 + 130j])


def on_a_square(*crafts, **more):
    return Problem(Waters(SQUARE, Router(SQUARE), None), crafts, **{"variogram": SMOOTH} | more)


def slope_by_differences(value, path):
    steps = 1e-4 * np.eye(len(path))
    east, north = ([value(path + d * s) - value(path - d * s) for s in steps] for d in (1, 1j))
    return (np.array(east) + 1j * np.array(north)) / 2e-4


def kriging_deviation(paths):
    """The mean over the square, by the textbook's equations."""
    sounded = np.concatenate([mark(path, 3).places for path in paths])
    cells = ((np.mgrid[:25, :25] + 0.5) * 140 / 25).reshape(2, -1).T @ [1, 1j]
    among, across = (
        np.exp(-3 * (np.abs(sounded[:, None] - others) / 42) ** 2) for others in (sounded, cells)
    )
    explained = across * np.linalg.solve(among + 1e-6 * np.eye(len(among)), across)
    return np.sqrt(np.maximum(1 - explained.sum(axis=0), 0)).mean()


@pytest.mark.slow
def test_the_default_beats_a_lawnmower_that_has_the_same_time():
    problem = on_a_square(Craft(1.4, 600, noise_sd_m=0))
    adaptive, lawnmower = (kriging_deviation(plan(m, problem)) for m in ("adaptive", "lawnmower"))
    assert adaptive < 0.7 * lawnmower


def test_the_gradient_of_the_time_is_right():
    craft = Craft(0.7, 600, turn_radius_m=4)
    assert craft.time_slope(ZIGZAG) == pytest.approx(slope_by_differences(craft.time_s, ZIGZAG))


def test_the_gradient_of_the_expected_error_points_the_right_way():
    error = ExpectedError(on_a_square(Craft(1, 450, noise_sd_m=0.3)))
    batches = sum(error.slopes([ZIGZAG], turn)[0] for turn in range(40))
    true = slope_by_differences(lambda path: error.of([path]), ZIGZAG)
    assert np.vdot(batches, true).real > 0.98 * np.linalg.norm(batches) * np.linalg.norm(true)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["adaptive", "paper"])
def test_boats_of_different_speeds_each_use_their_time(method):
    crafts = Craft(0.7, 400, 5 + 5j), Craft(1.4, 400, 135 + 135j, noise_sd_m=0.4)
    for craft, path in zip(crafts, plan(method, on_a_square(*crafts)), strict=True):
        assert path[0] == craft.start
        assert craft.simulate_s(path) == pytest.approx(400, abs=10)


@pytest.mark.slow
def test_a_boat_that_turns_slowly_is_given_less_way():
    nimble = Craft(1.4, 500)
    crafts = nimble, replace(nimble, turn_radius_m=7)
    (long,), (short,) = (plan("adaptive", on_a_square(each, effort=0.3)) for each in crafts)
    assert length_m(short) < length_m(long)
    assert crafts[1].simulate_s(short) < 510


@pytest.mark.parametrize("method", ["adaptive", "paper", "lawnmower"])
def test_sounded_water_is_left_for_the_rest(method):
    xy = np.mgrid[2:70:4, 2:140:4].reshape(2, -1).T.astype(float)
    sounded = Samples(xy, np.sin(xy[:, 1] / 15), np.full(len(xy), 1e-4))
    problem = on_a_square(Craft(1, 300, 70 + 70j), soundings=sounded, sailed_m=300, effort=0.3)
    (path,) = plan(method, problem)
    assert np.mean(mark(path, 1).places.real > 65) > (0.6 if method == "paper" else 0.9)


def test_the_paper_s_cost_grows_with_the_distance_from_the_mean_and_with_doubt():
    places = mark(np.array([10 + 70j, 130 + 70j]), 2).places
    sounded = Samples(as_xy(places), (places.real - 70) / 50, np.full(len(places), 1e-4))
    cells = np.array([72 + 70j, 120 + 70j, 120 + 85j])
    level, high, doubted = cost_field(on_a_square(Craft(1, 300), soundings=sounded), cells)
    assert 5 * level < high < doubted
    assert high == pytest.approx(0.1, rel=0.1)
