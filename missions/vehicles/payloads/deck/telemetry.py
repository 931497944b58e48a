"""The beacons between a drone and its boat. Any boat of the fleet answers a drone that names it."""

import math

from pydantic import Field

from daemon.datalink.commands import Command, Latitude, Longitude
from daemon.fleet.service import RadioService
from daemon.messages.autopilot import Motion
from daemon.messages.deck import BoatMotion, Escorting
from daemon.messages.sensors import Attitude, Fix
from daemon.messages.state import Pose

LINE_BYTES, AIRTIME_SHARE = 100, 0.6
FASTEST_S, GUIDE_S, RIDING_S = 0.2, 0.5, 1.0
FORGOTTEN_S = 120.0  # a drone that is no longer heard may still hear
HIGHEST_M = 1e4  # that the sentence can carry
LAG_S = 0.13  # of a beacon, through the modems


class Guide(Command, word="GUIDE", role="beacon"):
    """The drone names its boat, and gives the boat's position while it sees the markers."""

    boat: str
    flying: bool
    lat_deg: Latitude | None = None
    lon_deg: Longitude | None = None
    too_windy: bool | None = None  # left out unless true, since an older boat takes no such field


class Deck(Command, word="DECK", role="beacon"):
    """The boat tells its drone how the deck is moving."""

    lat_deg: Latitude
    lon_deg: Longitude
    altitude_m: float | None = Field(default=None, ge=-1e4, le=1e4)
    east_mps: float = Field(ge=-100, le=100)
    north_mps: float = Field(ge=-100, le=100)
    up_mps: float = Field(ge=-100, le=100)
    heading_deg: float = Field(ge=0, le=360)
    turn_radps: float = Field(ge=-10, le=10)
    roll_rad: float = Field(ge=-4, le=4)
    pitch_rad: float = Field(ge=-4, le=4)


class DeckTelemetry(RadioService):
    """A drone sends GUIDE, and the boat that it names answers with DECK."""

    def start(self) -> None:
        share = AIRTIME_SHARE * self._radio.settings.share_of(self.node)
        self._fastest_s = max(LINE_BYTES / share, FASTEST_S)
        self.on(Guide, self._on_guide)
        self.on(Deck, self._on_deck)

    def followers(self) -> list[str]:
        own = self.bus.latest(Escorting, math.inf, "vehicle")
        return [own.boat] if own else []

    def beacon(self) -> tuple[Command, float] | None:
        bus = self.bus
        if own := bus.latest(Escorting, 1.0, "vehicle"):
            guide = Guide(
                boat=own.boat,
                flying=own.flying,
                lat_deg=own.lat_deg,
                lon_deg=own.lon_deg,
                too_windy=own.too_windy or None,
            )
            return guide, max(self._fastest_s, GUIDE_S if own.flying else RIDING_S)
        heard = (each.message for each in bus.from_each(Escorting, FORGOTTEN_S))
        drones = [drone for drone in heard if drone.boat == self.node]
        if drones and (deck := self._deck()):
            is_any_flying = any(drone.flying for drone in drones)
            return deck, max(self._fastest_s, 0 if is_any_flying else RIDING_S)
        return None

    def _deck(self) -> Deck | None:
        bus = self.bus
        pose, fix = bus.latest(Pose, 1.0), bus.latest(Fix, 3.0)
        if pose is None or fix is None:
            return None
        attitude, motion = bus.latest(Attitude, 1.0), bus.latest(Motion, 1.0)
        return Deck(
            lat_deg=round(fix.lat_deg, 6),  # the pose may have been moved by the drone's own word
            lon_deg=round(fix.lon_deg, 6),
            altitude_m=_believable(fix.altitude_m),
            east_mps=round(pose.east_mps, 2),
            north_mps=round(pose.north_mps, 2),
            up_mps=motion.up_mps if motion else 0.0,
            heading_deg=round(pose.heading_deg, 1),
            turn_radps=round(pose.turn_radps, 2),
            roll_rad=round(attitude.roll_rad, 2) if attitude else 0.0,
            pitch_rad=round(attitude.pitch_rad, 2) if attitude else 0.0,
        )

    def _on_guide(self, guide: Guide, sender: str) -> None:
        if guide.boat == self.node:
            self.bus.publish(Escorting(**guide.model_dump(exclude_none=True)), sender, LAG_S)

    def _on_deck(self, deck: Deck, sender: str) -> None:
        own = self.bus.latest(Escorting, 1.0, "vehicle")
        if own and own.boat == sender:
            self.bus.publish(BoatMotion(**vars(deck)), sender, LAG_S)


def _believable(altitude_m: float | None) -> float | None:
    """A receiver's wild altitude is no reason to withhold the boat's position from its drone."""
    return round(altitude_m, 1) if altitude_m is not None and abs(altitude_m) <= HIGHEST_M else None
