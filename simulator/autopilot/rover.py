"""ArduRover on a boat with two thrusters, as a companion computer meets it."""

import cmath
import math
import random
from typing import ClassVar

from pymavlink.dialects.v20 import ardupilotmega as mav

from simulator.autopilot.cascade import limited
from simulator.autopilot.firmware import CRITICAL, WARNING, Aim, Firmware
from simulator.autopilot.geodesy import Plane
from simulator.autopilot.parameters import Parameters
from simulator.vehicles.craft import Craft

TARGET_MAX_AGE_S = 3.0
ACCELERATION_MPS2 = 0.5
ARRIVED_M = 0.3
LOITER_RADIUS_M, LOITER_GAIN = 2.0, 0.5
FASTEST_TURN_RADPS = math.radians(45)
SPAN_US, DEAD_BAND_US = 200, 24
CRUISE_THROTTLE = 0.45


class ArduRover(Firmware):
    """This emulates ArduRover's modes and steering."""

    kind = mav.MAV_TYPE_SURFACE_BOAT
    modes: ClassVar = {"MANUAL": 0, "HOLD": 4, "LOITER": 5, "RTL": 11, "GUIDED": 15}
    boot_mode = "MANUAL"
    needs_position = ("GUIDED", "LOITER", "RTL")
    step_s = 0.05
    stream_hz = 1.0

    def __init__(
        self, rng: random.Random, craft: Craft, plane: Plane, parameters: Parameters
    ) -> None:
        super().__init__(rng, craft, plane, parameters)
        self._course: tuple[float, float] | None = None  # heading and speed
        self._goal: complex | None = None
        self._anchor, self._aimed_s, self._integral = 0j, 0.0, 0.0
        self._speed_mps, self._ramped_mps = parameters["WP_SPEED"], 0.0

    def command(self, command: int, parameters: list[float]) -> bool | None:
        if command != mav.MAV_CMD_DO_CHANGE_SPEED:
            return super().command(command, parameters)
        if accepted := self._goal is not None and parameters[1] > 0:
            self._speed_mps = parameters[1]
        return accepted

    def enter_mode(self) -> None:
        self._loiter()
        self._speed_mps = self.parameters["WP_SPEED"]
        self._goal = self.home[0] if self.mode == "RTL" else None

    def fail_safe(self) -> None:
        if self.mode in self.needs_position and self.parameters["FS_EKF_ACTION"] == 1:
            self.set_mode("HOLD")
            self.say(CRITICAL, "EKF failsafe")

    def aim(self, aim: Aim) -> None:
        if self.mode != "GUIDED":
            return
        if aim.place:  # even while disarmed
            self._goal, self._course = aim.place[0], None
        elif aim.acceleration is None and (aim.velocity or aim.yaw_rad is not None):
            velocity = aim.velocity[0] if aim.velocity else 0j
            speed_mps = min(abs(velocity), self.parameters["WP_SPEED"])
            if aim.yaw_rad is None:
                self._course = math.pi / 2 - cmath.phase(velocity), speed_mps
            else:
                self._course = aim.yaw_rad, -speed_mps if velocity.imag < 0 else speed_mps
            self._goal, self._aimed_s = None, self.uptime_s

    def control(self, dt_s: float) -> list[int]:
        if not self.armed:
            self.home = self.now.position, self.now.height_m
        if not self.armed or self.mode in ("MANUAL", "HOLD"):
            self._integral = self._ramped_mps = 0.0
            return [1500] * 3
        (heading_rad, speed_mps), yaw_rad = self._guide(), self.now.attitude_rad[2]
        self._ramped_mps += limited(speed_mps - self._ramped_mps, ACCELERATION_MPS2 * dt_s)
        speed_mps = self._ramped_mps
        ahead_mps = (self.now.velocity / cmath.rect(1, math.pi / 2 - yaw_rad)).real
        self._integral = limited(self._integral + 0.3 * (speed_mps - ahead_mps) * dt_s, 0.5)
        throttle = CRUISE_THROTTLE * speed_mps / self.parameters["CRUISE_SPEED"]
        throttle += 0.5 * (speed_mps - ahead_mps) + self._integral
        if not speed_mps and abs(ahead_mps) < 0.1:
            throttle = self._integral = 0.0
        throttle = limited(throttle, 1)  # or, flat out, neither side could slow to turn it
        turn_radps = limited(
            1.2 * math.remainder(heading_rad - yaw_rad, math.tau), FASTEST_TURN_RADPS
        )
        steering = 0.6 * turn_radps + 0.4 * (turn_radps - self.now.rates_radps[2])
        return [_pulse_us(throttle + steering), 0, _pulse_us(throttle - steering)]

    def _guide(self) -> tuple[float, float]:
        if self._course and self.uptime_s - self._aimed_s > TARGET_MAX_AGE_S:
            self.say(WARNING, "target not received last 3secs, stopping")
            self._loiter()
        if self._goal is not None and abs(self._goal - self.now.position) < ARRIVED_M:
            self.outbox.append(mav.MAVLink_mission_item_reached_message(0))
            self._loiter()
        if self._course:
            return self._course
        gap = (self._anchor if self._goal is None else self._goal) - self.now.position
        beyond_m = abs(gap) - LOITER_RADIUS_M if self._goal is None else abs(gap)
        if beyond_m <= 0:
            return self.now.attitude_rad[2], 0.0
        heading_rad = math.pi / 2 - cmath.phase(gap)
        alignment = max(math.cos(heading_rad - self.now.attitude_rad[2]), 0)
        return heading_rad, alignment * min(LOITER_GAIN * beyond_m, self._speed_mps)

    def _loiter(self) -> None:
        self._course, self._goal, self._anchor = None, None, self.now.position


def _pulse_us(throttle: float) -> int:
    beyond_us = math.copysign(DEAD_BAND_US, throttle) if abs(throttle) > 0.01 else 0
    return round(1500 + beyond_us + (SPAN_US - DEAD_BAND_US) * limited(throttle, 1))
