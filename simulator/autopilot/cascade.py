"""The cascade of section 3.1.2 of Toombs's thesis: position, velocity, acceleration, attitude.

Ahead of it, as in ArduPilot, a target is smoothed to a limited acceleration and jerk. The gains are
tuned to ArduCopter's measured step responses. Level vectors are complex: east plus i times north.
"""

import cmath
import math
from dataclasses import dataclass
from typing import Generic, TypeVar

from simulator.vehicles.craft import GRAVITY_MPS2, Truth
from simulator.vehicles.multirotor import (
    ARM_M,
    INERTIA_KGM2,
    MASS_KG,
    MOST_THRUST_N,
    THRUST_EXPO,
    TORQUE_M,
)

JERK_MPS3 = 5.0
STEEPEST_RAD = math.radians(30)
FASTEST_YAW_RADPS = 1.0
ANGLE_GAIN, RATE_GAIN = 5.2, 17.0
YAW_GAIN, YAW_RATE_GAIN = 2.5, 6.0
THROTTLE_LAG_S = 0.1
IDLE_N = 0.5

N = TypeVar("N", float, complex)


def limited(value: N, most: float) -> N:
    return value * min(most / max(abs(value), 1e-12), 1)


def _closing(error: N, gain: float, braking: float) -> N:
    """In proportion when near; further off, no faster than `braking` can undo."""
    size, near = abs(error), braking / gain**2
    return error * (gain if size <= near else math.sqrt(2 * braking * (size - near / 2)) / size)


@dataclass
class Axis(Generic[N]):
    """An axis is the level plane or the vertical, with a smooth reference and its loops."""

    most_mps2: float
    gains: tuple[float, float, float]  # on position, on velocity, and its integral
    leash_m: float
    place: N
    velocity: N
    acceleration: N
    _integral: N

    def reset(self, place: N, velocity: N) -> None:
        self.place, self.velocity, self.acceleration = place, velocity, 0 * place

    def seek(self, place: N, most_mps: float, feed_mps: N, dt_s: float) -> None:
        gain = min(JERK_MPS3 / self.most_mps2 / 2, 2.0)
        closing = _closing(place - self.place, gain, self.most_mps2 / 2)
        self.cruise(limited(closing + feed_mps, most_mps), dt_s)

    def cruise(self, velocity: N, dt_s: float, feed_mps2: N | None = None) -> None:
        wanted = _closing(velocity - self.velocity, JERK_MPS3 / self.most_mps2, JERK_MPS3)
        self.push(limited(wanted + (feed_mps2 or 0), self.most_mps2), dt_s)

    def push(self, acceleration: N, dt_s: float) -> None:
        self.acceleration += limited(acceleration - self.acceleration, JERK_MPS3 * dt_s)
        self.velocity += self.acceleration * dt_s
        self.place += self.velocity * dt_s

    def follow(self, place: N, velocity: N, dt_s: float) -> N:
        on_place, on_velocity, on_integral = self.gains
        self.place = place + limited(self.place - place, self.leash_m)
        error = self.velocity + on_place * (self.place - place) - velocity
        self._integral = limited(self._integral + on_integral * error * dt_s, 8.0)
        return self.acceleration + on_velocity * error + self._integral

    def forget(self) -> None:
        self._integral *= 0


class Cascade:
    """The cascade turns the references into four motor pulses."""

    def __init__(self) -> None:
        self.level = Axis(2.5, (1.0, 2.0, 1.0), 6.0, 0j, 0j, 0j, 0j)
        self.vertical = Axis(0.8, (1.0, 4.5, 5.0), 2.0, 0.0, 0.0, 0.0, 0.0)
        self.yaw_rad = self._rise_mps2 = 0.0
        self.is_at_least_thrust = False

    def reset(self, now: Truth) -> None:
        self.level.reset(now.position, now.velocity)
        self.vertical.reset(now.height_m, now.climb_mps)
        self.yaw_rad, self._rise_mps2 = now.attitude_rad[2], 0.0

    def pulses_us(self, now: Truth, tilt_rad: tuple[float, float] | None, dt_s: float) -> list[int]:
        """With a roll and a pitch given, the level loops stand aside."""
        (roll, pitch, yaw), (p, q, r) = now.attitude_rad, now.rates_radps
        wanted_mps2 = self.vertical.follow(now.height_m, now.climb_mps, dt_s)
        self._rise_mps2 += (wanted_mps2 - self._rise_mps2) * dt_s / THROTTLE_LAG_S
        lift = GRAVITY_MPS2 + self._rise_mps2
        if tilt_rad is None:  # equations 3.10 and 3.11
            push = self.level.follow(now.position, now.velocity, dt_s)
            push = limited(push / GRAVITY_MPS2, math.tan(STEEPEST_RAD))
            push /= cmath.rect(1, math.pi / 2 - yaw)
            tilt_rad = math.atan2(-push.imag, math.hypot(1, push.real)), -math.atan(push.real)
        else:
            self.level.reset(now.position, now.velocity)
        thrust_n = MASS_KG * lift / max(math.cos(roll) * math.cos(pitch), 0.5) / 4  # 3.12
        self.is_at_least_thrust = thrust_n <= IDLE_N
        thrust_n = min(max(thrust_n, IDLE_N), 0.9 * MOST_THRUST_N)
        yaw_radps = limited(
            YAW_GAIN * math.remainder(self.yaw_rad - yaw, math.tau), FASTEST_YAW_RADPS
        )
        jx, jy, jz = INERTIA_KGM2
        rolling = jx * RATE_GAIN * (ANGLE_GAIN * (tilt_rad[0] - roll) - p) / ARM_M / 4
        pitching = jy * RATE_GAIN * (ANGLE_GAIN * (tilt_rad[1] - pitch) - q) / ARM_M / 4
        yawing = limited(jz * YAW_RATE_GAIN * (yaw_radps - r) / TORQUE_M / 4, thrust_n / 3)
        mixed_n = (  # the inverse of 3.2
            thrust_n - rolling + pitching + yawing,
            thrust_n + rolling - pitching + yawing,
            thrust_n + rolling + pitching - yawing,
            thrust_n - rolling - pitching - yawing,
        )
        return list(map(pulse_for, mixed_n))


def pulse_for(thrust_n: float) -> int:
    share, straight = min(max(thrust_n / MOST_THRUST_N, 0), 1), 1 - THRUST_EXPO
    speed = (math.sqrt(straight**2 + 4 * THRUST_EXPO * share) - straight) / (2 * THRUST_EXPO)
    return round(1000 + 1000 * speed)
