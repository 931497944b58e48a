import numpy as np
from pytest import approx

from missions.algorithms.estimation.cooperative_kalman import (
    BOAT,
    DRONE,
    OFFSET,
    CooperativeKalmanFilter,
)

GAP, GPS_ERROR, VELOCITY = np.array((1.5, 0, -2)), np.array((6, -3, 18)), np.array((1, 0.5, 0))


def measurements(seconds, lie=lambda time_s: 0, noise_m=0.01):
    rng = np.random.default_rng(0)
    for tick in range(1, 10 * seconds):
        time_s, drone = tick / 10, VELOCITY * tick / 10
        yield "drone", time_s, drone, 0.1
        yield "drone_velocity", time_s, VELOCITY, 0.001
        yield "boat", time_s, drone + GAP + GPS_ERROR, 5
        yield "boat_velocity", time_s, VELOCITY, (0.01, 0.01, 1e8)
        yield "markers", time_s + 0.01, GAP + lie(time_s) + rng.normal(0, noise_m, 3), 0.001


def errors_m(each, **options):
    kalman, errors = CooperativeKalmanFilter(0, **options), []
    for measurement in each:
        kalman.measure(*measurement)
        errors.append(np.linalg.norm(kalman.belief(measurement[1]).of(BOAT - DRONE) - GAP))
    return kalman, errors[50:]


def test_it_finds_the_offset_and_a_late_measurement_counts_as_if_on_time():
    prompt, _ = errors_m(measurements(5))
    late, _ = errors_m(sorted(measurements(5), key=lambda m: m[1] + 0.3 * (m[0] == "markers")))
    assert prompt.belief(5).of(OFFSET) == approx(GPS_ERROR, abs=0.3)
    assert late.belief(5).of(BOAT - DRONE) == approx(prompt.belief(5).of(BOAT - DRONE), abs=1e-3)


def test_the_gate_keeps_out_a_reflection_that_lasts_a_second():
    def reflection(time_s):
        return np.array((0, 0, -0.4)) * (3 < time_s < 4)

    assert max(errors_m(measurements(6, reflection))[1]) < 0.1
    assert max(errors_m(measurements(6, reflection), gates=False)[1]) > 0.3


def test_it_recovers_from_having_believed_a_lie():
    _, errors = errors_m(measurements(6, lambda time_s: 2.0 * (time_s < 2)))
    assert errors[0] > 3 and max(errors[-100:]) < 0.1


def test_noise_above_the_nominal_is_matched_and_not_all_rejected():
    def late_taken(**options):
        kalman = CooperativeKalmanFilter(0, **options)
        taken = [kalman.measure(*m) for m in measurements(30, noise_m=0.09) if m[0] != "boat"]
        return np.mean(taken[3::4][-100:])

    assert late_taken() > 0.85
