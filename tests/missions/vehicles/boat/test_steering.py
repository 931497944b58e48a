import cmath
import math
import random

import numpy as np
import pytest

from daemon.messages.state import Pose, Thrust
from drivers.control_computer.t200 import pulse_us
from missions.vehicles.boat.setpoints import FollowLine
from missions.vehicles.boat.steering import Steering, SteeringSettings, mix
from simulator.vehicles.hull import Battery, Hull, Weather


class OpenWater:
    def depth_m(self, east_m, north_m):
        return 10.0


def offsets_in_a_cross_wind(method, wind_mps):
    rng, steering = random.Random(1), Steering(SteeringSettings(method=method))
    weather = Weather(rng, 0, 0)
    weather.wind = cmath.rect(wind_mps, math.pi / 2)
    hull, line = (
        Hull(rng, OpenWater(), weather, Battery(1, 1), 0j),
        FollowLine((0, 0), (150, 0), 0.7),
    )
    hull.yaw_rad, offsets_m = 0.0, []
    for _ in range(5000):
        at, velocity = hull.position, hull.velocity
        heading_deg = 90 - math.degrees(hull.yaw_rad)
        pose = Pose(
            0, 0, at.real, at.imag, velocity.real, velocity.imag, heading_deg, -hull.yaw_radps
        )
        thrust = steering.step(line, pose, math.inf, 0.05)
        hull.left.pulse_us, hull.right.pulse_us = (
            pulse_us(thrust.left_n, 16),
            pulse_us(thrust.right_n, 16),
        )
        hull.step(0.05)
        if 50 < at.real < 120:
            offsets_m.append(at.imag)
    return np.abs(offsets_m)


def test_line_following_holds_its_track_where_aiming_at_the_waypoint_does_not():
    assert offsets_in_a_cross_wind("line", 5).max() < 0.5
    assert offsets_in_a_cross_wind("paper", 5).max() > 5


@pytest.mark.parametrize(
    ("speed_n", "turn_n", "left_n", "right_n"),
    [(0, 0, 5.9, 5.9), (99, 2, 6.8, 10.8), (-99, 0, 2, 2), (0, -99, 11.8, 0)],
)
def test_equation_5_1(speed_n, turn_n, left_n, right_n):
    assert mix(speed_n, turn_n, SteeringSettings()) == Thrust(left_n, right_n)


@pytest.mark.parametrize(("method", "most_n"), [("line", 11.8), ("paper", 8.8)])
def test_a_boat_that_is_blown_astern_uses_all_of_its_thrust(method, most_n):
    steering, line = Steering(SteeringSettings(method=method)), FollowLine((0, 0), (150, 0), 0.7)
    for _ in range(200):
        thrust = steering.step(line, Pose(0, 0, 0, 0, -0.2, 0, 90, 0), math.inf, 0.05)
    assert thrust == Thrust(left_n=most_n, right_n=most_n)
