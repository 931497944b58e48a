"""Carries a boat's position between slow, late GNSS fixes."""

import math

POSITION_GAIN = 0.5
VELOCITY_GAIN = 0.6  # toward the receiver's own Doppler velocity
DIFFERENCE_GAIN = 0.2  # toward the change in position, when the receiver gives no velocity
DOPPLER_MAX_AGE_S = 3.0
JUMP_M = 25.0
JUMPS_TO_BELIEVE = 4


class AlphaBetaFilter:
    """This filters position and velocity. Vectors are complex: east plus i times north."""

    def __init__(self) -> None:
        self.position = 0j
        self.velocity = 0j
        self.fixed_s = -math.inf  # when the last believed fix was measured
        self._time_s = -math.inf
        self._doppler_s = -math.inf
        self._jumps = 0

    def advance(self, time_s: float, turned_rad: float = 0.0) -> None:
        """A hull carries its way round with it, so a clockwise turn turns the velocity too."""
        if math.isfinite(self._time_s):
            self.position += self.velocity * (time_s - self._time_s)
        self.velocity *= complex(math.cos(turned_rad), -math.sin(turned_rad))
        self._time_s = time_s

    def correct_position(self, position: complex, measured_s: float) -> None:
        carried = position + self.velocity * (self._time_s - measured_s)
        error, gap_s = carried - self.position, measured_s - self.fixed_s
        self._jumps = self._jumps + 1 if abs(error) > JUMP_M else 0
        if gap_s > 10 or self._jumps >= JUMPS_TO_BELIEVE:
            self.position, self.velocity, self._jumps = position, 0j, 0
        elif self._jumps:
            return
        else:
            self.position += POSITION_GAIN * error
            if measured_s - self._doppler_s > DOPPLER_MAX_AGE_S:
                self.velocity += DIFFERENCE_GAIN * error / max(gap_s, 0.5)
        self.fixed_s = measured_s

    def correct_velocity(self, speed_mps: float, course_deg: float, measured_s: float) -> None:
        course_rad = math.radians(course_deg)
        measured = speed_mps * complex(math.sin(course_rad), math.cos(course_rad))
        self.velocity += VELOCITY_GAIN * (measured - self.velocity)
        self._doppler_s = measured_s
