"""The height floor over water."""

import math

from pydantic import Field

from daemon.messages.deck import DeckOffset
from daemon.messages.sampling import HeightOverWater
from daemon.risk.assessor import Assessor, AssessorSettings, MissingInput, Risk, ramp
from missions.vehicles.copter.phase import is_in_flight

LOOKAHEAD_S = 0.7
NEAR_DECK_M = 3.0


class HeightFloorSettings(AssessorSettings):
    """These are the keys of the `height_floor` assessor."""

    rate_hz: float = Field(default=5.0, ge=2, le=50)
    floor_m: float = Field(default=1.2, ge=0.3, le=20)


class HeightFloorAssessor(Assessor[HeightFloorSettings]):
    """This judges how near the copter is to its lowest safe height."""

    settings_type = HeightFloorSettings
    blind_name = "no_height"

    def assess(self) -> Risk:
        bus, floor_m = self.context.bus, self.settings.floor_m
        if not is_in_flight(bus):
            return Risk(0.0, "not in level flight")
        deck = bus.latest(DeckOffset, 1.0)
        if deck and math.hypot(deck.east_m, deck.north_m) < NEAR_DECK_M:
            return Risk(0.0, "it is over its boat")
        if (over := bus.latest(HeightOverWater, 1.0)) is None:
            raise MissingInput("no height")
        ahead_m = over.height_m + LOOKAHEAD_S * min(over.up_mps, 0)
        by = "rangefinder" if over.ranged else "barometer"
        return Risk(ramp(ahead_m, 2 * floor_m, floor_m), f"{over.height_m:.1f} m up, by the {by}")
