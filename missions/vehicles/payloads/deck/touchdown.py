"""Whether the drone rests on the deck, by evidence that owes nothing to its land detector."""

import math

from missions.vehicles.payloads.deck.approach import FEET_M
from missions.vehicles.payloads.deck.estimator import Deck
from missions.vehicles.payloads.deck.settings import DeckSettings

LOW_M, RANGER_SLACK_M = 0.07, 0.04
SEEN_S = 0.4
PRESSED_S, PRESSED_UNRANGED_S = 0.25, 0.7  # told to sink all the while, and no lower


class Touchdown:
    """This decides when the drone rests on the deck."""

    def __init__(self, airframe: DeckSettings) -> None:
        self._airframe, self._since_s = airframe, math.inf

    def has_come(self, time_s: float, deck: Deck, is_sinking: bool, range_m: float | None) -> bool:
        airframe = self._airframe
        off_m = max(abs(deck.aboard.real), abs(deck.aboard.imag))
        is_down = is_sinking and deck.height_m < LOW_M and off_m < airframe.deck_m / 2 - FEET_M / 2
        if not is_down or (range_m or 0) > airframe.ranger_m + RANGER_SLACK_M:
            self._since_s = math.inf
            return False
        self._since_s = min(self._since_s, time_s)
        needed_s = PRESSED_UNRANGED_S if range_m is None else PRESSED_S
        return time_s - self._since_s >= needed_s and deck.unseen_s < SEEN_S
