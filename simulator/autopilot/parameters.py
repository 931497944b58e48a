"""The parameters of each simulated craft's autopilot, whether emulated or real."""

Parameters = dict[str, float]

ALTITUDE_M = 231.0  # of every simulated lake
UNREACHABLE_V = 30.0  # as BATT_ARM_VOLT, it refuses every arming

# Every value is as ArduPilot 4.6 ships it, but for those that describe the craft's own hardware.
_BOTH: Parameters = {
    "ARMING_CHECK": 1,
    "BATT_ARM_VOLT": 0,
    "BATT_CAPACITY": 3300,
    "BATT_CRT_MAH": 0,
    "BATT_CRT_VOLT": 0,
    "BATT_FS_CRT_ACT": 0,
    "BATT_FS_LOW_ACT": 0,
    "BATT_LOW_MAH": 0,
    "BATT_LOW_TIMER": 10,
    "FENCE_ACTION": 1,
    "FENCE_ENABLE": 0,
    "FS_EKF_ACTION": 1,
    "FS_GCS_ENABLE": 0,
    "FS_THR_ENABLE": 1,
    "INS_GYR_CAL": 1,
    "RNGFND1_MAX_CM": 700,
    "RNGFND1_TYPE": 0,
    "SYSID_ENFORCE": 0,
}
STOCK_COPTER: Parameters = _BOTH | {
    "BATT_LOW_VOLT": 10.5,
    "FS_DR_ENABLE": 2,
    "GUID_OPTIONS": 0,
    "GUID_TIMEOUT": 3,
    "RTL_ALT": 1500,
    "WPNAV_SPEED": 1000,
    "WPNAV_SPEED_DN": 150,
    "WPNAV_SPEED_UP": 250,
}
STOCK_BOAT: Parameters = _BOTH | {"BATT_LOW_VOLT": 0, "FS_ACTION": 2, "WP_SPEED": 2}
COPTER: Parameters = STOCK_COPTER | {
    "BATT_MONITOR": 4,
    "FRAME_CLASS": 1,
    "FRAME_TYPE": 1,
    "MNT1_TYPE": 7,  # a brushless gimbal, which holds itself level
    "RNGFND1_MAX_CM": 4000,
    "RNGFND1_TYPE": 100,
}
BOAT: Parameters = STOCK_BOAT | {"BATT_MONITOR": 4, "CRUISE_SPEED": 0.7, "FRAME_CLASS": 2}
AFLOAT: Parameters = {"INS_GYR_CAL": 0}  # or one that boots on a rolling deck could never arm

# What a builder would set up and tune, which the emulation has no need of.
_FITTED: Parameters = {
    "LOG_BACKEND_TYPE": 0,
    "SIM_BATT_VOLTAGE": 16.6,
    "SIM_RATE_HZ": 800,
    **{f"RC{channel}_MIN": 1000 for channel in range(1, 9)},
    **{f"RC{channel}_MAX": 2000 for channel in range(1, 9)},
    **{
        f"COMPASS_OFS{number}_{axis}": offset
        for number in ("", "2", "3")
        for axis, offset in zip("XYZ", (5, 13, -18), strict=True)
    },
}
FITTED_COPTER: Parameters = _FITTED | {
    "ATC_RAT_YAW_P": 0.4,
    "FLTMODE1": 5,  # the pilot's switch gives LOITER at one end and STABILIZE at the other
    "MOT_THST_HOVER": 0.38,
    "RNGFND1_MIN_CM": 5,
    "SERVO10_FUNCTION": 6,
    "SERVO9_FUNCTION": 7,
    "SURFTRAK_MODE": 0,
}
FITTED_BOAT: Parameters = _FITTED | {
    "ATC_ACCEL_MAX": 0.5,
    "ATC_SPEED_I": 0.3,
    "ATC_SPEED_P": 0.5,
    "ATC_STR_ANG_P": 1.2,
    "ATC_STR_RAT_FF": 0.6,
    "ATC_STR_RAT_MAX": 45,
    "ATC_STR_RAT_P": 0.4,
    "CRUISE_THROTTLE": 45,
    "MODE1": 5,  # LOITER, and MANUAL at the other end
    "MOT_THR_MIN": 12,
    "SERVO1_FUNCTION": 73,
    "SERVO1_MAX": 1700,
    "SERVO1_MIN": 1300,
    "SERVO3_FUNCTION": 74,
    "SERVO3_MAX": 1700,
    "SERVO3_MIN": 1300,
    "SERVO3_TRIM": 1500,
}

# PX4's failsafes are left as it ships them. These describe the airframe and its simulated sensors.
_IMU, _COMPASS = 1310988, 197388  # the device numbers of those sensors
PX4_COPTER: Parameters = {
    "BAT1_N_CELLS": 4,
    "BAT1_V_CHARGED": 4.2,
    "CA_AIRFRAME": 0,
    "CA_ROTOR_COUNT": 4,
    **{
        f"CA_ROTOR{number}_{axis}": value
        for number, (ahead, right) in enumerate(((1, 1), (-1, -1), (1, -1), (-1, 1)))
        for axis, value in (
            ("PX", 0.16 * ahead),
            ("PY", 0.16 * right),
            ("KM", 0.05 * ahead * right),
        )
    },
    **{f"PWM_MAIN_FUNC{number}": 100 + number for number in range(1, 5)},
    "CAL_ACC0_ID": _IMU,
    "CAL_GYRO0_ID": _IMU,
    "CAL_MAG0_ID": _COMPASS,
    "CAL_MAG0_PRIO": 50,
    "CBRK_SUPPLY_CHK": 894281,
    "COM_CPU_MAX": -1,
    "COM_RC_IN_MODE": 1,
    "EKF2_GPS_DELAY": 10,
    "IMU_INTEG_RATE": 200,
    "MAV_PROTO_VER": 2,
    "MPC_THR_HOVER": 0.55,
    "SIM_BAT_DRAIN": 1800,  # its battery is its own, and lasts this many seconds
    "SIM_BAT_MIN_PCT": 0,
    "SYS_AUTOSTART": 4001,
}
