"""ArduPilot's own log, binary or as text. The log's FMT records describe all of its others."""

import re
import struct
from array import array
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from mmap import mmap
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from daemon.base.errors import BadInput
from daemon.base.files import MEGABYTE, decode_text, mapped, read_bytes, read_head
from daemon.tables.cells import Floats, number
from missions.processing.readers.hints import Where
from missions.processing.readers.logs import pings
from missions.processing.readers.notes import Notes
from missions.processing.readers.positions import WGS84
from missions.processing.readers.soundings import Soundings

TEXT_LIMIT_BYTES = 1024 * MEGABYTE
MARK, FMT, FMT_BODY = b"\xa3\x95", 0x80, struct.Struct("<BB4s16s64s")
WANTED = ("DPTH", "RFND", "POS", "GPS")
INSTANCE = "instance", "inst"
DOWNWARD, RANGE_GOOD, FIX_3D, RTK_FIXED = 25, 4, 3, 6  # ArduPilot's codes
GPS_EPOCH_S, WEEK_S, LEAP_S = 315_964_800, 604_800, 18
_PACKING = dict(zip("bBhHiIfdgqQMcCeEL", "bBhHiIfdeqQBhHiIi", strict=True))
_PACKING |= {"n": "4s", "N": "16s", "Z": "64s", "a": "64s"}
_SCALES = dict.fromkeys("cCeE", 0.01) | {"L": 1e-7}
_PADS, _LONGEST_TAIL = (b"\0\0", b"\xff\xff"), 528  # a log in flash ends within one page
_FIRMWARE = re.compile(rb"(?:Ardu|APM:)(Copter|Plane|Sub) V\d")

Records = dict[str, Floats]  # of one type, by column


class _Format(NamedTuple):
    name: str
    types: str
    columns: list[str]

    def record(self, values: tuple[object, ...], is_scaled: bool) -> dict[str, float]:
        return {
            column: value * (1 if is_scaled else _SCALES.get(code, 1))
            for column, code, value in zip(self.columns, self.types, values, strict=False)
            if isinstance(value, int | float)
        }


def is_dataflash(head: bytes) -> bool:
    return _is_binary(head) or bool(re.search(r"(?m)^FMT, ?\d+, ?\d+, ?\w+,", decode_text(head)))


def _is_binary(head: bytes) -> bool:
    return MARK + b"\x80\x80\x59FMT" in head or head.startswith(MARK + b"\x80")


def read_dataflash(path: Path, where: Where, notes: Notes) -> Soundings:
    where.allow_only(INSTANCE)
    if _is_binary(read_head(path)):
        with mapped(path, pings.LIMIT_BYTES) as data:
            log, firmware = _by_type(_binary(data, notes)), _FIRMWARE.search(data[: 4 * MEGABYTE])
    else:
        text = decode_text(read_bytes(path, TEXT_LIMIT_BYTES))
        log, firmware = _by_type(_text(text)), _FIRMWARE.search(text[: 4 * MEGABYTE].encode())
    if firmware:
        notes.warn(f"it is from Ardu{firmware[1].decode()}, so its ranges are not from the surface")
    gps = _first_receiver(log.get("GPS", {}))
    if {"Lat", "Lng", "Depth"} <= set(depths := log.get("DPTH", {})):
        notes.tell("an ArduPilot log; depth and position are DPTH")
        used = pings.one_sounder(INSTANCE, _column(depths, "Inst", 0), where, notes)
        clock_s, depth_m = _clock_s(depths)[used], depths["Depth"][used]
        degrees, confidence = _degrees(depths)[used], np.full(len(depth_m), np.nan)
    else:
        clock_s, depth_m, confidence = _ranges(log.get("RFND", {}), where, notes)
        name, fixes = ("POS", log["POS"]) if "POS" in log else ("GPS", gps)
        notes.tell(f"an ArduPilot log; depth is RFND and position is {name}")
        degrees = pings.between_fixes(_clock_s(fixes), _degrees(fixes), clock_s)
    heights_m = np.where(_column(gps, "Status", 0) == RTK_FIXED, _column(gps, "Alt"), np.nan)
    return Soundings.of(
        WGS84,
        degrees,
        depth_m,
        confidence=confidence,
        clock_s=clock_s,
        time_s=clock_s + _boot_s(gps),
        height_m=pings.between_fixes(_clock_s(gps), heights_m[:, None], clock_s)[:, 0],
    )


