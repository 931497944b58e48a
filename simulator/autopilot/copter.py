"""ArduCopter's modes, as a companion computer meets them."""

import cmath
import math
import random
from collections.abc import Callable
from typing import Any, ClassVar

from pymavlink.dialects.v20 import ardupilotmega as mav

from simulator.autopilot.cascade import IDLE_N, Cascade, limited, pulse_for
from simulator.autopilot.firmware import CRITICAL, INFO, NOWHERE, Aim, Firmware
from simulator.autopilot.geodesy import Plane
from simulator.autopilot.parameters import Parameters
from simulator.vehicles.craft import GRAVITY_MPS2, Craft

CLIMB_MPS, SINK_MPS, LANDING_MPS = 2.5, 1.5, 0.5
SLOW_BELOW_M = 10.0
LIFT_OFF_S = 1.5, 3.5
IDLE_DISARM_S = 10.0
DETECTION_S, LOW_BATTERY_S = 1.0, 10.0
PAUSE_OVER_HOME_S, PAUSE_IN_FAILSAFE_S = 5.0, 4.0
LEVEL = 0.0, 0.0

Tilt = tuple[float, float] | None
Guidance = Callable[[float], Tilt]


class ArduCopter(Firmware):
    """This emulates ArduCopter's modes and guidance."""

    kind = mav.MAV_TYPE_QUADROTOR
    modes: ClassVar = {"STABILIZE": 0, "ALT_HOLD": 2, "GUIDED": 4, "LOITER": 5, "RTL": 6, "LAND": 9}
    boot_mode = "STABILIZE"
    _low_s = 0.0
    needs_position = ("GUIDED", "LOITER", "RTL")
    step_s = 0.01
    stream_hz = 0.0

    def __init__(
        self, rng: random.Random, craft: Craft, plane: Plane, parameters: Parameters
    ) -> None:
        super().__init__(rng, craft, plane, parameters)
        self.gimbal_deg = 0.0, 0.0
        self._cascade = Cascade()
        self._guide: Guidance = self._stop
        self._landed, self._lifts_s = True, math.inf
        self._idle_s = self._settled_s = self._aimed_s = self._waits_until_s = 0.0
        self._goal: tuple[complex, float] = 0j, 0.0
        self._aim = NOWHERE
        self._tilt_rad, self._climb_mps = LEVEL, 0.0
        self._speed_mps = parameters["WPNAV_SPEED"] / 100

    @property
    def landed_state(self) -> int:
        if self._landed:
            return int(mav.MAV_LANDED_STATE_ON_GROUND)
        if self._guide == self._climb_out:
            return int(mav.MAV_LANDED_STATE_TAKEOFF)
        is_landing = self._guide == self._land
        return int(mav.MAV_LANDED_STATE_LANDING if is_landing else mav.MAV_LANDED_STATE_IN_AIR)

    def command(self, command: int, parameters: list[float]) -> bool | None:
        match command:
            case mav.MAV_CMD_NAV_TAKEOFF:
                return self._take_off(self.home[1] + parameters[6])
            case mav.MAV_CMD_NAV_LAND:
                return self.set_mode("LAND")
            case mav.MAV_CMD_DO_CHANGE_SPEED:
                if accepted := self.mode == "GUIDED" and parameters[1] > 0:
                    self._speed_mps = parameters[1]
                return accepted
            case mav.MAV_CMD_DO_GIMBAL_MANAGER_PITCHYAW | mav.MAV_CMD_DO_MOUNT_CONTROL:
                yaw_at = 2 if command == mav.MAV_CMD_DO_MOUNT_CONTROL else 1
                self.gimbal_deg = parameters[0], parameters[yaw_at]
                return bool(self.parameters["MNT1_TYPE"])
        return super().command(command, parameters)

    def arming_faults(self) -> list[str]:
        faults = super().arming_faults()
        return (
            [*faults, f"{self.mode} mode not armable"] if self.mode in ("LAND", "RTL") else faults
        )

    def disarm(self, forced: bool = False) -> bool:
        if self.armed and (self._landed or forced):
            self.say(INFO, "Disarming motors")
            self.armed, self._landed = False, True
            self._lifts_s, self._guide = math.inf, self._stop
        return not self.armed

    def enter_mode(self) -> None:
        self._lifts_s, self._speed_mps = math.inf, self.parameters["WPNAV_SPEED"] / 100
        self._aim = NOWHERE
        self._waits_until_s = self.uptime_s
        self._goal = self.now.position, self.now.height_m
        guides = {
            "LAND": self._land,
            "RTL": self._return,
            "GUIDED": self._stop,
            "LOITER": self._stop,
        }
        self._guide = guides.get(self.mode, self._coast)

    def run(self, dt_s: float) -> None:
        was_s, is_low = self._low_s, self.craft.battery.voltage_v < self.parameters["BATT_LOW_VOLT"]
        self._low_s = was_s + dt_s if self.armed and (is_low or was_s > LOW_BATTERY_S) else 0.0
        if was_s <= LOW_BATTERY_S < self._low_s and (action := self.parameters["BATT_FS_LOW_ACT"]):
            self.say(CRITICAL, "Battery Failsafe")
            if self.mode != "LAND" and (action == 1 or not self.set_mode("RTL")):
                self.set_mode("LAND")
        super().run(dt_s)

    def fail_safe(self) -> None:
        if self.mode in self.needs_position and self.parameters["FS_EKF_ACTION"]:
            self.set_mode("ALT_HOLD" if self.parameters["FS_EKF_ACTION"] == 2 else "LAND")
            self._waits_until_s = self.uptime_s + PAUSE_IN_FAILSAFE_S
            self.say(CRITICAL, f"EKF Failsafe: changed to {self.mode} Mode")

    def aim(self, aim: Aim) -> None:
        if self.mode != "GUIDED":
            return
        is_obeyed = aim.velocity or bool(aim.place) != bool(aim.acceleration)
        aim = aim if is_obeyed else NOWHERE
        self._aim, self._aimed_s, self._lifts_s = aim, self.uptime_s, math.inf
        if self._guide != self._go or aim.velocity or not aim.place:
            self._speed_mps = self.parameters["WPNAV_SPEED"] / 100
        if aim.place and not aim.velocity:
            self._goal, self._guide = aim.place, self._go
            return
        self._goal = aim.place or self._goal
        self._guide = self._track if is_obeyed else self._stop

    def tilt(self, message: Any) -> None:
        if self.mode != "GUIDED" or message.type_mask & 64:  # it ignores the thrust
            return
        w, x, y, z = message.q
        if message.type_mask & 7 not in (0, 7) or abs(math.hypot(w, x, y, z) - 1) > 1e-3:
            self._guide = self._stop
            return
        roll = math.atan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y))
        self._tilt_rad = roll, math.asin(limited(2 * (w * y - z * x), 1))
        yaw = math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
        self._aim, self._aimed_s = Aim(None, None, None, yaw, None), self.uptime_s
        share = 2 * min(max(message.thrust, 0), 1) - 1
        self._climb_mps, self._guide = share * (CLIMB_MPS if share > 0 else SINK_MPS), self._lean
        if self._landed and self.armed and share > 0:
            self._lifts_s = min(self._lifts_s, self.uptime_s + LIFT_OFF_S[0])

    def control(self, dt_s: float) -> list[int]:
        cascade = self._cascade
        if self._landed and self.armed and self.uptime_s >= self._lifts_s:
            self._landed, self._lifts_s = False, math.inf
        if self._landed:
            self._wait_on_the_ground(dt_s)
            return [pulse_for(IDLE_N if self.armed else 0)] * 4
        tilt_rad = self._guide(dt_s)
        self._turn_the_nose(dt_s)
        pulses_us = cascade.pulses_us(self.now, tilt_rad, dt_s)
        felt_mps2 = math.hypot(*self.now.force_mps2) - GRAVITY_MPS2
        is_still = abs(felt_mps2) < 1 and abs(self.now.climb_mps) < 1
        self._settled_s = self._settled_s + dt_s if is_still and cascade.is_at_least_thrust else 0
        self._landed, self._idle_s = self._settled_s >= DETECTION_S, 0.0
        return pulses_us

    def _wait_on_the_ground(self, dt_s: float) -> None:
        cascade = self._cascade
        cascade.reset(self.now)
        cascade.level.forget()
        cascade.vertical.forget()
        self._idle_s = self._idle_s + dt_s if self.armed else 0.0
        patience_s = 0.3 if self.mode in ("LAND", "RTL") else IDLE_DISARM_S
        if self._idle_s > patience_s and self._lifts_s == math.inf:
            self.disarm()

    def _take_off(self, height_m: float) -> bool:
        if not (
            self.armed and self._landed and self.mode == "GUIDED" and height_m > self.now.height_m
        ):
            return False
        self._aim = Aim(None, None, None, self.now.attitude_rad[2], None)
        self._goal, self._guide = (self.now.position, height_m), self._climb_out
        self._lifts_s = self.uptime_s + self.rng.uniform(*LIFT_OFF_S)
        return True

    def _turn_the_nose(self, dt_s: float) -> None:
        cascade, aim = self._cascade, self._aim
        if aim.yaw_rad is not None:
            cascade.yaw_rad = aim.yaw_rad
        elif aim.yaw_radps is not None:
            cascade.yaw_rad += 0 if self._has_expired() else aim.yaw_radps * dt_s
        elif abs(cascade.level.velocity) > 0.5:
            cascade.yaw_rad = math.pi / 2 - cmath.phase(cascade.level.velocity)

    def _has_expired(self) -> bool:
        return self.uptime_s - self._aimed_s > self.parameters["GUID_TIMEOUT"]

    def _seek_height(self, height_m: float, feed_mps: float, dt_s: float) -> None:
        vertical = self._cascade.vertical
        vertical.seek(
            height_m, CLIMB_MPS if height_m > vertical.place else SINK_MPS, feed_mps, dt_s
        )

    # Each kind of guidance moves the cascade's reference, and may give a tilt in its place.

    def _stop(self, dt_s: float, climb_mps: float = 0.0) -> Tilt:
        self._cascade.level.cruise(0j, dt_s)
        self._cascade.vertical.cruise(climb_mps, dt_s)
        return None

    def _coast(self, dt_s: float) -> Tilt:
        self._cascade.vertical.cruise(0.0, dt_s)
        return LEVEL

    def _lean(self, dt_s: float) -> Tilt:
        if self._has_expired():
            return self._coast(dt_s)
        self._cascade.vertical.cruise(self._climb_mps, dt_s)
        return self._tilt_rad

    def _go(self, dt_s: float) -> Tilt:
        self._cascade.level.seek(self._goal[0], self._speed_mps, 0j, dt_s)
        self._seek_height(self._goal[1], 0.0, dt_s)
        return None

    def _track(self, dt_s: float) -> Tilt:
        cascade, aim = self._cascade, self._aim
        velocity, climb_mps = (0j, 0.0) if self._has_expired() or not aim.velocity else aim.velocity
        if aim.place:
            self._goal = self._goal[0] + velocity * dt_s, self._goal[1] + climb_mps * dt_s
            cascade.level.seek(self._goal[0], max(self._speed_mps, abs(velocity)), velocity, dt_s)
            self._seek_height(self._goal[1], climb_mps, dt_s)
        elif aim.acceleration and not aim.velocity and not self._has_expired():
            cascade.level.push(limited(aim.acceleration[0], 5.0), dt_s)
            cascade.vertical.push(limited(aim.acceleration[1], 2.5), dt_s)
        else:
            push, rise = aim.acceleration or (0j, 0.0) if not self._has_expired() else (0j, 0.0)
            age_s = self.uptime_s - self._aimed_s
            cascade.level.cruise(velocity + push * age_s, dt_s, push)
            cascade.vertical.cruise(climb_mps + rise * age_s, dt_s, rise)
        return None

    def _climb_out(self, dt_s: float) -> Tilt:
        """It makes for a point over the ground, so from a moving deck it brakes."""
        self._stop_level_and_seek(self._goal[1], dt_s)
        is_near = self._goal[1] - self.now.height_m < 0.1 * (self._goal[1] - self.home[1])
        if is_near and self._cascade.vertical.velocity < 0.1 * CLIMB_MPS:
            self._goal, self._guide = (self._cascade.level.place, self._goal[1]), self._go
        return None

    def _stop_level_and_seek(self, height_m: float, dt_s: float) -> None:
        self._cascade.level.cruise(0j, dt_s)
        self._seek_height(height_m, 0.0, dt_s)

    def _return(self, dt_s: float) -> Tilt:
        (home, ground_m), (start, start_m) = self.home, self._goal
        cone_m = max(3 * abs(start - home), 0.3)  # close to home it climbs less
        height_m = max(start_m, ground_m + min(self.parameters["RTL_ALT"] / 100, cone_m))
        if self.now.height_m < height_m - 0.5:
            self._stop_level_and_seek(height_m, dt_s)
        else:
            self._cascade.level.seek(home, self._speed_mps, 0j, dt_s)
            self._seek_height(height_m, 0.0, dt_s)
        if abs(self.now.position - home) > 1 or self.now.height_m < height_m - 0.5:
            self._waits_until_s = self.uptime_s + PAUSE_OVER_HOME_S
        elif self.uptime_s > self._waits_until_s:
            self._guide = self._land
        return None

    def _land(self, dt_s: float) -> Tilt:
        is_high = self.now.height_m - self.home[1] > SLOW_BELOW_M
        sink_mps = (
            0 if self.uptime_s < self._waits_until_s else SINK_MPS if is_high else LANDING_MPS
        )
        self._stop(dt_s, -sink_mps)
        return None if self.has_position else LEVEL
