import cmath
import json
import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from daemon.base.errors import BadInput
from missions.laser.beam import Beam
from missions.laser.dead_reckoning import DeadReckoning
from missions.laser.observation import STEP_S, BeamEdgeDetector, Observation
from missions.laser.paper import Ascending, Holding
from missions.laser.particle_filter import ParticleFilter
from missions.laser.polar_kalman import PolarKalmanFilter, jacobian, predicted
from missions.laser.scanning import SCAN_RADPS, Scanning
from missions.laser.search import Circles
from tests.support import grebe_here

FLAT, GAUSSIAN = Beam.at(8, 10, 10), Beam.at(8, 10, 2)
EDGE_M = 8 * math.sin(math.radians(5))


@pytest.mark.parametrize("order", [2, 4, 10, 20])
def test_each_model_integrates_to_the_power(order):
    beam = Beam.at(8, 10, order)
    total_w = quad(lambda r: math.tau * r * beam.on_axis(0.045) * beam.share(r), 0, 4)[0]
    assert total_w == approx(0.045, rel=1e-6)
    assert beam.share(EDGE_M) == approx(math.exp(-2) if order == 2 else 0.95)
    assert (beam.share(beam.half_radius_m), beam.divergence_deg(8)) == approx((0.5, 10))


@pytest.mark.parametrize("beam", [FLAT, GAUSSIAN])
def test_the_jacobian_matches_finite_differences(beam):
    for state in np.random.default_rng(0).uniform((0.1, -3, -1, -1), (1.2, 3, 1, 1), (20, 4)):
        steps = [predicted(state + d, beam) - predicted(state - d, beam) for d in 1e-6 * np.eye(4)]
        assert jacobian(state, beam) == approx(np.transpose(steps) / 2e-6, abs=1e-6)


def fly(kind, beam, seconds, rov_mps=0.0):
    """An ideal drone, from the beam's western edge: its distance from the centre at each step."""
    place, velocity, tracker, log = complex(-beam.half_radius_m), 0.05 + 0j, None, []
    for step in range(round(seconds / STEP_S)):
        gap_m = abs(place - rov_mps * step * STEP_S)
        observation = Observation(
            step * STEP_S, beam.share(gap_m), place, velocity, place, place, 0j, 8, beam
        )
        tracker = tracker or kind(observation, 0.0, 1.0)
        velocity = tracker.step(observation)[0]
        place += velocity * STEP_S
        log.append((gap_m, tracker.spread_m))
    return log


def test_gradient_ascent_stops_at_a_flat_top_s_edge():
    assert 0.5 * EDGE_M < fly(Ascending, FLAT, 60)[-1][0] < FLAT.half_radius_m - 0.1
    assert fly(Ascending, GAUSSIAN, 60)[-1][0] < 0.15


def test_holding_loses_a_moving_rov():
    assert fly(Holding, FLAT, 20)[-1][0] <= FLAT.half_radius_m
    assert fly(Holding, FLAT, 20, rov_mps=-0.2)[-1][0] > 3 * FLAT.half_radius_m


def test_the_filter_s_variance_grows_on_the_flat_top():
    log = fly(PolarKalmanFilter, FLAT, 30)
    assert log[-1][0] < EDGE_M and log[3][1] < log[100][1] / 2 and log[100][1] < log[-1][1]


def test_circles_keep_their_speed_and_spacing():
    circles, radii_m = Circles(0.7), []
    for _ in range(800):
        speed_mps = abs(circles.step(1.2, STEP_S))
        radii_m.append(round(circles.radius_m, 6))
        assert circles.radius_m < 1 or speed_mps == approx(0.7, rel=0.02)
    assert [r for r in sorted(set(radii_m)) if radii_m.count(r) > 5] == approx([1.2, 2.4, 3.6, 4.8])


@pytest.mark.parametrize("beam", [FLAT, GAUSSIAN])
def test_a_noisy_pass_is_fitted(tmp_path, beam):
    rng, places_m = np.random.default_rng(1), np.linspace(-1.5, 2.5, 300)
    counts = 40 + 500 * beam.share(places_m - 0.4) + rng.normal(0, 12, 300)
    rows = (
        f"{100 * x:.1f};{each:.0f}".replace(".", ",")
        for x, each in zip(places_m, counts, strict=True)
    )
    (path := tmp_path / "pass.csv").write_text("\n".join(["x (cm);Counts", *rows]))
    fit = json.loads(grebe_here("beam", path, "--range", 8, "--json").stdout)
    found = [fit[key] for key in ("peak", "background", "divergence_deg", "order")]
    assert found == approx([500, 40, 10, beam.order], rel=0.1)
    path.write_text("\n".join(f"{x},{rng.normal()}" for x in places_m))
    with pytest.raises(BadInput, match="no beam"):
        grebe_here("beam", path, "--range", 8)


def glimpses(levels):
    """Of a drone that swings its gaze round, as it does to confirm a beam."""
    for step, level in enumerate(levels):
        look = cmath.rect(0.9, SCAN_RADPS * step * STEP_S)
        yield Observation(step * STEP_S, level, 0j, 0j, look, look, 0j, 8, FLAT)


@pytest.mark.parametrize(("before", "after"), [(0.3, 0.5), (0.5, 0.3)])
def test_the_lookout_sees_an_edge_from_either_side(before, after):
    edge_detector = BeamEdgeDetector(0.03)
    lit = next(filter(None, map(edge_detector.sees_edge, glimpses([before] * 8 + [after] * 4))))
    assert (lit.level, edge_detector.ambient) == (0.5, 0.3)


@pytest.mark.parametrize("seed", range(4))
def test_a_cloud_that_comes_and_goes_among_glints_has_no_four_edges(seed):
    rng, times_s = np.random.default_rng(seed), np.arange(0, 15, STEP_S)
    levels = np.interp(times_s, (1, 3, 7, 9), (0.15, 0.35, 0.35, 0.15)) * rng.normal(1, 0.02, 150)
    levels[rng.choice(range(0, 150, 2), 20)] += 0.3
    seen = list(glimpses(levels))
    scanning = Scanning(seen[14], seen[:15], 0.15, 0.03)
    for observation in seen[15:]:
        scanning.step(observation)
    assert not scanning.is_confirmed


@pytest.mark.parametrize("delay_s", [0.0, 0.1])
def test_the_particles_learn_how_late_the_gaze_truly_is(delay_s):
    def gaze(time_s):
        return 1.1 * complex(math.sin(3 * time_s), math.sin(1.3 * time_s))

    particles = None
    for time_s in np.arange(0, 40, STEP_S):
        level, said = 0.2 * FLAT.share(abs(gaze(time_s - delay_s))), gaze(time_s)
        observation = Observation(time_s, level, 0j, 0j, said, said, 0j, 8, FLAT)
        particles = particles or ParticleFilter(observation, 0.0, 0.03)
        particles.step(observation)
    assert particles.learnt.delay_s == approx(delay_s, abs=0.02)


def test_a_level_is_paired_with_the_gaze_of_its_own_moment():
    reckoning = DeadReckoning()
    reckoning.hear_tilt(1.0, 0j)
    reckoning.hear_tilt(1.1, 0.1j)
    observation = reckoning.step(1.15, [(1.01, 0.2), (1.04, 0.2)], 0j, (8, FLAT), None)
    assert (observation.look, observation.looked) == approx((-0.8j, -0.2j))
