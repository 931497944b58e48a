import math
import random
from statistics import pstdev

import pytest

from missions.algorithms.estimation.barometer_offset import INERTIAL, PLAIN, BarometerOffset

LAG_S, SWAY_RADPS = 0.18, 1.2


def rate_error_mps(model, shaking_mps2=None, bias_mps2=0.0):
    """The barometer sways by 0.25 m, over waves of 7 cm. The offset's rate has 0.21 m/s RMS."""
    rng, offset, errors = random.Random(1), BarometerOffset(), []
    offset.model = model
    offset.restart(0, 0)
    for step in range(4, 2400):
        time_s = step / 20
        if shaking_mps2 is not None and step % 2:
            swerve_mps2 = -0.25 * SWAY_RADPS**2 * math.sin(SWAY_RADPS * time_s)
            offset.feel(time_s, rng.gauss(swerve_mps2 + bias_mps2, shaking_mps2))
        then_s = time_s - LAG_S
        seen_m = 0.25 * math.sin(SWAY_RADPS * then_s) + 0.07 * math.sin(4 * then_s)
        offset.measure(then_s, rng.gauss(seen_m, 0.01))
        errors.append(offset.rate_mps - 0.25 * SWAY_RADPS * math.cos(SWAY_RADPS * time_s))
    return math.hypot(pstdev(errors[600:]), sum(errors[600:]) / len(errors[600:]))


@pytest.mark.parametrize("bias_mps2", [0, 0.4])
def test_an_accelerometer_tells_the_waves_from_the_barometer(bias_mps2):
    assert rate_error_mps(INERTIAL, 0.3, bias_mps2) < 0.6 * rate_error_mps(PLAIN)
    assert rate_error_mps(INERTIAL, 0.3, bias_mps2) < 0.75 * rate_error_mps(INERTIAL)


@pytest.mark.parametrize("shaking_mps2", [1, 3, 10])
def test_one_on_a_frame_that_shakes_does_no_harm(shaking_mps2):
    assert rate_error_mps(INERTIAL, shaking_mps2) < 1.05 * rate_error_mps(INERTIAL)


def test_the_plain_filter_ignores_it():
    assert rate_error_mps(PLAIN, 0.3, 5) == pytest.approx(rate_error_mps(PLAIN), rel=0.05)
