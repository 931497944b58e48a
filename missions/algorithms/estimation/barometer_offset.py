"""A Kalman filter for the offset between the autopilot's altitude and the height over the water.

A range alone cannot quickly tell a wave from a barometer that a gust has fooled. An accelerometer
can: it feels neither, so the autopilot's change of climb, less what was felt, is the offset's own
acceleration.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

OFFSET, RATE, SWERVE, BIAS, WAVE, WAVE_AHEAD = range(6)
RANGE_SD_M = 0.025
RATE_SD_MPS, RATE_S, SWERVE_S = 0.2, 1.5, 0.7  # gusts and downwash on the barometer
WAVE_RADPS, WAVE_FADING_PS = 4.5, 0.8  # a lake's last a second or two
BIAS_SD_MPS2, BIAS_S = 0.2, 200.0
LEAST_NOISE_MPS2, FIRST_NOISE_MPS2, NOISE_SAMPLES = 0.15, 1.0, 50
LONGEST_STEP_S = 0.5


class OffsetModel(NamedTuple):
    """These are the deviations of what a filter allows for. It ignores whatever has none."""

    jolt_mps: float  # of a rate that changes without warning
    swerve_mps2: float  # of the offset's acceleration
    wave_m: float


PLAIN = OffsetModel(jolt_mps=RATE_SD_MPS, swerve_mps2=0.0, wave_m=0.0)
INERTIAL = OffsetModel(jolt_mps=0.03, swerve_mps2=0.35, wave_m=0.04)


class BarometerOffset:
    """This holds the offset, how it is changing, the accelerometer's bias, and the wave below."""

    def __init__(self) -> None:
        self.model = INERTIAL
        self._state, self._time_s = np.zeros(6), -math.inf
        self._covariance = np.diag((0, 0, 0, BIAS_SD_MPS2, 0, 0)) ** 2
        self._felt_mps2, self._noise_m2ps4 = 0.0, FIRST_NOISE_MPS2**2

    @property
    def rate_mps(self) -> float:
        return float(self._state[RATE])

    def at(self, time_s: float) -> float:
        ahead_s = min(max(time_s - self._time_s, -LONGEST_STEP_S), LONGEST_STEP_S)
        return float(self._state[OFFSET] + self._state[RATE] * ahead_s)

    def restart(self, time_s: float, offset_m: float) -> None:
        """All is forgotten but the bias."""
        model, bias_mps2 = self.model, self._state[BIAS]
        self._state, self._time_s = np.array((offset_m, 0, 0, bias_mps2, 0, 0)), time_s
        offset_sd_m = math.hypot(2 * RANGE_SD_M, model.wave_m)
        bias_sd_mps2 = math.sqrt(self._covariance[BIAS, BIAS])
        deviations = RATE_SD_MPS, model.swerve_mps2, bias_sd_mps2, model.wave_m, model.wave_m
        self._covariance = np.diag((offset_sd_m, *deviations)) ** 2

    def measure(self, time_s: float, offset_m: float) -> None:
        """The range may be older than the last acceleration."""
        self._predict(time_s)
        ago_s = self._time_s - time_s
        turn = cmath.rect(1, -WAVE_RADPS * ago_s)
        seen = np.array((1, -ago_s, ago_s**2 / 2, 0, turn.real, -turn.imag))
        self._correct(seen, offset_m, RANGE_SD_M**2)

    def feel(self, time_s: float, unfelt_mps2: float) -> None:
        """It is weighed by its own scatter, so on a frame that shakes it counts for little."""
        scatter_m2ps4, self._felt_mps2 = (unfelt_mps2 - self._felt_mps2) ** 2 / 2, unfelt_mps2
        self._noise_m2ps4 += (scatter_m2ps4 - self._noise_m2ps4) / NOISE_SAMPLES
        if self.model.swerve_mps2:
            self._predict(time_s)
            seen = np.array((0, -1 / RATE_S, 1, 1, 0, 0))
            self._correct(seen, unfelt_mps2, max(self._noise_m2ps4, LEAST_NOISE_MPS2**2))

    def _predict(self, time_s: float) -> None:
        if time_s <= self._time_s:
            return
        dt_s, self._time_s, model = min(time_s - self._time_s, LONGEST_STEP_S), time_s, self.model
        kept = np.exp(
            -dt_s * np.array((0, 1 / RATE_S, 1 / SWERVE_S, 1 / BIAS_S, *[WAVE_FADING_PS] * 2))
        )
        step, turn = np.diag(kept), cmath.rect(kept[WAVE], WAVE_RADPS * dt_s)
        step[OFFSET, RATE] = step[RATE, SWERVE] = dt_s
        step[WAVE:, WAVE:] = (turn.real, -turn.imag), (turn.imag, turn.real)
        deviations = 0, model.jolt_mps, model.swerve_mps2, BIAS_SD_MPS2, model.wave_m, model.wave_m
        self._state = step @ self._state
        self._covariance = step @ self._covariance @ step.T
        self._covariance += np.diag((1 - kept**2) * np.square(deviations))

    def _correct(self, seen: NDArray[np.float64], measured: float, variance: float) -> None:
        shared = self._covariance @ seen
        gain = shared / (seen @ shared + variance)
        self._state = self._state + gain * (measured - seen @ self._state)
        self._covariance = self._covariance - np.outer(gain, shared)
