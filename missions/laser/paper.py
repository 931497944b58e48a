"""The thesis's ways of tracking: hold, follow the ROV, and climb the gradient."""

from missions.algorithms.guidance.vectors import limited
from missions.laser.observation import Observation
from missions.laser.tracker import FASTEST_MPS, PLACE_GAIN, Tracker

# The thesis gives none of these.
LEAST_MOVE_M, SMOOTHING, DECAY = 0.05, 0.5, 0.1
ASCENT_M2PS, ASCENT_MPS = 0.25, 0.3


class Published(Tracker):
    """The thesis's trackers know of no daylight but what there was at contact."""

    def __init__(self, first: Observation, ambient: float, peak: float | None) -> None:
        self.centre, self._first, self._ambient, self._peak = first.place, first, ambient, peak
        self._brightest = max(first.level - ambient, 1e-3)

    def signal(self, observation: Observation) -> float:
        self._brightest += max(observation.level - self._ambient - self._brightest, 0) / 3
        return (observation.level - self._ambient) / (self._peak or self._brightest)

    def toward_centre(self, observation: Observation) -> complex:
        return limited(PLACE_GAIN * (self.centre - observation.place), FASTEST_MPS)


class Holding(Published):
    """This tracker hovers where it met the beam."""

    def step(self, observation: Observation) -> tuple[complex, float]:
        return self.toward_centre(observation), self.signal(observation)


class FollowingRov(Published):
    """This tracker follows the ROV's movement, since its acoustic position is metres out."""

    def step(self, observation: Observation) -> tuple[complex, float]:
        if observation.rov_place is not None and self._first.rov_place is not None:
            self.centre = self._first.place + observation.rov_place - self._first.rov_place
        self.drift = observation.rov_velocity or 0j
        return self.drift + self.toward_centre(observation), self.signal(observation)


class Ascending(Published):
    """This tracker climbs the gradient, by Algorithms 2 and 4, learning only along each step."""

    def __init__(self, first: Observation, ambient: float, peak: float | None) -> None:
        super().__init__(first, ambient, peak)
        self.gradient = first.velocity / max(abs(first.velocity), 1e-6)  # it flew in uphill
        self._last = first.place, self.signal(first)

    def step(self, observation: Observation) -> tuple[complex, float]:
        signal, moved = self.signal(observation), observation.place - self._last[0]
        if abs(moved) >= LEAST_MOVE_M:
            expected = (self.gradient * moved.conjugate()).real
            self.gradient += (
                SMOOTHING * (signal - self._last[1] - expected) * moved / abs(moved) ** 2
            )
            self._last = observation.place, signal
        else:
            self.gradient *= 1 - DECAY
        self.centre = observation.place if signal > 0.3 else self.centre
        return limited(ASCENT_M2PS * self.gradient, ASCENT_MPS), signal
