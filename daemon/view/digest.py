"""All that is drawn of one mission, gathered a record at a time in a fixed space."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from typing import Any

from daemon.journal.timeline import Elapsed
from daemon.measurements.soundings import OWN_SOURCE
from daemon.view.bounded import Ends, Envelope, Spells, Thinned
from daemon.view.log import Line, line_of

Place = tuple[float, float]  # longitude and latitude
Record = dict[str, Any]

ROV = "ROV"
# For each type of record: the plot that it goes on, and its field.
PLOTTED = {
    "height_over_water": ("Height over the water, m", "height_m"),
    "motion": ("Height above home, m", "height_m"),
    "dive": ("Depth of the ROV, m", "depth_m"),
    "light": ("Laser signal, of full scale", "level"),
    "radio_signal": ("Sampler's radio signal, dBm", "strength_dbm"),
    "battery": ("Battery, V", "voltage_v"),
    "risk_levels": ("Total risk", "total"),
}
DEPTH, BATTERY = "Depth, m", PLOTTED["battery"][0]
TYPES = (
    *PLOTTED,
    *("pose", "fix", "rov_fix", "sounding", "vial", "photo", "received", "status_text"),
    *("mission_changed", "response_changed", "device_health", "link_changed", "journal_health"),
    *("commanded", "booted"),
)
MOST_FAULTS, MOST_VIALS = 200, 2000


@dataclass
class Fault:
    first_s: float
    times: int = 0


class Digest:
    def __init__(self, node: str) -> None:
        self.node, self.elapsed = node, Elapsed()
        self.began: Record | None = None  # the first record whose date is trusted
        self.tracks: dict[str, Thinned[Place]] = defaultdict(partial(Thinned, 1200))
        self.soundings: dict[str, Thinned[list[float]]] = defaultdict(partial(Thinned, 2000))
        self.photos: Thinned[Place] = Thinned(300)
        self.vials: list[Record] = []
        self.series: dict[str, dict[str, Envelope]] = defaultdict(partial(defaultdict, Envelope))
        self.states: dict[str, Spells] = defaultdict(Spells)
        self.responses: dict[str, Spells] = defaultdict(Spells)
        self.faults: dict[tuple[str, str, str], Fault] = {}
        self.log: Ends[Line] = Ends(150, 350)
        self._vials_seen: set[tuple[str, int, int]] = set()
        self._posed_s = self._fixed_s = -math.inf
        self._run: int | None = None

    def add(self, record: Record) -> None:
        kind = record["type"]
        if self._run != (run := record["run"]):
            self._run = run
            for spells in (*self.states.values(), *self.responses.values()):
                spells.set(self.elapsed.time_s, holds=False)
        time_s = self.elapsed.at(record)
        if self.began is None and record["wall_trusted"]:
            self.began = record | {"wall_s": record["wall_s"] - time_s}
        if kind in PLOTTED:
            self._plot(PLOTTED[kind][0], self.node, record[PLOTTED[kind][1]])
        elif line := line_of(record, time_s):
            self.log.add(line)
        if take := getattr(self, f"_take_{kind}", None):
            take(record)

    def _plot(self, title: str, node: str, value: float | None) -> None:
        if value is not None and math.isfinite(value):
            self.series[title][node].add(self.elapsed.time_s, value)

    def _take_pose(self, record: Record) -> None:
        self._posed_s = self.elapsed.time_s
        self.tracks[self.node].add(_place(record))

    def _take_fix(self, record: Record) -> None:
        """For a node that only records, and so has no pose."""
        time_s = self.elapsed.time_s
        if time_s - self._posed_s > 3 and time_s - self._fixed_s >= 1:
            self._fixed_s = time_s
            self.tracks[self.node].add(_place(record))

    def _take_rov_fix(self, record: Record) -> None:
        self.tracks[ROV].add(_place(record))

    def _take_sounding(self, record: Record) -> None:
        node = self.node if record["source"] == OWN_SOURCE else record["source"]
        depth_m = record["range_m"] + record["draft_m"]
        self.soundings[node].add([*_place(record), depth_m])
        self._plot(DEPTH, node, depth_m)

    def _take_vial(self, record: Record) -> None:
        """One may be recorded again after a crash."""
        key = record["source"], record["mission"], record["number"]
        if key not in self._vials_seen and len(self.vials) < MOST_VIALS:
            self._vials_seen.add(key)
            self.vials.append(record)

    def _take_photo(self, record: Record) -> None:
        self.photos.add(_place(record))

    def _take_received(self, record: Record) -> None:
        fields, node = record["fields"], record["source"]
        if record["command"] == "STATE":
            self._plot(BATTERY, node, fields["battery_v"])
            if fields["lat_deg"] is not None and fields["lon_deg"] is not None:
                self.tracks[node].add(_place(fields))

    def _take_mission_changed(self, record: Record) -> None:
        now_in = {"running": record["state"], "paused": "paused"}.get(record["status"])
        for state in dict.fromkeys((*self.states, *filter(None, [now_in]))):
            self.states[state].set(self.elapsed.time_s, state == now_in)

    def _take_response_changed(self, record: Record) -> None:
        if record["active"] or record["response"] in self.responses:
            self.responses[record["response"]].set(self.elapsed.time_s, record["active"])

    def _take_device_health(self, record: Record) -> None:
        key = record["device"], record["health"], record["reason"]
        if record["health"] != "ok" and (key in self.faults or len(self.faults) < MOST_FAULTS):
            self.faults.setdefault(key, Fault(self.elapsed.time_s)).times += 1


def _place(record: Record) -> Place:
    return record["lon_deg"], record["lat_deg"]
