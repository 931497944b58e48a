"""The pulse that gives a T200 thruster a wanted force, from its maker's static tests."""

from bisect import bisect

NEUTRAL_US = 1500
NEWTONS_PER_KGF = 9.80665
SMALLEST_N = 0.2  # less than this would not turn the propeller
# Pulse width and thrust in kgf. The two zeros are the edges of the dead band.
_AT_14_V = (
    (1100, 1200, 1300, 1400, 1468, 1532, 1600, 1700, 1800, 1900),
    (-3.52, -2.35, -1.24, -0.40, 0.0, 0.0, 0.50, 1.55, 2.99, 4.52),
)
_AT_16_V = (
    (1100, 1200, 1300, 1400, 1472, 1528, 1600, 1700, 1800, 1900),
    (-4.07, -2.71, -1.44, -0.48, 0.0, 0.0, 0.60, 1.82, 3.42, 5.25),
)


def pulse_us(thrust_n: float, voltage_v: float) -> int:
    if not abs(thrust_n) >= SMALLEST_N:
        return NEUTRAL_US
    kgf = thrust_n / NEWTONS_PER_KGF
    low_us, high_us = _look_up(kgf, *_AT_14_V), _look_up(kgf, *_AT_16_V)
    share = (min(max(voltage_v, 12.0), 18.0) - 14) / 2
    return min(max(round(low_us + share * (high_us - low_us)), 1100), 1900)


def _look_up(kgf: float, pulses_us: tuple[int, ...], thrusts_kgf: tuple[float, ...]) -> float:
    step = min(max(bisect(thrusts_kgf, kgf), 1), len(thrusts_kgf) - 1)
    share = (kgf - thrusts_kgf[step - 1]) / (thrusts_kgf[step] - thrusts_kgf[step - 1])
    return pulses_us[step - 1] + share * (pulses_us[step] - pulses_us[step - 1])
