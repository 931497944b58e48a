"""Algorithm 3: ever wider circles, at one speed."""

import cmath
import math


class Circles:
    """This search flies ever wider circles."""

    def __init__(self, speed_mps: float) -> None:
        self.radius_m = self._angle_rad = 0.0
        self._speed_mps, self._wanted_m = speed_mps, 0.0

    @property
    def place(self) -> complex:
        return cmath.rect(self.radius_m, self._angle_rad)

    def step(self, spacing_m: float, dt_s: float) -> complex:
        """The velocity. It slants out from each circle to the next."""
        before = self.place
        if self._angle_rad >= math.tau or not self._wanted_m:
            self._angle_rad %= math.tau
            self._wanted_m += spacing_m
        step_m = self._speed_mps * dt_s
        outward_m = min(self._wanted_m - self.radius_m, 0.5 * step_m)
        self.radius_m += outward_m
        self._angle_rad += math.sqrt(step_m**2 - outward_m**2) / max(self.radius_m, spacing_m / 2)
        return (self.place - before) / dt_s
