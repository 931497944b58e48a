"""A sampling copter that lives on a deck."""

from typing import ClassVar

from daemon.base.settings import Name
from daemon.control.vehicle import VehicleContext
from missions.vehicles.payloads.deck.payload import DeckCopter
from missions.vehicles.payloads.deck.settings import DeckCopterSettings
from missions.vehicles.payloads.sampler.payload import SamplingCopter
from missions.vehicles.payloads.sampler.settings import SamplingCopterSettings

NEAR_M, SEEN_S = 6.0, 3.0


class DeckSamplerSettings(DeckCopterSettings, SamplingCopterSettings):
    deck_ranger: Name = "autopilot"


class DeckSampler(DeckCopter, SamplingCopter):
    settings_type: ClassVar[type[DeckSamplerSettings]] = DeckSamplerSettings
    usual_drivers = tuple(dict.fromkeys((*DeckCopter.usual_drivers, *SamplingCopter.usual_drivers)))
    settings: DeckSamplerSettings

    def __init__(self, settings: DeckSamplerSettings, context: VehicleContext) -> None:
        super().__init__(settings, context)
        self.deck_ranger = self.sensors.ignored = settings.deck_ranger

    def sense(self) -> None:
        """By the boat the markers give the height, or it would flee the deck as it does water."""
        super().sense()
        deck = self.flight.deck if self.flight else None
        is_by_boat = deck and deck.unseen_s < SEEN_S and abs(deck.offset) < NEAR_M
        self.sensors.known_m = (
            deck.height_m + self.settings.freeboard_m if is_by_boat and deck else None
        )
