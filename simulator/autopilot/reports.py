"""The messages that the emulated autopilot can stream. Each gives None while it has no source."""

import math
from collections.abc import Callable
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mav
from pymavlink.quaternion import QuaternionBase

from simulator.autopilot.firmware import Firmware
from simulator.autopilot.parameters import ALTITUDE_M
from simulator.vehicles.craft import GRAVITY_MPS2
from simulator.vehicles.multirotor import Multirotor

VERSION = 4 << 24 | 6 << 16 | 2 << 8 | mav.FIRMWARE_VERSION_TYPE_OFFICIAL
SENSORS = (
    mav.MAV_SYS_STATUS_SENSOR_3D_GYRO
    | mav.MAV_SYS_STATUS_SENSOR_3D_ACCEL
    | mav.MAV_SYS_STATUS_SENSOR_3D_MAG
    | mav.MAV_SYS_STATUS_SENSOR_ABSOLUTE_PRESSURE
    | mav.MAV_SYS_STATUS_SENSOR_GPS
    | mav.MAV_SYS_STATUS_PREARM_CHECK
)
NEAREST_CM = 5
VIBRATION_MPS2 = 0.3  # what the autopilot's filter leaves of it, on a well-balanced frame
GIMBAL_FLAGS = (
    mav.GIMBAL_DEVICE_FLAGS_ROLL_LOCK
    | mav.GIMBAL_DEVICE_FLAGS_PITCH_LOCK
    | mav.GIMBAL_DEVICE_FLAGS_YAW_IN_VEHICLE_FRAME
)


def _ms(fc: Firmware) -> int:
    return round(1000 * fc.uptime_s)


def _degrees(fc: Firmware) -> tuple[int, int]:
    lon_deg, lat_deg = fc.plane.to_degrees(fc.now.position) if fc.has_origin else (0, 0)
    return round(lat_deg * 1e7), round(lon_deg * 1e7)


def heartbeat(fc: Firmware) -> Any:
    flags = mav.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED | mav.MAV_MODE_FLAG_SAFETY_ARMED * fc.armed
    is_idle = fc.landed_state == mav.MAV_LANDED_STATE_ON_GROUND or fc.mode == "HOLD"
    state = mav.MAV_STATE_STANDBY if is_idle else mav.MAV_STATE_ACTIVE
    state = mav.MAV_STATE_CRITICAL if fc.in_failsafe else state
    who = fc.kind, mav.MAV_AUTOPILOT_ARDUPILOTMEGA
    return mav.MAVLink_heartbeat_message(*who, flags, fc.modes[fc.mode], state, 3)


def _position(fc: Firmware) -> Any:
    now = fc.now
    heights_mm = (round(1000 * (now.height_m + each)) for each in (ALTITUDE_M, -fc.home[1]))
    speeds = now.velocity.imag, now.velocity.real, -now.climb_mps
    speeds_cmps = (round(100 * min(max(each, -300), 300)) for each in speeds)
    heading = round(100 * math.degrees(now.attitude_rad[2])) % 36_000
    return mav.MAVLink_global_position_int_message(
        _ms(fc), *_degrees(fc), *heights_mm, *speeds_cmps, heading
    )


def _local_position(fc: Firmware) -> Any:
    place, height_m, velocity, climb_mps, *_ = fc.now
    motion = place.imag, place.real, -height_m, velocity.imag, velocity.real, -climb_mps
    return mav.MAVLink_local_position_ned_message(_ms(fc), *motion) if fc.has_position else None


def _attitude(fc: Firmware) -> Any:
    return mav.MAVLink_attitude_message(_ms(fc), *fc.now.attitude_rad, *fc.now.rates_radps)


def _accelerometer(fc: Firmware) -> Any:
    spread = fc.craft.spread
    shaking_mps2 = VIBRATION_MPS2 * spread.factor("noise", "vibration")
    felt_mps2 = (
        each + fc.vibration.gauss(spread.error("accelerometer_mps2", axis), shaking_mps2)
        for each, axis in zip(fc.now.force_mps2, "xyz", strict=True)
    )
    milligees = (round(1000 * min(max(each / GRAVITY_MPS2, -16), 16)) for each in felt_mps2)
    return mav.MAVLink_scaled_imu_message(_ms(fc), *milligees, *[0] * 6)


def _gnss(fc: Firmware) -> Any:
    kind, dilution, satellites = (3, 121, 10) if fc.has_fix else (1, 0xFFFF, 3)
    if fc.has_fix and fc.craft.gnss_sd_m:
        dilution, satellites = 420, 5
    altitude_mm = round(1000 * (ALTITUDE_M + fc.now.height_m))
    return mav.MAVLink_gps_raw_int_message(
        1000 * _ms(fc), kind, *_degrees(fc), altitude_mm, dilution, dilution, 0, 0, satellites
    )


def _counted(fc: Firmware) -> int:
    """It takes the battery for full when it boots, and of the capacity that it has been told."""
    capacity_mah = fc.parameters["BATT_CAPACITY"]
    used_mah = fc.craft.battery.used_mah - fc.used_at_boot_mah
    return max(int(100 - 100 * used_mah / capacity_mah), 0) if capacity_mah > 10 else -1


