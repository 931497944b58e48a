"""Steers a boat with two thrusters: equation 5.1 gives the thrust for the chosen course.

Vectors are complex numbers, east plus i times north, so angles run anticlockwise from east.
"""

import math
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from daemon.base.settings import Settings
from daemon.control.authority import Hold, Setpoint
from daemon.messages.state import Pose, Thrust
from missions.vehicles.boat.line_of_sight import LineOfSightGuidance, saturate
from missions.vehicles.boat.setpoints import Brake

REST = Thrust(left_n=0.0, right_n=0.0)
HEADWAY_MPS = 0.25
T200_A = 0.065  # for one newton


class SteeringSettings(Settings):
    """[vehicle.steering] has these keys. The paper's limits are 1.2, 0.9, 0.6 and 0.2 kgf."""

    method: Literal["line", "paper"] = "line"
    max_thrust_n: float = Field(default=11.8, gt=0, le=500)
    max_cruise_thrust_n: float = Field(default=8.8, gt=0)
    feed_forward_n: float = Field(default=5.9, ge=0)
    min_cruise_thrust_n: float = Field(default=2.0, ge=0)
    brake_thrust_n: float = Field(default=11.8, ge=0, le=500)
    heading_kp: float = Field(default=8.0, gt=0)
    heading_ki: float = Field(default=0.4, ge=0)
    heading_kd: float = Field(default=5.0, ge=0)
    speed_kp: float = Field(default=6.0, ge=0)
    speed_ki: float = Field(default=1.0, ge=0)
    turn_radps_per_n: float = Field(default=0.07, ge=0, le=5)  # for steering with no compass
    lookahead_m: float = Field(default=4.0, ge=1, le=100)
    hold_radius_m: float = Field(default=2.0, ge=0.5, le=50)

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        if not self.min_cruise_thrust_n < self.max_cruise_thrust_n <= self.max_thrust_n:
            raise ValueError(
                "min_cruise_thrust_n, max_cruise_thrust_n and max_thrust_n should rise"
            )
        return self


def drawn_a(left_n: Any, right_n: Any) -> Any:
    """About the current that two T200s draw for these forces, which may be arrays."""
    return T200_A * (abs(left_n) ** 1.5 + abs(right_n) ** 1.5)


def mix(
    speed_n: float, turn_n: float, settings: SteeringSettings, uses_reserve: bool = False
) -> Thrust:
    """Equation 5.1. Speed saturates first, so there is always thrust left to turn with."""
    spare_n = settings.max_thrust_n - abs(turn_n) if uses_reserve else 0.0
    cruise_n = saturate(
        settings.feed_forward_n + speed_n,
        settings.min_cruise_thrust_n,
        max(settings.max_cruise_thrust_n, spare_n),
    )
    return Thrust(
        left_n=round(saturate(cruise_n - turn_n, 0, settings.max_thrust_n), 3),
        right_n=round(saturate(cruise_n + turn_n, 0, settings.max_thrust_n), 3),
    )


class Steering:
    """This controller turns a heading error into the forces of two thrusters."""

    def __init__(self, settings: SteeringSettings) -> None:
        self._settings = settings
        lookahead_m = None if settings.method == "paper" else settings.lookahead_m
        self._guidance = LineOfSightGuidance(lookahead_m, settings.hold_radius_m)
        self._heading_integral_n = 0.0
        self._speed_integral_n = 0.0

    def set_heading_gains(self, kp: float, ki: float, kd: float) -> None:
        gains = {"heading_kp": kp, "heading_ki": ki, "heading_kd": kd}
        self._settings = self._settings.model_copy(update=gains)

    def step(
        self, setpoint: Setpoint | None, pose: Pose | None, limit_mps: float, dt_s: float
    ) -> Thrust:
        course = self._guidance.choose(setpoint, pose, limit_mps, dt_s)
        if pose and isinstance(setpoint, Brake):
            return Thrust(
                left_n=-self._settings.brake_thrust_n, right_n=-self._settings.brake_thrust_n
            )
        if pose and course:
            return self._drive(*course, pose, dt_s)
        if pose is None or not isinstance(setpoint, Hold):
            self._heading_integral_n = self._speed_integral_n = 0.0
        return REST

    def _drive(self, wanted_rad: float, speed_mps: float, pose: Pose, dt_s: float) -> Thrust:
        settings = self._settings
        heading_rad = math.radians(90 - pose.heading_deg)
        error_rad = math.remainder(wanted_rad - heading_rad, math.tau)
        forward_mps = pose.headway_mps
        alignment = max(math.cos(error_rad), 0.0)
        speed_error = speed_mps - math.copysign(
            math.hypot(pose.east_mps, pose.north_mps), forward_mps
        )
        if abs(error_rad) < 0.5:
            limit_n = settings.max_thrust_n / 4
            turn_n = self._heading_integral_n + settings.heading_ki * error_rad * dt_s
            self._heading_integral_n = saturate(turn_n, -limit_n, limit_n)
            self._speed_integral_n = saturate(
                self._speed_integral_n + settings.speed_ki * speed_error * dt_s,
                settings.min_cruise_thrust_n - settings.feed_forward_n,
                settings.max_cruise_thrust_n - settings.feed_forward_n,
            )
        # Pointing the wrong way, the boat eases off so that it turns tightly.
        cruise_n = (
            settings.feed_forward_n + settings.speed_kp * speed_error + self._speed_integral_n
        )
        turn_n = settings.heading_kp * error_rad + settings.heading_kd * pose.turn_radps
        speed_n = alignment * cruise_n - settings.feed_forward_n
        # Against a gust that would set it ashore, the thrust that turning leaves over goes ahead.
        is_straining = (
            self._speed_integral_n >= settings.max_cruise_thrust_n - settings.feed_forward_n
        )
        uses_reserve = settings.method == "line" and is_straining and forward_mps < HEADWAY_MPS
        return mix(speed_n, turn_n + self._heading_integral_n, settings, uses_reserve)
