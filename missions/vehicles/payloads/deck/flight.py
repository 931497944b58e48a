"""What the controllers work from, and the observer that finds the wind's push."""

import cmath
import math
from typing import Literal, NamedTuple

from missions.algorithms.guidance.vectors import GRAVITY_MPS2
from missions.vehicles.payloads.deck.estimator import Deck

OBSERVER_RADPS = 3.5
Stage = Literal["return", "follow", "land"]


class Flight(NamedTuple):
    """This is the state that the control laws work from. Vectors are east plus i times north."""

    time_s: float
    deck: Deck
    velocity: complex
    up_mps: float
    nose: complex
    tilt_rad: complex  # toward where it pushes
    tilt_radps: complex
    wind_mps2: complex  # and whatever else the tilt does not explain
    is_aloft: bool

    @property
    def closing(self) -> complex:
        return self.velocity - self.deck.velocity


class Goal(NamedTuple):
    """A goal is a place in the boat's frame, as forward plus i times to port."""

    stage: Stage
    place: complex
    height_m: float
    velocity: complex = 0j
    acceleration: complex = 0j
    up_mps: float | None = None  # in place of the height


def push_of(tilt_rad: complex) -> complex:
    return cmath.rect(GRAVITY_MPS2 * math.tan(abs(tilt_rad)), cmath.phase(tilt_rad))


def tilt_for(push_mps2: complex) -> complex:
    return cmath.rect(math.atan(abs(push_mps2) / GRAVITY_MPS2), cmath.phase(push_mps2))


class WindObserver:
    """The observer estimates the acceleration that is due to wind."""

    def __init__(self) -> None:
        self.push_mps2 = self._velocity = 0j
        self.has_risen = False

    def rest(self, velocity: complex, guess_mps2: complex) -> None:
        self.push_mps2, self._velocity, self.has_risen = guess_mps2, velocity, False

    def hold(self, velocity: complex) -> None:
        """While its feet may be on the deck, whose push is no wind."""
        self._velocity = velocity

    def step(self, velocity: complex, tilt_rad: complex, dt_s: float) -> None:
        self._velocity += (push_of(tilt_rad) + self.push_mps2) * dt_s
        innovation = velocity - self._velocity
        self._velocity += 1.6 * OBSERVER_RADPS * innovation * dt_s
        self.push_mps2 += OBSERVER_RADPS**2 * innovation * dt_s