def _status(fc: Firmware) -> Any:
    healthy = SENSORS & ~(mav.MAV_SYS_STATUS_PREARM_CHECK if fc.arming_faults() else 0)
    battery = fc.craft.battery
    power = round(1000 * battery.voltage_v), round(100 * battery.current_a), _counted(fc)
    power = power if fc.parameters["BATT_MONITOR"] else (0, -1, -1)
    return mav.MAVLink_sys_status_message(SENSORS, SENSORS, healthy, 0, *power, *[0] * 6)


def _battery(fc: Firmware) -> Any:
    battery = fc.craft.battery
    cells_mv = [round(1000 * battery.voltage_v), *[0xFFFF] * 9]
    use = round(100 * battery.current_a), -1, -1, _counted(fc)
    report = mav.MAVLink_battery_status_message(0, 0, 0, 0x7FFF, cells_mv, *use)
    return report if fc.parameters["BATT_MONITOR"] else None


def _estimator(fc: Firmware) -> Any:
    flags = mav.EKF_ATTITUDE | mav.EKF_VELOCITY_VERT | mav.EKF_POS_VERT_ABS
    placed = mav.EKF_VELOCITY_HORIZ | mav.EKF_POS_HORIZ_REL | mav.EKF_POS_HORIZ_ABS
    flags |= placed if fc.has_position else mav.EKF_CONST_POS_MODE
    return mav.MAVLink_ekf_status_report_message(flags, *[0.01] * 5)


def _pressure(fc: Firmware) -> Any:
    altitude_m = ALTITUDE_M + fc.now.height_m + fc.rng.gauss(0, 0.12)
    pressure_hpa = 1013.25 * (1 - altitude_m / 44_330.8) ** 5.25588
    return mav.MAVLink_scaled_pressure_message(_ms(fc), pressure_hpa, 0, 3100)


def _distance(fc: Firmware) -> Any:
    if not fc.parameters["RNGFND1_TYPE"] or (range_m := fc.craft.range_m()) is None:
        return None
    range_cm = min(max(round(100 * (range_m + fc.rng.gauss(0, 0.01))), 0), 0xFFFF)
    looks = mav.MAV_DISTANCE_SENSOR_UNKNOWN, 0, mav.MAV_SENSOR_ROTATION_PITCH_270
    return mav.MAVLink_distance_sensor_message(
        _ms(fc), NEAREST_CM, round(fc.parameters["RNGFND1_MAX_CM"]), range_cm, *looks, 0
    )


def _gimbal(fc: Firmware) -> Any:
    if not isinstance(fc.craft, Multirotor) or fc.craft.gimbal is None:
        return None
    roll, pitch, yaw = fc.craft.gimbal.report()
    turn = QuaternionBase([roll, pitch, yaw]).q
    return mav.MAVLink_gimbal_device_attitude_status_message(
        0, 0, _ms(fc), GIMBAL_FLAGS, turn, *[math.nan] * 3, 0
    )


def _time(fc: Firmware) -> Any:
    utc_us = round(1e6 * (fc.boot_utc_s + fc.uptime_s)) if fc.has_origin else 0
    return mav.MAVLink_system_time_message(utc_us, _ms(fc))


def _version(fc: Firmware) -> Any:
    able = mav.MAV_PROTOCOL_CAPABILITY_MAVLINK2 | mav.MAV_PROTOCOL_CAPABILITY_COMMAND_INT
    return mav.MAVLink_autopilot_version_message(able, VERSION, 0, 0, 0, *[[0] * 8] * 3, 0, 0, 0)


REPORTS: dict[int, Callable[[Firmware], Any]] = {
    mav.MAVLINK_MSG_ID_HEARTBEAT: heartbeat,
    mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT: _position,
    mav.MAVLINK_MSG_ID_LOCAL_POSITION_NED: _local_position,
    mav.MAVLINK_MSG_ID_ATTITUDE: _attitude,
    mav.MAVLINK_MSG_ID_SCALED_IMU: _accelerometer,
    mav.MAVLINK_MSG_ID_GPS_RAW_INT: _gnss,
    mav.MAVLINK_MSG_ID_SYS_STATUS: _status,
    mav.MAVLINK_MSG_ID_BATTERY_STATUS: _battery,
    mav.MAVLINK_MSG_ID_EKF_STATUS_REPORT: _estimator,
    mav.MAVLINK_MSG_ID_SCALED_PRESSURE: _pressure,
    mav.MAVLINK_MSG_ID_DISTANCE_SENSOR: _distance,
    mav.MAVLINK_MSG_ID_GIMBAL_DEVICE_ATTITUDE_STATUS: _gimbal,
    mav.MAVLINK_MSG_ID_SYSTEM_TIME: _time,
    mav.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: lambda fc: mav.MAVLink_extended_sys_state_message(
        0, fc.landed_state
    ),
    mav.MAVLINK_MSG_ID_HOME_POSITION: lambda fc: fc.home_message() if fc.has_origin else None,
    mav.MAVLINK_MSG_ID_TIMESYNC: lambda fc: mav.MAVLink_timesync_message(0, 10**6 * _ms(fc)),
    mav.MAVLINK_MSG_ID_AUTOPILOT_VERSION: _version,
}
ON_REQUEST = (
    mav.MAVLINK_MSG_ID_SCALED_IMU,
    mav.MAVLINK_MSG_ID_EXTENDED_SYS_STATE,
    mav.MAVLINK_MSG_ID_HOME_POSITION,
    mav.MAVLINK_MSG_ID_AUTOPILOT_VERSION,
)
