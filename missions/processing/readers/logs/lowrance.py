"""Lowrance's .sl2 and .sl3, which Simrad and B&G plotters write too.

The file is a chain of frames, one for each ping of each channel. Each begins with its own place
in the file, by which the chain is found again after damage.
"""

import struct
from collections.abc import Iterator
from mmap import mmap
from pathlib import Path
from typing import NamedTuple

import numpy as np

from daemon.base.errors import BadInput
from daemon.base.files import mapped
from daemon.tables.names import METRES_PER_UNIT
from missions.processing.readers.hints import Where
from missions.processing.readers.logs import pings
from missions.processing.readers.notes import Notes
from missions.processing.readers.positions import WGS84
from missions.processing.readers.soundings import Soundings

POLAR_RADIUS_M = 6_356_752.3142  # of the sphere of its Mercator projection
FIRST_FRAME = 8
LONGEST_SEARCH = 2**20  # bytes


class _Frame(NamedTuple):
    size: int
    channel: int
    created_s: int
    depth_ft: float
    east_m: int
    north_m: int
    clock_ms: int


_LAYOUTS = {
    2: struct.Struct("<28xH2xH26xIf40xii24xI"),
    3: struct.Struct("<8xH2xH26xI4xf40xii24xI"),
}


def is_lowrance(head: bytes) -> bool:
    return (
        len(head) > FIRST_FRAME
        and head[0] in (1, 2, 3)
        and head[2] < 4
        and not head[1] | head[3]
        and head[4:6] != bytes(2)
        and head[7] == 0
    )


def read_lowrance(path: Path, where: Where, notes: Notes) -> Soundings:
    where.allow_only(["channel"])
    with mapped(path, pings.LIMIT_BYTES) as data:
        if (form := data[0]) not in _LAYOUTS:
            raise BadInput("this is Lowrance's older .slg; save it as .sl2 or CSV in Sonar Viewer")
        frames = np.array(list(_frames(data, _LAYOUTS[form], notes)), dtype=float)
    if not len(frames):
        raise BadInput(f"it begins like a Lowrance .sl{form}, but has no whole frame")
    notes.tell(f"a Lowrance .sl{form} of {len(frames):,} frames")
    _, channel, created_s, depth_ft, east_m, north_m, clock_ms = frames.T
    sounding = channel[depth_ft > 0]  # the primary channel is 0, and the side-looking ones are high
    used = pings.one_sounder(("channel",), channel, where, notes, min(sounding, default=channel[0]))
    lat_rad = 2 * np.arctan(np.exp(north_m[used] / POLAR_RADIUS_M)) - np.pi / 2
    degrees = np.degrees(np.column_stack([east_m[used] / POLAR_RADIUS_M, lat_rad]))
    clock_s = clock_ms[used] / 1000
    start_s = created_s[0] - clock_ms[0] / 1000 if 1e9 < created_s[0] < 4e9 else np.nan
    return Soundings.of(
        WGS84,
        pings.without_held_positions(clock_s, pings.as_fixed(degrees)),
        depth_ft[used] * METRES_PER_UNIT["ft"],
        clock_s=clock_s,
        time_s=start_s + clock_s,
    )


def _frames(data: mmap, layout: struct.Struct, notes: Notes) -> Iterator[_Frame]:
    at, skipped, is_placed = FIRST_FRAME, 0, _is_placed(data, FIRST_FRAME)
    while at + layout.size <= len(data):
        frame = _Frame(*layout.unpack_from(data, at))
        if frame.size >= layout.size and (_is_placed(data, at) or not is_placed):
            if at + frame.size > len(data):
                break
            yield frame
            at += frame.size
        else:
            found = _next_placed(data, at + 1)
            at, skipped = found, skipped + found - at
    pings.mention_damage(notes, skipped, at < len(data))


def _is_placed(data: mmap, at: int) -> bool:
    return int.from_bytes(data[at : at + 4], "little") == at


def _next_placed(data: mmap, start: int) -> int:
    """The frame that gives its own place, or the end of the file."""
    for first in range(start, len(data) - 4, LONGEST_SEARCH):
        part = data[first : first + LONGEST_SEARCH + 3]
        words = np.ndarray(len(part) - 3, "<u4", part, strides=1)
        if (found := np.flatnonzero(words == np.arange(first, first + len(words)))).size:
            return first + int(found[0])
    return len(data)
