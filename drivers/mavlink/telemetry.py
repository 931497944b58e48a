"""Turns one autopilot's messages into readings. NED and MAVLink's integer units end here."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mav

from daemon.messages.autopilot import (
    AutopilotState,
    Barometer,
    Dive,
    FlightPhase,
    GimbalAttitude,
    Home,
    Motion,
    Phase,
    Range,
    SpecificForce,
    StatusText,
)
from daemon.messages.base import Reading
from daemon.messages.sensors import AngularRate, Attitude, Battery, Depth, Fix, Heading, NoFix
from drivers.mavlink.encoder import GRAVITY_MPS2
from drivers.mavlink.framing import text_of
from drivers.mavlink.modes import state_of
from drivers.mavlink.receivers import Receivers

UNKNOWN = 0xFFFF

PREARM = mav.MAV_SYS_STATUS_PREARM_CHECK
DOUBTFUL = range(1, 75)  # a sounder that has lost the bed gives any distance, with such a quality
STRAIGHT_DOWN_RAD = 1e-4 - math.pi / 2  # there a roll is the same as a yaw
YAW_FROM_NOSE = mav.GIMBAL_DEVICE_FLAGS_YAW_IN_VEHICLE_FRAME
YAW_FROM_NORTH = mav.GIMBAL_DEVICE_FLAGS_YAW_IN_EARTH_FRAME
CHUNK_LETTERS, LONGEST_TEXT = 50, 500
_PHASES: dict[int, Phase] = {
    mav.MAV_LANDED_STATE_ON_GROUND: "on_ground",
    mav.MAV_LANDED_STATE_IN_AIR: "in_air",
    mav.MAV_LANDED_STATE_TAKEOFF: "taking_off",
    mav.MAV_LANDED_STATE_LANDING: "landing",
}


class Telemetry:
    """This turns one autopilot's telemetry into readings."""

    def __init__(self, system: int, wary: bool) -> None:
        """ArduPilot goes on sending a position that it has lost. If `wary`, that is no fix."""
        self.system = system
        self.state: AutopilotState | None = None
        self._wary = wary
        self._receivers = Receivers()
        self._boot_utc_s: float | None = None
        self._can_arm: bool | None = None
        self._lost_estimate = False
        self._senses_pressure = False
        self._text_so_far = 0, ""

    def _heartbeat(self, message: Any) -> list[Reading]:
        self.state = replace(state_of(self.system, message), can_arm=self._can_arm)
        return [self.state]

    def _position(self, message: Any) -> list[Reading]:
        uptime_s, up_mps = message.time_boot_ms / 1000, -message.vz / 100
        east_mps, north_mps = message.vy / 100, message.vx / 100
        altitude_m, height_m = message.alt / 1000, message.relative_alt / 1000
        readings: list[Reading] = [
            Motion(
                altitude_m=altitude_m,
                height_m=height_m,
                east_mps=east_mps,
                north_mps=north_mps,
                up_mps=up_mps,
                uptime_s=uptime_s,
            )
        ]
        if message.hdg != UNKNOWN:
            readings.append(Heading(heading_deg=message.hdg / 100))
        lat_deg, lon_deg = message.lat / 1e7, message.lon / 1e7
        is_placed = (lat_deg or lon_deg) and abs(lat_deg) <= 90 and abs(lon_deg) <= 180
        if not is_placed or (self._wary and (self._receivers.is_lost or self._lost_estimate)):
            readings.append(NoFix(satellites=self._receivers.quality["satellites"]))
        else:
            utc_s = self._boot_utc_s and round(self._boot_utc_s + uptime_s, 3)
            readings.append(
                Fix(
                    lat_deg=lat_deg,
                    lon_deg=lon_deg,
                    speed_mps=round(math.hypot(east_mps, north_mps), 3),
                    course_deg=round(math.degrees(math.atan2(east_mps, north_mps)) % 360, 1),
                    altitude_m=altitude_m,
                    time_of_day_s=utc_s and round(utc_s % 86_400, 3),
                    utc_s=utc_s,
                    system=self.system,
                    **self._receivers.quality,
                )
            )
        if self.state and self.state.craft == "sub":
            depth_m = -height_m if height_m or self._senses_pressure else None
            east, north = (east_mps, north_mps) if is_placed else (None, None)
            readings.append(Dive(depth_m=depth_m, east_mps=east, north_mps=north, up_mps=up_mps))
        return readings

    def _attitude(self, message: Any) -> list[Reading]:
        _, roll, pitch, yaw, roll_rate, pitch_rate, yaw_rate = message
        if not math.isfinite(sum(message)):
            return []
        return [
            Attitude(roll_rad=roll, pitch_rad=pitch, yaw_rad=yaw),
            AngularRate(roll_radps=roll_rate, pitch_radps=pitch_rate, yaw_radps=yaw_rate),
        ]

    def _force(self, message: Any) -> list[Reading]:
        milligees = message.xacc, message.yacc, message.zacc
        if not any(milligees):  # it has no accelerometer of that number
            return []
        return [SpecificForce(*(round(each * GRAVITY_MPS2 / 1000, 2) for each in milligees))]

    def _gimbal(self, message: Any) -> list[Reading]:
        w, x, y, z = message.q_0, message.q_1, message.q_2, message.q_3
        if message.failure_flags or not 0.9 < math.hypot(w, x, y, z) < 1.1:
            return []
        # By half angles, which stay sound when it looks straight down.
        total, gap = math.atan2(z + x, w - y), math.atan2(z - x, w + y)
        pitch = 2 * math.atan2(math.hypot(w + y, z - x), math.hypot(w - y, z + x)) - math.pi / 2
        gap = total if pitch < STRAIGHT_DOWN_RAD else gap
        frame = message.flags & (YAW_FROM_NOSE | YAW_FROM_NORTH)
        is_locked = bool(message.flags & mav.GIMBAL_DEVICE_FLAGS_YAW_LOCK)
        return [
            GimbalAttitude(
                roll_rad=math.remainder(total - gap, math.tau),
                pitch_rad=pitch,
                yaw_rad=math.remainder(total + gap, math.tau),
                from_north=frame == YAW_FROM_NORTH if frame else is_locked,
            )
        ]

    def _gnss(self, message: Any) -> list[Reading]:
        self._receivers.hear(1, message)
        return []

    def _second_gnss(self, message: Any) -> list[Reading]:
        self._receivers.hear(2, message)
        return []

    def _estimator(self, message: Any) -> list[Reading]:
        self._lost_estimate = not message.flags & mav.EKF_POS_HORIZ_ABS
        return []

    def _time(self, message: Any) -> list[Reading]:
        unix_s = message.time_unix_usec / 1e6
        self._boot_utc_s = unix_s - message.time_boot_ms / 1000 if unix_s else None
        return []

    def _status(self, message: Any) -> list[Reading]:
        present = message.onboard_control_sensors_present
        self._senses_pressure = bool(present & mav.MAV_SYS_STATUS_SENSOR_ABSOLUTE_PRESSURE)
        is_px4 = self.state and self.state.firmware == "px4"  # it gives the health alone
        if is_px4 or message.onboard_control_sensors_enabled & PREARM:
            self._can_arm = bool(message.onboard_control_sensors_health & PREARM)
        if message.voltage_battery in (0, UNKNOWN):
            return []
        current_a = None if message.current_battery == -1 else message.current_battery / 100
        charge = None if message.battery_remaining < 0 else message.battery_remaining / 100
        return [
            Battery(voltage_v=message.voltage_battery / 1000, current_a=current_a, charge=charge)
        ]

    def _pressure(self, message: Any) -> list[Reading]:
        if not math.isfinite(message.press_abs):
            return []
        return [
            Barometer(
                pressure_pa=round(100 * message.press_abs, 2),
                temperature_c=message.temperature / 100,
            )
        ]

    def _distance(self, message: Any) -> list[Reading]:
        range_m, quality = message.current_distance / 100, message.signal_quality
        is_good = message.min_distance <= message.current_distance <= message.max_distance
        is_good = is_good and quality != 1  # 0 is unknown, and 1 is no signal
        downward = message.orientation == mav.MAV_SENSOR_ROTATION_PITCH_270
        if downward and self.state and self.state.craft == "boat":
            confidence = (quality / 100 or None) if is_good else 0.0
            is_beyond = message.current_distance > message.max_distance and quality not in DOUBTFUL
            at_least_m = message.max_distance / 100 if is_beyond else None
            return [Depth(range_m=range_m, confidence=confidence, at_least_m=at_least_m)]
        return [Range(sensor=message.id, range_m=range_m if is_good else None, downward=downward)]

    def _landed(self, message: Any) -> list[Reading]:
        return [FlightPhase(phase=phase)] if (phase := _PHASES.get(message.landed_state)) else []

    def _home(self, message: Any) -> list[Reading]:
        return [
            Home(
                lat_deg=message.latitude / 1e7,
                lon_deg=message.longitude / 1e7,
                altitude_m=message.altitude / 1000,
            )
        ]

    def _text(self, message: Any) -> list[Reading]:
        """A long text comes in chunks that share an id, and the last is short."""
        chunk, (earlier_id, earlier) = text_of(message.text), self._text_so_far
        text = (earlier if message.id == earlier_id and message.chunk_seq else "") + chunk
        if message.id and len(chunk) == CHUNK_LETTERS and len(text) < LONGEST_TEXT:
            self._text_so_far = message.id, text
            return []
        self._text_so_far = 0, ""
        return [StatusText(severity=message.severity, text=text)]


