"""A ground station's telemetry log: MAVLink frames, each after the time at which it came."""

import re
from collections import defaultdict
from collections.abc import Iterator
from mmap import mmap
from pathlib import Path
from typing import Any

import numpy as np

from daemon.base.errors import BadInput
from daemon.base.files import mapped
from daemon.tables.cells import Floats
from missions.processing.readers.hints import Where
from missions.processing.readers.logs import pings
from missions.processing.readers.notes import Notes
from missions.processing.readers.positions import WGS84
from missions.processing.readers.soundings import Soundings

STAMP_BYTES = 8
V1, V2 = 0xFE, 0xFD
DEPTHS = ("WATER_DEPTH", "DISTANCE_SENSOR", "RANGEFINDER")  # the better first
PLACES = ("GLOBAL_POSITION_INT", "GPS_RAW_INT")
INSTANCE = "instance", "inst", "id"
DOWNWARD, FIX_3D, RTK_FIXED, AUTOPILOT = 25, 3, 6, 1  # MAVLink's codes
NOT_BOATS = {1: "plane", 12: "submarine"} | dict.fromkeys((2, 3, 4, 13, 14, 15), "copter")
REBOOT_S = 5.0
_START = re.compile(b"[\xfd\xfe]")

# Each row of a table begins with these, and goes on with three values of its own.
STAMP, BOOT, SYSTEM, COMPONENT = range(4)


def is_tlog(head: bytes) -> bool:
    starts = (found.start() - STAMP_BYTES for found in _START.finditer(head, STAMP_BYTES, 600))
    return any(head[at] == 0 and head[at + 1] < 16 and _is_chained(head, at) for at in starts)


def read_tlog(path: Path, where: Where, notes: Notes) -> Soundings:
    where.allow_only(("system", *INSTANCE))
    rows: dict[str, list[tuple[float, ...]]] = defaultdict(list)
    with mapped(path, pings.LIMIT_BYTES) as data:
        for stamp_s, message in _messages(data, notes):
            if values := _values(message):
                boot_s = getattr(message, "time_boot_ms", np.nan) / 1000
                sender = message.get_srcSystem(), message.get_srcComponent()
                rows[message.get_type()].append((stamp_s, boot_s, *sender, *values))
    tables = defaultdict(lambda: np.empty((0, 7)), {k: np.array(v) for k, v in rows.items()})
    place_kind = next((kind for kind in PLACES if np.isfinite(tables[kind][:, 4]).any()), None)
    if place_kind is None or not any(len(tables[kind]) for kind in DEPTHS):
        lacking = f"{', '.join(DEPTHS)} that looks down" if place_kind else "position"
        raise BadInput(f"this MAVLink log has no {lacking}")
    fixes = tables[place_kind]
    vehicles = np.unique(fixes[:, SYSTEM])
    fixes = fixes[pings.one_sounder(("system",), fixes[:, SYSTEM], where, notes)]
    if len(np.unique(fixes[:, SYSTEM])) > 1:
        raise BadInput("--where: choose one system at a time")
    system = fixes[0, SYSTEM]
    depth_kind, depths = _depths(tables, system, is_alone=len(vehicles) == 1)
    depths = depths[pings.one_sounder(INSTANCE, depths[:, 6], where, notes)]
    notes.tell(f"a MAVLink log; depth is {depth_kind} and position is {place_kind}")
    beats, gps = (
        each[each[:, SYSTEM] == system] for each in (tables["HEARTBEAT"], tables[PLACES[1]])
    )
    if len(beats) and (kind := NOT_BOATS.get(int(beats[0, 4]))):
        notes.warn(f"it is from a {kind}, so its ranges are not from the surface")
    time_s = _times_s(depths, fixes)
    return Soundings.of(
        WGS84,
        pings.between_fixes(_times_s(fixes, fixes), fixes[:, 4:6], time_s),
        depths[:, 4],
        confidence=depths[:, 5],
        clock_s=time_s,
        time_s=np.where(time_s > 5e8, time_s, np.nan),
        height_m=pings.between_fixes(gps[:, STAMP], gps[:, 6:], time_s)[:, 0],
    )


