"""Where the camera is told to look, and so where it was looking a moment ago."""

import cmath
import math
from collections import deque

import numpy as np
from numpy.typing import NDArray

from daemon.messages.targets import GimbalTarget

FASTEST_RADPS = 1.5  # slower than any gimbal, so that its lag is all that it adds
STEEP_M = 0.15  # any nearer straight down, and a bearing means nothing


class Gimbal:
    """The gimbal holds its pitch against the horizon, and its yaw against the nose."""

    def __init__(self, lag_s: float) -> None:
        self._lag_s = lag_s
        self._history: deque[tuple[float, float, float, float]] = deque(maxlen=60)
        self._pitch_rad = self._yaw_rad = self._nose_rad = 0.0

    def aim(self, time_s: float, level: complex, up_m: float, heading_rad: float) -> GimbalTarget:
        """Along a vector from the camera: east plus i times north, and up."""
        most_rad = FASTEST_RADPS * (time_s - self._history[-1][0] if self._history else math.inf)
        pitch_rad = min(math.atan2(up_m, abs(level)), 0.3)
        bearing_rad = math.pi / 2 - cmath.phase(level) if abs(level) > STEEP_M else heading_rad
        yaw_rad = math.remainder(bearing_rad - heading_rad, math.tau)
        self._pitch_rad += min(max(pitch_rad - self._pitch_rad, -most_rad), most_rad)
        self._yaw_rad += min(max(yaw_rad - self._yaw_rad, -most_rad), most_rad)
        self._nose_rad += math.remainder(heading_rad - self._nose_rad, math.tau)
        self._history.append((time_s, self._pitch_rad, self._yaw_rad, self._nose_rad))
        return GimbalTarget(
            pitch_deg=round(math.degrees(self._pitch_rad), 2),
            yaw_deg=round(math.degrees(self._yaw_rad), 2),
        )

    def axes(self, time_s: float) -> NDArray[np.float64] | None:
        """The camera's right, down and forward, as columns of east, north and up."""
        if not self._history or time_s - self._lag_s < self._history[0][0]:
            return None
        times_s, pitches, yaws, noses = zip(*self._history, strict=True)
        pitch, yaw = (np.interp(time_s - self._lag_s, times_s, each) for each in (pitches, yaws))
        yaw += np.interp(time_s, times_s, noses)
        sp, cp, sy, cy = math.sin(pitch), math.cos(pitch), math.sin(yaw), math.cos(yaw)
        return np.array([[cy, sp * sy, cp * sy], [-sy, sp * cy, cp * cy], [0, -cp, sp]])