READERS: dict[int, Callable[[Telemetry, Any], list[Reading]]] = {
    mav.MAVLINK_MSG_ID_HEARTBEAT: Telemetry._heartbeat,
    mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT: Telemetry._position,
    mav.MAVLINK_MSG_ID_ATTITUDE: Telemetry._attitude,
    mav.MAVLINK_MSG_ID_SCALED_IMU: Telemetry._force,
    mav.MAVLINK_MSG_ID_GIMBAL_DEVICE_ATTITUDE_STATUS: Telemetry._gimbal,
    mav.MAVLINK_MSG_ID_GPS_RAW_INT: Telemetry._gnss,
    mav.MAVLINK_MSG_ID_GPS2_RAW: Telemetry._second_gnss,
    mav.MAVLINK_MSG_ID_EKF_STATUS_REPORT: Telemetry._estimator,
    mav.MAVLINK_MSG_ID_SYSTEM_TIME: Telemetry._time,
    mav.MAVLINK_MSG_ID_SYS_STATUS: Telemetry._status,
    mav.MAVLINK_MSG_ID_SCALED_PRESSURE: Telemetry._pressure,
    mav.MAVLINK_MSG_ID_DISTANCE_SENSOR: Telemetry._distance,
    mav.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: Telemetry._landed,
    mav.MAVLINK_MSG_ID_HOME_POSITION: Telemetry._home,
    mav.MAVLINK_MSG_ID_STATUSTEXT: Telemetry._text,
}
