"""The parameters of each simulated craft's autopilot, whether emulated or real."""

Parameters = dict[str, float]

ALTITUDE_M = 231.0  # of every simulated lake
UNREACHABLE_V = 30.0  # as BATT_ARM_VOLT, it refuses every arming

_BOTH: Parameters = {
    "ARMING_CHECK": 1,
    "BATT_ARM_VOLT": 0,
    "BATT_CAPACITY": 500_000,
    "BATT_FS_LOW_ACT": 0,
    "BATT_MONITOR": 4,
    "FENCE_ENABLE": 0,
    "FS_EKF_ACTION": 1,
    "FS_THR_ENABLE": 1,
    "INS_GYR_CAL": 0,
    "SYSID_ENFORCE": 0,
}
COPTER: Parameters = _BOTH | {
    "BATT_LOW_VOLT": 10.5,
    "FRAME_CLASS": 1,
    "FRAME_TYPE": 1,
    "GUID_OPTIONS": 0,
    "GUID_TIMEOUT": 3,
    "MNT1_TYPE": 7,  # a brushless gimbal, which holds itself level
    "RTL_ALT": 1500,
    "WPNAV_SPEED": 1000,
}
BOAT: Parameters = _BOTH | {
    "CRUISE_SPEED": 0.7,
    "FRAME_CLASS": 2,
    "FS_ACTION": 2,
    "WP_SPEED": 1.1,
}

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
    "RNGFND1_MAX_CM": 4000,
    "RNGFND1_MIN_CM": 5,
    "RNGFND1_TYPE": 100,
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
