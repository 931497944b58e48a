"""The beacons between a drone and its boat. Any boat of the fleet answers a drone that names it."""

from daemon.datalink.commands import Command, Deck, Guide
from daemon.datalink.radio import Radio
from daemon.datalink.sentences import Sentence
from daemon.messages.autopilot import Motion
from daemon.messages.bus import Bus
from daemon.messages.deck import BoatMotion, Escorting
from daemon.messages.sensors import Attitude, Fix
from daemon.messages.state import Pose

LINE_BYTES, AIRTIME_SHARE = 100, 0.6
FASTEST_S, GUIDE_S, RIDING_S = 0.2, 0.5, 1.0
FORGOTTEN_S = 120.0  # a drone that is no longer heard may still hear
HIGHEST_M = 1e4  # that the sentence can carry
LAG_S = 0.13  # of a beacon, through the modems


class DeckTelemetry:
    def __init__(self, radio: Radio, bus: Bus) -> None:
        self._name, self._bus = radio.name, bus
        share = AIRTIME_SHARE * radio.settings.share_of(radio.name)
        self._fastest_s = max(LINE_BYTES / share, FASTEST_S)
        radio.on(Guide, self._on_guide)
        radio.on(Deck, self._on_deck)

    def compose(self) -> tuple[Command, float] | None:
        """What to say now, and how long to wait before the next."""
        bus = self._bus
        if own := bus.latest(Escorting, 1.0, "vehicle"):
            guide = Guide(
                boat=own.boat, flying=own.flying, lat_deg=own.lat_deg, lon_deg=own.lon_deg
            )
            return guide, max(self._fastest_s, GUIDE_S if own.flying else RIDING_S)
        drone = bus.latest(Escorting, FORGOTTEN_S)
        if drone and drone.boat == self._name and (deck := self._deck()):
            return deck, max(self._fastest_s, 0 if drone.flying else RIDING_S)
        return None

    def _deck(self) -> Deck | None:
        bus = self._bus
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

    def _on_guide(self, guide: Guide, sentence: Sentence) -> None:
        if guide.boat == self._name:
            self._bus.publish(Escorting(**vars(guide)), sentence.sender, LAG_S)

    def _on_deck(self, deck: Deck, sentence: Sentence) -> None:
        own = self._bus.latest(Escorting, 1.0, "vehicle")
        if own and own.boat == sentence.sender:
            self._bus.publish(BoatMotion(**vars(deck)), sentence.sender, LAG_S)


def _believable(altitude_m: float | None) -> float | None:
    """A receiver's wild altitude is no reason to withhold the boat's position from its drone."""
    return round(altitude_m, 1) if altitude_m is not None and abs(altitude_m) <= HIGHEST_M else None
