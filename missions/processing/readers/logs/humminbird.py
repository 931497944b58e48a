"""Humminbird's recordings: a .DAT file, beside a folder with a .SON file for each beam.

Each ping's header is a list of tagged values, so one reader serves models whose headers differ.
"""

from collections.abc import Iterator
from mmap import mmap
from pathlib import Path

import numpy as np

from daemon.base.errors import BadInput
from daemon.base.files import mapped, read_head
from missions.processing.readers.hints import Where
from missions.processing.readers.logs import pings
from missions.processing.readers.notes import Notes
from missions.processing.readers.positions import WGS84
from missions.processing.readers.soundings import Soundings

MARK = b"\xc0\xde\xab\x21"
CLOCK_MS, EAST_M, NORTH_M, DEPTH_DM, ECHO_BYTES, END = 0x81, 0x82, 0x83, 0x87, 0xA0, 0x21
WIDE_TAGS = 0x80  # from here up a value has four bytes, and below it one
LONGEST_HEADER = 256
RADIUS_M, FLATTENING = 6_378_388.0, 1.0067642927  # of its Mercator projection
_DAT_ORDERS = {64: ">", 96: "<", 100: "<"}  # by the file's size; the later models are little-endian


def is_humminbird(head: bytes) -> bool:
    return head.startswith(MARK) or (len(head) in _DAT_ORDERS and head[0] in (0xC1, 0xC3))


def beam_in(folder: Path) -> Path | None:
    """Every beam repeats the same depths, and the first ones look straight down."""
    beams = folder.glob("*.[Ss][Oo][Nn]")
    return min((each for each in beams if each.stat().st_size), default=None)


def read_humminbird(path: Path, where: Where, notes: Notes) -> Soundings:
    where.allow_only([])
    beam = path if read_head(path).startswith(MARK) else beam_in(path.with_suffix(""))
    if beam is None:
        raise BadInput(f"its pings should be in .SON files, in the folder {path.stem} beside it")
    with mapped(beam, pings.LIMIT_BYTES) as data:
        rows = np.array(list(_pings(data, notes)), dtype=float)
    if not len(rows):
        raise BadInput(f"{beam.name} has no whole ping")
    notes.tell(f"a Humminbird recording, with {len(rows):,} pings in {beam.name}")
    clock_ms, east_m, north_m, depth_dm = rows.T
    on_sphere_rad = 2 * np.arctan(np.exp(north_m / RADIUS_M)) - np.pi / 2
    lat_rad = np.arctan(np.tan(on_sphere_rad) * FLATTENING)
    degrees = pings.as_fixed(np.degrees(np.column_stack([east_m / RADIUS_M, lat_rad])))
    clock_s = clock_ms / 1000
    return Soundings.of(
        WGS84,
        pings.without_held_positions(clock_s, degrees),
        depth_dm / 10,
        clock_s=clock_s,
        time_s=_start_s(beam.resolve().parent) + clock_s,
    )


def _pings(data: mmap, notes: Notes) -> Iterator[list[int]]:
    at = skipped = 0
    while (start := data.find(MARK, at)) >= 0:
        skipped += start - at
        values, size = _header(data[start : start + LONGEST_HEADER])
        end = start + size + values.get(ECHO_BYTES, 0)
        is_whole = size and end >= start + size and MARK.startswith(data[end : end + len(MARK)])
        if is_whole and end <= len(data) and {CLOCK_MS, EAST_M, NORTH_M, DEPTH_DM} <= set(values):
            yield [values[tag] for tag in (CLOCK_MS, EAST_M, NORTH_M, DEPTH_DM)]
            at = end
        elif data.find(MARK, start + 1) < 0:
            break
        else:
            at, skipped = start + 1, skipped + 1
    pings.mention_damage(notes, skipped, at < len(data))


def _header(data: bytes) -> tuple[dict[int, int], int]:
    """Its values by tag, and its size, which is 0 if it has no end."""
    values, at = {}, len(MARK)
    while at < len(data) and data[at] != END:
        width = 4 if data[at] >= WIDE_TAGS else 1
        values[data[at]] = int.from_bytes(data[at + 1 : at + 1 + width], "big", signed=True)
        at += 1 + width
    return values, at + 1 if at < len(data) else 0


def _start_s(folder: Path) -> float:
    for path in (folder.parent / f"{folder.name}{suffix}" for suffix in (".DAT", ".dat")):
        if path.is_file() and (order := _DAT_ORDERS.get(len(head := read_head(path)))):
            start_s = float(np.frombuffer(head, f"{order}u4", 1, 20)[0])
            return start_s if start_s > 1e9 else np.nan
    return np.nan
