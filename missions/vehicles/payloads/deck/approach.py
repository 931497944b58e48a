"""The last few metres: by the paper's pyramid, or down a smooth path and in time with the sea."""

from abc import ABC, abstractmethod

from missions.vehicles.payloads.deck.flight import Flight, Goal
from missions.vehicles.payloads.deck.sea import SeaState
from missions.vehicles.payloads.deck.settings import DeckSettings

UNSEEN_S, PATIENCE_S = 3.0, 40.0
MATCHED_MPS = 0.15
APEX_M, BASE_M = 0.2, 0.8
WAITING_M, PAPER_SINK_MPS = 0.1, 0.3  # the authors' own goal is this far up
FEET_M = 0.2  # from its centre, with room to spare
ROTORS_M = 0.5  # likewise

PATH_S, FUNNEL = 2.4, 0.8  # to cover a metre; and height for each metre off the centre
GATE_M, DROP_MPS, DROP_S = 0.3, 0.55, 0.9
CENTRED_M, EASING_MPS, EASIEST_M = 0.07, 0.02, 0.2
COMMITTED_M = 0.12  # any lower, and it cannot stop
CALM_MPS, RISING_MPS = 0.08, 0.03


class Approach(ABC):
    """An approach gives the goal at each step of a landing, and decides when to wave off."""

    def __init__(self, airframe: DeckSettings, sea: SeaState, flight: Flight) -> None:
        self.wave_off: str | None = None
        self.is_dropping = False
        self._airframe, self._sea, self._start = airframe, sea, flight

    def goal(self, flight: Flight) -> Goal:
        self.wave_off = self.wave_off or self._objection(flight)
        return self._goal(flight)

    @abstractmethod
    def _goal(self, flight: Flight) -> Goal: ...

    def _objection(self, flight: Flight) -> str | None:
        airframe, sea, deck = self._airframe, self._sea, flight.deck
        if deck.unseen_s > UNSEEN_S:
            return "the markers were lost"
        if flight.time_s - self._start.time_s > PATIENCE_S:
            return "it could not hold steady over the deck"
        soon = (deck.offset + 0.3 * flight.closing) / deck.bow
        off_m = max(abs(soon.real), abs(soon.imag))
        if deck.height_m < APEX_M and off_m > airframe.deck_m / 2 - FEET_M:
            return "it came near the deck's edge"
        if self.is_dropping and deck.height_m < COMMITTED_M:
            return None
        if sea.tilt_deg > airframe.most_tilt_deg:
            return f"the deck tilts by {sea.tilt_deg:.0f} degrees"
        if sea.heave_mps > airframe.most_heave_mps:
            return f"the deck heaves at {sea.heave_mps:.1f} m/s"
        ahead_m = ((deck.offset + 0.4 * flight.closing) / deck.bow).real
        return "it came near the mast" if ahead_m > airframe.mast_m - ROTORS_M else None


class Pyramid(Approach):
    """The paper's approach drops only within a pyramid over the deck's centre."""

    def _goal(self, flight: Flight) -> Goal:
        deck = flight.deck
        off_m = max(abs(deck.aboard.real), abs(deck.aboard.imag))
        is_inside = off_m < BASE_M / 2 * (1 - deck.height_m / APEX_M)
        self.is_dropping = is_inside and (self.is_dropping or abs(flight.closing) < MATCHED_MPS)
        return Goal("land", 0j, WAITING_M, up_mps=-PAPER_SINK_MPS if self.is_dropping else None)


class Timed(Approach):
    """This approach waits until it is centred, and until the deck will not be rising."""

    def _goal(self, flight: Flight) -> Goal:
        deck, start = flight.deck, self._start.deck.aboard
        path_s = PATH_S * max(abs(start), 0.25) ** 0.5
        waited_s = flight.time_s - self._start.time_s - path_s
        s = min(1 + waited_s / path_s, 1)
        place = start * (1 - s**3 * (10 - 15 * s + 6 * s * s))
        velocity = -start * 30 * (s * (1 - s)) ** 2 / path_s
        acceleration = -start * 60 * s * (1 - s) * (1 - 2 * s) / path_s**2
        off_m = abs(deck.offset + 0.4 * flight.closing)
        gate_m = GATE_M + self._sea.heave_mps / 3
        if self.is_dropping:
            is_astray = off_m > self._airframe.deck_m / 2 - FEET_M - 0.1 or deck.unseen_s > 0.7
            self.is_dropping = not is_astray or deck.height_m < COMMITTED_M
        elif waited_s > -0.2 * path_s and deck.height_m < gate_m + 0.3 and deck.unseen_s < 0.3:
            allowed_m = min(CENTRED_M + EASING_MPS * max(waited_s, 0), EASIEST_M)
            is_steady = off_m < allowed_m and abs(flight.closing) < MATCHED_MPS + allowed_m / 2
            self.is_dropping = is_steady and self._deck_will_yield(flight.time_s)
        height_m = gate_m + FUNNEL * max(off_m - 0.25, 0) + (deck.unseen_s > 0.7)
        up_mps = -DROP_MPS if self.is_dropping else None
        return Goal("land", place, height_m, velocity, acceleration, up_mps)

    def _deck_will_yield(self, time_s: float) -> bool:
        return self._sea.heave_mps < CALM_MPS or self._sea.climb_mps(time_s, DROP_S) < RISING_MPS
