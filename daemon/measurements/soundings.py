"""Joins each trustworthy depth to where the transducer was when it was measured."""

import math
from collections import Counter, deque
from typing import Any, NamedTuple

from pydantic import Field

from daemon.base.settings import Settings
from daemon.geo.flat_earth import moved, offset_m
from daemon.measurements.fixes import is_new_fix
from daemon.measurements.sounders import is_second_hand
from daemon.messages.bus import Bus, Stamped
from daemon.messages.events import Sounding
from daemon.messages.sensors import Depth, Fix, Heading

LONGEST_FIX_GAP_S = 2.5
SHORTEST_INTERVAL_S = 0.09  # many sounders say each depth twice, as DPT and as DBT
FASTEST_MPS = 30.0  # a longer step between fixes is the receiver's error
QUALITY = "fix_type", "accuracy_m", "gnss_altitude_m", "vertical_accuracy_m"
OWN_SOURCE = "soundings"  # any other is the name of a boat that sent it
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


class _Ping(NamedTuple):
    measured_s: float
    depth: Depth
    heading_deg: float | None


class SoundingRecorder:
    """A depth waits for the fix after it, and is placed between that and the one before."""

    def __init__(self, settings: SoundingSettings, bus: Bus) -> None:
        self.stored = 0
        self.dropped: Counter[str] = Counter()
        self._settings = settings
        self._bus = bus
        self._fixes: deque[Stamped[Fix]] = deque(maxlen=128)
        self._waiting: deque[_Ping] = deque()
        self._described: Stamped[Fix] | None = None  # the last fix that gave its type
        self._last_ping_s = -math.inf
        self._gathered: list[Sounding] = []
        self._gathered_until_s = -math.inf
        bus.listen(Fix, self._on_fix)
        bus.listen(Depth, self._on_depth)

    def status(self) -> dict[str, Any]:
        return {"stored": self.stored, "dropped": dict(self.dropped)}

    def _on_fix(self, fix: Stamped[Fix]) -> None:
        if fix.message.fix_type and (not self._fixes or fix.source == self._fixes[-1].source):
            self._described = fix
        if self._fixes and not is_new_fix(fix, self._fixes[-1]):
            return
        self._fixes.append(fix)
        self._place_waiting()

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
            self._waiting.append(_Ping(depth.measured_s, depth.message, heading_deg))
            self._place_waiting()
            while self._waiting and depth.time_s - self._waiting[0].measured_s > 10:
                self._waiting.popleft()
                self.dropped["no_position"] += 1

    def _place_waiting(self) -> None:
        waiting, fixes = self._waiting, self._fixes
        while waiting and fixes and waiting[0].measured_s <= fixes[-1].measured_s:
            ping = waiting.popleft()
            if place := self._place(ping):
                depth = ping.depth
                sounding = Sounding(
                    lat_deg=place[0],
                    lon_deg=place[1],
                    range_m=depth.range_m,
                    draft_m=depth.draft_to_add_m(self._settings.draft_m),
                    confidence=depth.confidence,
                    **self._quality(ping),
                )
                self._gather(sounding, ping.measured_s)
            else:
                self.dropped["no_position"] += 1

    def _quality(self, ping: _Ping) -> dict[str, Any]:
        """Of an NMEA receiver's sentences, only one tells these."""
        fix = self._described
        is_fresh = fix and abs(fix.measured_s - ping.measured_s) <= LONGEST_FIX_GAP_S
        return {name: getattr(fix.message, name) for name in QUALITY} if fix and is_fresh else {}

    def _gather(self, sounding: Sounding, measured_s: float) -> None:
        """Of each interval's pings, the one of middle depth is kept, so spikes go too."""
        self._gathered.append(sounding)
        if measured_s >= self._gathered_until_s:
            interval_s = self._settings.interval_s
            self._gathered_until_s = max(self._gathered_until_s, measured_s - interval_s / 2)
            self._gathered_until_s += interval_s
            self._gathered.sort(key=lambda each: each.range_m)
            self.stored += 1
            self._bus.publish(self._gathered[(len(self._gathered) - 1) // 2], OWN_SOURCE)
            self._gathered = []

    def _place(self, ping: _Ping) -> tuple[float, float] | None:
        after = self._fixes[-1]
        for before in reversed(self._fixes):
            if before.measured_s < ping.measured_s:
                break
            after = before
        gap_s = after.measured_s - before.measured_s
        if not 0 < gap_s <= LONGEST_FIX_GAP_S:
            return None
        start, end = before.message, after.message
        run = offset_m(start.lat_deg, start.lon_deg, end.lat_deg, end.lon_deg)
        east_m, north_m = run.real, run.imag
        if math.hypot(east_m, north_m) > FASTEST_MPS * max(gap_s, 0.2):
            return None
        share = (ping.measured_s - before.measured_s) / gap_s
        bow_rad = math.atan2(east_m, north_m)
        if ping.heading_deg is not None:
            bow_rad = math.radians(ping.heading_deg)
        forward_m, starboard_m = self._settings.forward_m, self._settings.starboard_m
        east_m = share * east_m + forward_m * math.sin(bow_rad) + starboard_m * math.cos(bow_rad)
        north_m = share * north_m + forward_m * math.cos(bow_rad) - starboard_m * math.sin(bow_rad)
        lat_deg, lon_deg = moved(start.lat_deg, start.lon_deg, complex(east_m, north_m))
        return round(lat_deg, 8), round(lon_deg, 8)