def _depths(tables: dict[str, Floats], system: float, is_alone: bool) -> tuple[str, Floats]:
    """The autopilot's own, which share its clock. Failing those, what a companion sends it."""
    offers = []
    for kind in DEPTHS:
        table = tables[kind]
        is_aboard = table[:, SYSTEM] == system
        is_own = is_aboard & (table[:, COMPONENT] == AUTOPILOT)
        offers.append((kind, table[is_own if is_own.any() else is_aboard | is_alone]))
    if not (most := max(len(table) for _, table in offers)):
        raise BadInput(f"system {system:g} sent no depth")
    return next(offer for offer in offers if len(offer[1]) >= most / 2)


def _times_s(rows: Floats, fixes: Floats) -> Floats:
    """A radio delays each message differently, so the autopilot's clock is used where it can be."""
    if (rows[0, SYSTEM:4] != fixes[0, SYSTEM:4]).any() or np.isnan(rows[0, BOOT] + fixes[0, BOOT]):
        return rows[:, STAMP]
    boots = np.split(fixes, 1 + np.flatnonzero(np.diff(fixes[:, BOOT]) < -REBOOT_S))
    zeros_s = np.array([np.median(each[:, STAMP] - each[:, BOOT]) for each in boots])
    which = np.searchsorted([each[0, STAMP] for each in boots[1:]], rows[:, STAMP], "right")
    return np.asarray(rows[:, BOOT] + zeros_s[which])


def _values(message: Any) -> tuple[float, float, float] | None:
    """A place has its longitude, latitude and RTK height; a depth its confidence and sensor."""
    match message.get_type():
        case "HEARTBEAT" if message.get_srcComponent() == AUTOPILOT:
            return message.type, 0, 0
        case "GLOBAL_POSITION_INT" | "GPS_RAW_INT":
            fix = getattr(message, "fix_type", FIX_3D)
            if fix < FIX_3D or not (message.lat or message.lon):
                return np.nan, np.nan, np.nan
            height_m = message.alt / 1000 if fix == RTK_FIXED else np.nan
            return message.lon / 1e7, message.lat / 1e7, height_m
        case "WATER_DEPTH":
            return message.distance if message.healthy else np.nan, np.nan, message.id
        case "DISTANCE_SENSOR" if message.orientation == DOWNWARD:
            is_within = message.min_distance <= message.current_distance < message.max_distance
            range_m = message.current_distance / 100 if is_within else np.nan
            return range_m, message.signal_quality / 100 or np.nan, message.id
        case "RANGEFINDER":
            return message.distance, np.nan, 0
    return None


def _messages(data: mmap, notes: Notes) -> Iterator[tuple[float, Any]]:
    """Only those that are wanted are decoded, and so checked."""
    from pymavlink.dialects.v20 import ardupilotmega as mav

    wanted = {getattr(mav, f"MAVLINK_MSG_ID_{name}") for name in ("HEARTBEAT", *DEPTHS, *PLACES)}
    decoder, at, whole_to, skipped = mav.MAVLink(None), 0, 0, 0
    while found := _START.search(data, at + STAMP_BYTES):
        start = found.start()
        at, end = start - STAMP_BYTES, _end(data, start - STAMP_BYTES)
        if not _is_chained(data, at):
            at += 1
            continue
        kind = data[start + 5 : start + 6] if data[start] == V1 else data[start + 7 : start + 10]
        skipped += at - whole_to
        if int.from_bytes(kind, "little") in wanted:
            try:
                yield (
                    int.from_bytes(data[at:start]) / 1e6,
                    decoder.decode(bytearray(data[start:end])),
                )
            except mav.MAVError:
                skipped += end - at
        at = whole_to = end
    # Most logs hold a few scraps, which cost nothing.
    pings.mention_damage(notes, skipped * (skipped > len(data) / 100), whole_to < len(data))


def _end(data: bytes | mmap, at: int) -> int:
    marker, length, flags = (data[at + STAMP_BYTES : at + STAMP_BYTES + 3] + bytes(3))[:3]
    return at + STAMP_BYTES + length + (8 if marker == V1 else 12 + 13 * (flags & 1))


def _is_chained(data: bytes | mmap, at: int) -> bool:
    """Whether the frame is whole, and the next record's time begins as its own does."""
    end = _end(data, at)
    return end <= len(data) and data[at : at + 2].startswith(data[end : end + 2]) and not data[at]
