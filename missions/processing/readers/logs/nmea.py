"""A raw NMEA 0183 log, read by the same codec as a live talker.

A sensor's sentence has no time, so the values between two fixes are spread evenly between them.
"""

import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import TypeGuard

import numpy as np
from numpy.typing import NDArray

from daemon.base.errors import BadInput
from daemon.base.files import MEGABYTE, decode_text, read_bytes
from daemon.base.plugins import load_plugin
from daemon.messages.base import Reading
from daemon.messages.sensors import Depth, Fix, NoFix, WaterTemperature
from daemon.tables.cells import Floats
from daemon.tables.times import DAY_S, read_times
from missions.processing.readers.hints import Where
from missions.processing.readers.logs import pings
from missions.processing.readers.notes import Notes
from missions.processing.readers.observations import Observations
from missions.processing.readers.positions import WGS84
from missions.processing.readers.soundings import Soundings

LIMIT_BYTES = 500 * MEGABYTE
DEPTHS, FIXES = ("DPT", "DBT", "DBS"), ("GGA", "RMC", "GLL")  # the better first
TEMPERATURES = ("MTW",)
_DAY = re.compile(r"(?m)^(\d{4}-\d\d-\d\d)[T ]\S*Z +\$|\$\w\wZDA,[\d.]+,(\d\d),(\d\d),(\d{4})")


class _Log:
    """This holds the fixes of a log, and the readings of some kinds of sentence among them."""

    def __init__(self, path: Path, kinds: tuple[str, ...], notes: Notes) -> None:
        self._text = decode_text(read_bytes(path, LIMIT_BYTES))
        wanted = rf"\$\w\w(?:{'|'.join(kinds + FIXES)}),[^$\n]*"
        self._sentences = re.findall(wanted, self._text)
        self.readings, self._bad = _hear(self._sentences, kinds + FIXES, notes)
        heard = (each for each in self.readings if not isinstance(each, NoFix))
        self.counts = Counter(getattr(each, "sentence", None) for each in heard)

    def mention_garbled(self, notes: Notes) -> None:
        if self._bad:
            say = notes.warn if self._bad > 0.02 * len(self._sentences) else notes.tell
            say(f"{self._bad:,} garbled sentences are passed over")

    def placed(self, chosen: Callable[[Reading], bool]) -> tuple[Floats, Floats, Floats]:
        """For each chosen reading: its longitude, latitude and height; its clock; and its time."""
        fix_kind, fixes, fixes_before = _commonest(list(FIXES), self.counts), [], []
        for each in self.readings:
            if isinstance(each, Fix | NoFix) and each.sentence == fix_kind:
                fixes.append(_row(each))
            if chosen(each):
                fixes_before.append(len(fixes))
        table = np.array(fixes, float)
        fix_s = _fix_times_s(table[:, 0])
        clock_s = _spread(fix_s, np.array(fixes_before, np.intp))
        midnight_s = _midnight_s(self.readings) if np.isfinite(table[:, 0]).any() else np.nan
        return pings.between_fixes(fix_s, table[:, 1:], clock_s), clock_s, midnight_s + clock_s

    def first_day_s(self) -> float:
        """By a ZDA sentence or a logger's own stamp, for a log whose fixes tell no date."""
        day = _DAY.search(self._text)
        written = day and (day[1] or f"{day[4]}-{day[3]}-{day[2]}")
        return float(np.nan_to_num(read_times([f"{written} 00:00"])[0])) if written else 0.0


def is_nmea(head: bytes) -> bool:
    text = decode_text(head)
    return len(re.findall(r"\$[A-Z]{5},", text)) > min(3, text.count("\n") // 2)


def read_nmea(path: Path, where: Where, notes: Notes) -> Soundings:
    where.allow_only(["sentence"])
    log, asked = _Log(path, DEPTHS, notes), [each.upper() for each in where.of("sentence")]
    depth_kind = _commonest([each for each in DEPTHS if each in asked or not asked], log.counts)
    notes.tell(
        f"raw NMEA; depth is {depth_kind} and position is {_commonest(list(FIXES), log.counts)}"
    )
    log.mention_garbled(notes)

    def is_chosen(reading: Reading) -> TypeGuard[Depth]:
        return isinstance(reading, Depth) and reading.sentence == depth_kind

    depths = [each for each in log.readings if is_chosen(each)]
    _mention_draft(depths, notes)
    found, clock_s, time_s = log.placed(is_chosen)
    depth_m = np.array([each.range_m for each in depths])
    known = {"clock_s": clock_s, "time_s": time_s, "height_m": found[:, 2]}
    return Soundings.of(WGS84, found[:, :2], depth_m, **known)


def read_nmea_temperatures(path: Path, notes: Notes) -> tuple[Observations, Floats]:
    log = _Log(path, TEMPERATURES, notes)
    values = [each.temperature_c for each in log.readings if isinstance(each, WaterTemperature)]
    return _observed(log, lambda each: isinstance(each, WaterTemperature), notes), np.array(values)


def read_nmea_track(path: Path, notes: Notes) -> Observations:
    log = _Log(path, (), notes)
    kind = _commonest(list(FIXES), log.counts)
    notes.tell(f"raw NMEA, with {log.counts[kind]:,} {kind} fixes")
    return _observed(log, lambda each: isinstance(each, Fix) and each.sentence == kind, notes)


def _observed(log: _Log, chosen: Callable[[Reading], bool], notes: Notes) -> Observations:
    log.mention_garbled(notes)
    with np.errstate(all="ignore"):  # two fixes may share a moment
        found, clock_s, time_s = log.placed(chosen)
    day_s = 0.0 if (time_s > 2 * DAY_S).any() else log.first_day_s()
    return Observations.at(WGS84, found[:, :2], clock_s=clock_s, time_s=time_s + day_s)


def _hear(sentences: list[str], kinds: tuple[str, ...], notes: Notes) -> tuple[list[Reading], int]:
    """With the count of bad ones. A kind that never has a checksum is believed without one."""
    checked = {each[3:6] for each in sentences if "*" in each}
    if unchecked := sorted({each[3:6] for each in sentences} - checked):
        notes.warn(f"its {' and '.join(unchecked)} sentences have no checksum to show damage by")
    # Each kind has its own codec, since a live one hears only the best of a sounder's sentences.
    make = load_plugin("driver", "nmea").codec_type
    codecs = {kind: make(require_checksum=kind in checked) for kind in kinds}
    readings: list[Reading] = []
    for sentence in sentences:
        codec = codecs[sentence[3:6]]
        for frame in codec.feed(f"{sentence}\n".encode("ascii", "replace")):
            readings += codec.readings(frame)
    heard = [e for e in readings if isinstance(e, Depth | WaterTemperature | Fix | NoFix)]
    return [*heard], sum(codec.bad_frames for codec in codecs.values())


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


def _midnight_s(readings: list[Reading]) -> float:
    """Of the first fix's day, or 0 if no sentence has a date."""
    timed = [each for each in readings if isinstance(each, Fix) and each.time_of_day_s is not None]
    for each in timed:
        if each.utc_s and each.time_of_day_s is not None:
            is_next_day = each.time_of_day_s < (timed[0].time_of_day_s or 0) - 60
            return each.utc_s - each.time_of_day_s - DAY_S * is_next_day
    return 0.0