def _ranges(records: Records, where: Where, notes: Notes) -> tuple[Floats, Floats, Floats]:
    """Older logs have two rangefinders side by side in each record, and later ones have one."""
    ends = [end for end in ("", "1", "2") if (_column(records, f"Dist{end}") > 0).any()]
    parts = [
        [
            _clock_s(records),
            np.where(
                _column(records, f"Stat{end}", RANGE_GOOD) == RANGE_GOOD,
                records[f"Dist{end}"],
                np.nan,
            ),
            _column(records, "Quality") / 100,
            _column(records, "Instance", int(end or 1) - 1),
            _column(records, f"Orient{end}", DOWNWARD),
        ]
        for end in ends
    ]
    table = np.hstack(parts) if parts else np.empty((5, 0))
    clock_s, range_m, quality, instance, _ = table[:, table[4] == DOWNWARD]
    if not len(clock_s):
        raise BadInput("this ArduPilot log has no DPTH, and no RFND that looks down")
    used = pings.one_sounder(INSTANCE, instance, where, notes)
    return clock_s[used], range_m[used], np.where(quality < 0, np.nan, quality)[used]


def _column(records: Records, name: str, otherwise: float = np.nan) -> Floats:
    return records.get(name, np.full(len(next(iter(records.values()), ())), otherwise))


def _clock_s(records: Records) -> Floats:
    return records["TimeUS"] / 1e6 if "TimeUS" in records else _column(records, "TimeMS") / 1e3


def _degrees(records: Records) -> Floats:
    return pings.as_fixed(np.column_stack([_column(records, "Lng"), _column(records, "Lat")]))


def _first_receiver(gps: Records) -> Records:
    is_good = (_column(gps, "I", 0) == 0) & (_column(gps, "Status", FIX_3D) >= FIX_3D)
    return {name: values[is_good] for name, values in gps.items()}


def _boot_s(gps: Records) -> float:
    utc_s = GPS_EPOCH_S + _column(gps, "GWk") * WEEK_S + _column(gps, "GMS") / 1000 - LEAP_S
    boots_s = (utc_s - _clock_s(gps))[_column(gps, "GWk") > 0]
    return float(np.median(boots_s)) if len(boots_s) else np.nan


def _by_type(records: Iterator[tuple[str, dict[str, float]]]) -> dict[str, Records]:
    columns: dict[str, list[str]] = {}
    values: dict[str, array[float]] = defaultdict(lambda: array("d"))
    for name, record in records:
        if record:
            names = columns.setdefault(name, list(record))
            values[name].extend([record.get(column, np.nan) for column in names])
    return {
        name: dict(zip(names, np.frombuffer(values[name]).reshape(-1, len(names)).T, strict=True))
        for name, names in columns.items()
    }


def _binary(data: mmap, notes: Notes) -> Iterator[tuple[str, dict[str, float]]]:
    """A record has no checksum, so it counts only if another, or the padding, follows it."""
    sizes, formats = {FMT: 3 + FMT_BODY.size}, dict[int, tuple[_Format, struct.Struct]]()
    at = whole_to = skipped = 0
    while 0 <= (at := data.find(MARK, at)) < len(data) - 2:
        kind = data[at + 2]
        end = at + sizes.get(kind, len(data))
        if end > len(data) or not (MARK.startswith(after := data[end : end + 2]) or after in _PADS):
            at += 1
            continue
        if kind == FMT:
            _define(FMT_BODY.unpack_from(data, at + 3), sizes, formats)
        elif kind in formats:
            form, body = formats[kind]
            yield form.name, form.record(body.unpack_from(data, at + 3), is_scaled=False)
        skipped += len(data[whole_to:at].strip(b"\0\xff")) if at > whole_to else 0
        at = whole_to = end
    rest = len(data[whole_to:].strip(b"\0\xff"))
    pings.mention_damage(notes, skipped + rest * (rest > _LONGEST_TAIL), 0 < rest <= _LONGEST_TAIL)


def _define(
    fields: tuple[Any, ...],
    sizes: dict[int, int],
    formats: dict[int, tuple[_Format, struct.Struct]],
) -> None:
    kind, size, *texts = fields
    name, types, columns = (each.partition(b"\0")[0].decode("ascii", "replace") for each in texts)
    if kind != FMT and size >= 3:
        sizes[kind] = size
        formats.pop(kind, None)
        with suppress(KeyError):
            body = struct.Struct("<" + "".join(_PACKING[code] for code in types))
            if name in WANTED and body.size == size - 3:
                formats[kind] = _Format(name, types, columns.split(",")), body


def _text(text: str) -> Iterator[tuple[str, dict[str, float]]]:
    formats: dict[str, _Format] = {}
    # A line with no end may have been cut within its last number.
    for line in re.finditer(rf"(?m)^(?:FMT|{'|'.join(WANTED)}),.*(?=\n)", text):
        name, *cells = (cell.strip() for cell in line[0].rstrip(", ").split(","))
        if name == "FMT" and len(cells) > 4:
            formats[cells[2]] = _Format(cells[2], cells[3], cells[4:])
        elif name in formats and len(cells) == len(formats[name].columns):
            yield name, formats[name].record(tuple(map(number, cells)), is_scaled=True)
