"""A heading with no compass: turned by the thrusters' known effect, and pulled to the course."""

import math

from daemon.messages.state import Thrust

TURNING_S = 0.8  # for the hull to answer its thrusters
LEAST_MPS, LEAST_N = 0.25, 3.0  # any less, and the course is only the drift's
PULL = 0.5
SLIP_S = 1.0  # by which the course trails the bow in a turn


class BlindHeading:
    """This estimates the heading from the thrusters and the course, with no compass."""

    def __init__(self, heading_deg: float, radps_per_n: float) -> None:
        self.heading_deg, self.turn_radps = heading_deg, 0.0
        self._radps_per_n, self._is_driven = radps_per_n, False

    def advance(self, thrust: Thrust, dt_s: float) -> float:
        """How far it has turned, clockwise."""
        steady_radps = self._radps_per_n * (thrust.left_n - thrust.right_n)
        self.turn_radps += (steady_radps - self.turn_radps) * min(dt_s / TURNING_S, 1)
        self.heading_deg = (self.heading_deg + math.degrees(self.turn_radps * dt_s)) % 360
        self._is_driven = thrust.left_n + thrust.right_n > LEAST_N
        return self.turn_radps * dt_s

    def correct(self, speed_mps: float, course_deg: float, age_s: float) -> None:
        if self._is_driven and speed_mps > LEAST_MPS:
            course_deg += math.degrees(self.turn_radps * (age_s + SLIP_S))
            self.heading_deg += PULL * math.remainder(course_deg - self.heading_deg, 360)
