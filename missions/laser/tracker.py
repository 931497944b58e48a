"""What a way of staying in the beam must do."""

from abc import ABC, abstractmethod

from missions.laser.observation import Observation
from missions.vehicles.payloads.laser.steering import Steering

PLACE_GAIN, FASTEST_MPS = 0.6, 1.0


class Tracker(ABC):
    """A tracker is one way of staying in the beam."""

    centre: complex  # of the beam, as it believes
    drift = 0j  # and its velocity
    spread_m: float | None = None
    patience_s = 3.0  # in the dark, before it searches again

    @abstractmethod
    def step(self, observation: Observation) -> tuple[Steering, float]:
        """How to fly, and the signal as a share of that on the axis."""
