"""The extended Kalman filter of 5.2.2: the range and bearing of the beam, and their rates."""

import cmath
import math

import numpy as np
from numpy.typing import NDArray

from missions.laser.beam import Beam
from missions.laser.observation import STEP_S, Observation
from missions.laser.paper import Published

Array = NDArray[np.float64]
NEAREST_M = 0.1  # it is singular at the centre, where tracking takes it
# The thesis gives no covariances.
WALK_M, PUSH_MPS, SIGNAL_SD, VELOCITY_SD_MPS = 0.08, 0.4, 0.2, 0.04
_STEP = np.eye(4) + STEP_S * np.eye(4, k=2)


def predicted(state: Array, beam: Beam) -> Array:
    """Equations 5.6 to 5.8, with the intensity as a share of that on the axis."""
    radius_m, angle_rad, outward_mps, turn_radps = state
    velocity = complex(outward_mps, radius_m * turn_radps) * cmath.rect(1, angle_rad)
    return np.array((beam.share(float(radius_m)), velocity.real, velocity.imag))


def jacobian(state: Array, beam: Beam) -> Array:
    """Equation 5.10."""
    r, angle_rad, r_mps, turn = state
    c, s = math.cos(angle_rad), math.sin(angle_rad)
    return np.array(
        (
            (beam.slope(float(r)), 0, 0, 0),
            (-turn * s, -r_mps * s - r * turn * c, c, -r * s),
            (turn * c, r_mps * c - r * turn * s, s, r * c),
        )
    )


class PolarKalmanFilter(Published):
    """This extended Kalman filter estimates the beam's range and bearing."""

    patience_s = 5.0

    def __init__(self, first: Observation, ambient: float, peak: float | None) -> None:
        super().__init__(first, ambient, peak)
        speed_mps, course_rad = cmath.polar(first.velocity)  # it has flown in toward the centre
        self.state = np.array((first.beam.half_radius_m, course_rad, -speed_mps, 0))
        self.covariance = np.diag((0.04, 0.5, 0.01, 0.01))

    def step(self, observation: Observation) -> tuple[complex, float]:
        self.drift, signal = observation.rov_velocity or 0j, self.signal(observation)
        closing, radius_m = self.drift - observation.velocity, max(self.state[0], NEAREST_M)
        walks = np.array((WALK_M, WALK_M / radius_m, PUSH_MPS, PUSH_MPS / radius_m))
        state = _STEP @ self.state
        covariance = _STEP @ self.covariance @ _STEP.T + np.diag(walks**2 * STEP_S)
        observes = jacobian(state, observation.beam)
        noise = np.diag((SIGNAL_SD, VELOCITY_SD_MPS, VELOCITY_SD_MPS)) ** 2
        gain = np.linalg.solve(observes @ covariance @ observes.T + noise, observes @ covariance).T
        state += gain @ ((signal, closing.real, closing.imag) - predicted(state, observation.beam))
        self.covariance = (np.eye(4) - gain @ observes) @ covariance
        self.state = _off_the_pole(state)
        self.centre = observation.place + cmath.rect(*self.state[:2])
        self.spread_m = math.sqrt(max(self.covariance[0, 0], 0))
        return self.drift + self.toward_centre(observation), signal


def _off_the_pole(state: Array) -> Array:
    radius_m, angle_rad, outward_mps, turn_radps = state
    if radius_m < 0:
        radius_m, angle_rad, outward_mps = -radius_m, angle_rad + math.pi, -outward_mps
    return np.array((radius_m, angle_rad, outward_mps, turn_radps))
