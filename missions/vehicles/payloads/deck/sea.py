"""How the deck has been moving, as the boat tells it, and how it will heave in a moment."""

import math
from collections import deque

import numpy as np

from daemon.messages.deck import BoatMotion

MEMORY_S, FITTED_S = 12.0, 6.0
FEWEST = 8
PERIODS_S = np.geomspace(1.8, 8, 12)


class SeaState:
    """This follows the deck's tilt and heave, and predicts the heave a moment ahead."""

    def __init__(self) -> None:
        self._heard: deque[tuple[float, float, float]] = deque()  # time, climb and tilt

    def hear(self, time_s: float, boat: BoatMotion) -> None:
        tilt_deg = math.degrees(math.hypot(boat.roll_rad, boat.pitch_rad))
        self._heard.append((time_s, boat.up_mps, tilt_deg))
        while self._heard[0][0] < time_s - MEMORY_S:
            self._heard.popleft()

    @property
    def tilt_deg(self) -> float:
        return max((tilt_deg for *_, tilt_deg in self._heard), default=0.0)

    @property
    def heave_mps(self) -> float:
        return max((abs(up_mps) for _, up_mps, _ in self._heard), default=0.0)

    def climb_mps(self, time_s: float, ahead_s: float) -> float:
        """By the one swell that fits the last few seconds best."""
        recent = [(at_s - time_s, up) for at_s, up, _ in self._heard if time_s - at_s < FITTED_S]
        if len(recent) < FEWEST:
            return 0.0
        times_s, climbs_mps = np.transpose(recent)
        angles = np.outer(math.tau / PERIODS_S, np.append(times_s, ahead_s))
        waves = np.stack((np.cos(angles), np.sin(angles)), axis=-1)
        sizes = np.linalg.pinv(waves[:, :-1], rtol=0.1) @ climbs_mps
        fitted_mps = np.einsum("ptk,pk->pt", waves, sizes)
        return float(fitted_mps[np.argmin(((fitted_mps[:, :-1] - climbs_mps) ** 2).sum(1)), -1])
