"""What a way of staying in the beam must do."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from missions.laser.observation import Observation

PLACE_GAIN, FASTEST_MPS = 0.6, 1.0


class Tilt(NamedTuple):
    tangent: complex  # toward where it pushes


Steering = complex | Tilt  # the first is a velocity


class Tracker(ABC):
    centre: complex  # of the beam, as it believes
    drift = 0j  # and its velocity
    spread_m: float | None = None
    patience_s = 3.0  # in the dark, before it searches again

    @abstractmethod
    def step(self, observation: Observation) -> tuple[Steering, float]:
        """How to fly, and the signal as a share of that on the axis."""
