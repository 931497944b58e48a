"""A raw NMEA 0183 log, read by the same codec as a live talker.

A depth's sentence has no time, so the depths between two fixes are spread evenly between them.
"""

import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from daemon.base.errors import BadInput
from daemon.base.files import MEGABYTE, decode_text, read_bytes
from daemon.base.plugins import load_plugin
from daemon.messages.base import Reading
from daemon.messages.sensors import Depth, Fix, NoFix
from daemon.tables.cells import Floats
from daemon.tables.times import DAY_S
from missions.processing.readers.hints import Where
from missions.processing.readers.logs import pings
from missions.processing.readers.notes import Notes
from missions.processing.readers.positions import WGS84
from missions.processing.readers.soundings import Soundings

LIMIT_BYTES = 500 * MEGABYTE
DEPTHS, FIXES = ("DPT", "DBT", "DBS"), ("GGA", "RMC", "GLL")  # the better first
_WANTED = re.compile(rf"\$\w\w(?:{'|'.join(DEPTHS + FIXES)}),[^$\n]*")


class _Heard(NamedTuple):
    readings: list[Depth | Fix | NoFix]
    bad: int


def is_nmea(head: bytes) -> bool:
    text = decode_text(head)
    return len(re.findall(r"\$[A-Z]{5},", text)) > min(3, text.count("\n") // 2)


def read_nmea(path: Path, where: Where, notes: Notes) -> Soundings:
    where.allow_only(["sentence"])
    sentences = _WANTED.findall(decode_text(read_bytes(path, LIMIT_BYTES)))
    readings, bad = _hear(sentences, notes)
    counts = Counter(each.sentence for each in readings if not isinstance(each, NoFix))
    asked = [each.upper() for each in where.of("sentence")]
    depth_kind = _commonest([each for each in DEPTHS if each in asked or not asked], counts)
    fix_kind = _commonest(list(FIXES), counts)
    notes.tell(f"raw NMEA; depth is {depth_kind} and position is {fix_kind}")
    if bad:
        say = notes.warn if bad > 0.02 * len(sentences) else notes.tell
        say(f"{bad:,} garbled sentences are passed over")
    fixes: list[tuple[float | None, ...]] = []
    depths, fixes_before = [], []
    for each in readings:
        if each.sentence == depth_kind and isinstance(each, Depth):
            depths.append(each)
            fixes_before.append(len(fixes))
        elif each.sentence == fix_kind:
            fixes.append(_row(each))
    _mention_draft(depths, notes)
    table = np.array(fixes)
    fix_s = _fix_times_s(table[:, 0])
    clock_s = _spread(fix_s, np.array(fixes_before))
    found = pings.between_fixes(fix_s, table[:, 1:], clock_s)
    midnight_s = _midnight_s(readings) if np.isfinite(table[:, 0]).any() else np.nan
    depth_m = np.array([each.range_m for each in depths])
    known = {"clock_s": clock_s, "time_s": midnight_s + clock_s, "height_m": found[:, 2]}
    return Soundings.of(WGS84, found[:, :2], depth_m, **known)


def _hear(sentences: list[str], notes: Notes) -> _Heard:
    """A kind of sentence that never has a checksum is believed without one."""
    checked = {each[3:6] for each in sentences if "*" in each}
    if unchecked := sorted({each[3:6] for each in sentences} - checked):
        notes.warn(f"its {' and '.join(unchecked)} sentences have no checksum to show damage by")
    # Each kind has its own codec, since a live one hears only the best of a sounder's sentences.
    make = load_plugin("driver", "nmea").codec_type
    codecs = {kind: make(require_checksum=kind in checked) for kind in DEPTHS + FIXES}
    readings: list[Reading] = []
    for sentence in sentences:
        codec = codecs[sentence[3:6]]
        for frame in codec.feed(f"{sentence}\n".encode("ascii", "replace")):
            readings += codec.readings(frame)
    heard = [each for each in readings if isinstance(each, Depth | Fix | NoFix)]
    return _Heard(heard, sum(codec.bad_frames for codec in codecs.values()))


def _commonest(kinds: list[str], counts: Counter[str | None]) -> str:
    if not (most := max((counts[kind] for kind in kinds), default=0)):
        raise BadInput(f"this NMEA log has no sound {' or '.join(kinds or DEPTHS)} sentence")
    return next(kind for kind in kinds if counts[kind] >= most / 2)


def _row(fix: Reading) -> tuple[float | None, ...]:
    if not isinstance(fix, Fix):
        return (np.nan,) * 4
    height_m = fix.gnss_altitude_m if fix.fix_type == "rtk_fixed" else None
    values = fix.time_of_day_s, fix.lon_deg, fix.lat_deg, height_m
    return tuple(np.nan if each is None else each for each in values)


def _mention_draft(depths: list[Depth], notes: Notes) -> None:
    if depths[0].below_surface:
        notes.tell("its depths are from the surface, so they need no --draft")
    elif (offset_m := float(np.median([each.offset_m or 0 for each in depths]))) > 0:
        say = notes.tell if "draft" in notes.given else notes.warn
        say(
            f"its sounder says that the transducer is {offset_m:g} m below the surface, which is "
            f"not added by itself; if that is right, --draft should be {offset_m:g}"
        )


def _fix_times_s(of_day_s: Floats) -> Floats:
    """Rising through midnights. Fixes that print the same whole second share it out."""
    known = np.flatnonzero(np.isfinite(of_day_s))
    if not len(known):
        return np.arange(len(of_day_s), dtype=float)
    steps_s = np.diff(of_day_s[known], prepend=of_day_s[known[0]]) % DAY_S
    steps_s[steps_s > DAY_S - 60] -= DAY_S  # two receivers may disagree a little
    is_new = np.append(True, steps_s[1:] != 0)
    times_s = of_day_s[known[0]] + steps_s.cumsum()
    rows, firsts_s = np.arange(len(of_day_s)), times_s[is_new]
    latest_s = firsts_s[np.maximum(np.searchsorted(known[is_new], rows, "right") - 1, 0)]
    return np.asarray(np.minimum(np.interp(rows, known[is_new], firsts_s), latest_s + 0.999))


def _spread(fix_s: Floats, fixes_before: NDArray[np.intp]) -> Floats:
    _, first, group, counts = np.unique(fixes_before, True, True, True)
    share = (np.arange(len(group)) - first[group]) / counts[group]
    ends_s = np.concatenate([[np.nan], fix_s, [np.nan]])
    start_s = ends_s[fixes_before]
    since_s = np.where(share > 0, share * (ends_s[fixes_before + 1] - start_s), 0)
    return np.asarray(start_s + since_s)


def _midnight_s(readings: list[Depth | Fix | NoFix]) -> float:
    """Of the first fix's day, or 0 if no sentence has a date."""
    timed = [each for each in readings if isinstance(each, Fix) and each.time_of_day_s is not None]
    for each in timed:
        if each.utc_s and each.time_of_day_s is not None:
            is_next_day = each.time_of_day_s < (timed[0].time_of_day_s or 0) - 60
            return each.utc_s - each.time_of_day_s - DAY_S * is_next_day
    return 0.0
