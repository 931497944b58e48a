"""Joins each trustworthy depth to where the transducer was when it was measured."""

import math
from collections import Counter
from functools import partial
from typing import Any

from pydantic import Field

from daemon.base.settings import Settings
from daemon.measurements.positioner import OWN_SOUNDINGS, Mount, Place, Positioner
from daemon.measurements.sounders import is_second_hand
from daemon.measurements.thinning import Thinner
from daemon.messages.bus import Bus, Stamped
from daemon.messages.events import Sounding
from daemon.messages.sensors import Depth, Heading

SHORTEST_INTERVAL_S = 0.09  # many sounders say each depth twice, as DPT and as DBT
QUALITY = "fix_type", "accuracy_m", "gnss_altitude_m", "vertical_accuracy_m"
FLEET_INTERVAL_S = 1.0  # twelve boats can then deliver every sounding


class SoundingSettings(Settings):
    """These are the keys of [soundings]."""

    draft_m: float = Field(default=0.0, ge=0, le=10)
    min_confidence: float = Field(default=0.9, ge=0, le=1)
    forward_m: float = Field(default=0.0, ge=-20, le=20)  # from the antenna to the transducer
    starboard_m: float = Field(default=0.0, ge=-20, le=20)
    interval_s: float = Field(default=0.0, ge=0, le=600)  # 0 keeps every ping

    def fault(self, depth: Depth) -> str | None:
        """Why a depth cannot be believed, if it cannot."""
        if depth.at_least_m is not None:
            return "over_range"
        if depth.range_m <= 0:
            return "no_bottom"
        if depth.confidence is not None and depth.confidence < self.min_confidence:
            return "low_confidence"
        return None


class SoundingRecorder:
    """A depth that cannot be believed or positioned is counted, and makes no sounding."""

    def __init__(self, settings: SoundingSettings, bus: Bus, positioner: Positioner) -> None:
        self.stored = 0
        self.dropped: Counter[str] = Counter()
        self._settings, self._bus, self._positioner = settings, bus, positioner
        self._mount = Mount(settings.forward_m, settings.starboard_m)
        self._thinner = Thinner[Sounding](lambda each: each.range_m)
        self._last_ping_s = -math.inf
        bus.listen(Depth, self._on_depth)

    def status(self) -> dict[str, Any]:
        return {"stored": self.stored, "dropped": dict(self.dropped)}

    def _on_depth(self, depth: Stamped[Depth]) -> None:
        if is_second_hand(depth, self._bus):
            return
        if fault := self._settings.fault(depth.message):
            self.dropped[fault] += 1
        elif abs(depth.measured_s - self._last_ping_s) < SHORTEST_INTERVAL_S:
            self.dropped["repeated"] += 1
        else:
            self._last_ping_s = depth.measured_s
            heading = self._bus.latest(Heading, max_age_s=2.0)
            heading_deg = heading.heading_deg if heading else None
            keep = partial(self._keep, depth)
            self._positioner.locate(depth.measured_s, self._mount, heading_deg, keep)

    def _keep(self, ping: Stamped[Depth], place: Place | None) -> None:
        if place is None:
            self.dropped["no_position"] += 1
            return
        depth, fix = ping.message, self._positioner.described_at(ping.measured_s)
        sounding = Sounding(
            lat_deg=place[0],
            lon_deg=place[1],
            range_m=depth.range_m,
            draft_m=depth.draft_to_add_m(self._settings.draft_m),
            confidence=depth.confidence,
            **({name: getattr(fix, name) for name in QUALITY} if fix else {}),
        )
        if kept := self._thinner.add(sounding, ping.measured_s, self._settings.interval_s):
            self.stored += 1
            self._bus.publish(kept, OWN_SOUNDINGS)
