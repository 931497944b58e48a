"""Soundings from whatever the user names. Its content tells its format, and its name does not."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from daemon.base.errors import BadInput
from daemon.base.files import decode_text, read_head
from daemon.base.state_dir import JOURNAL
from daemon.geo.formats.detect import SHAPEFILE_MARK
from daemon.geo.formats.geopackage import is_geopackage
from daemon.tables.times import DAY_S, written_time
from daemon.tables.workbook import is_workbook
from missions.processing.readers.drawings import read_drawn_points, read_gpx
from missions.processing.readers.hints import Hints
from missions.processing.readers.logs import dataflash, humminbird, lowrance, nmea, tlog
from missions.processing.readers.logs.pings import LogReader, read_log
from missions.processing.readers.notes import Notes
from missions.processing.readers.sounder_file import read_sounder_file
from missions.processing.readers.soundings import Soundings, Source

SEASON_S = 150 * DAY_S
_LOGS: dict[Callable[[bytes], bool], LogReader] = {
    lowrance.is_lowrance: lowrance.read_lowrance,
    humminbird.is_humminbird: humminbird.read_humminbird,
    dataflash.is_dataflash: dataflash.read_dataflash,
    tlog.is_tlog: tlog.read_tlog,
    nmea.is_nmea: nmea.read_nmea,
}


def read_all(paths: Sequence[Path], hints: Hints, notes: Notes) -> list[Source]:
    """Sources of the same name are told apart by where they are."""
    if twice := [path for path, count in Counter(map(Path.resolve, paths)).items() if count > 1]:
        notes.warn(f"{twice[0].name} is given more than once, and so counts more than the rest")
    found = [(path, each) for path in paths for each in read_soundings(path, hints, notes)]
    counts = Counter(each.name for _, each in found)
    sources = [
        each._replace(name=str(path) if path.name == each.name else f"{path}: {each.name}")
        if counts[each.name] > 1
        else each
        for path, each in found
    ]
    _question_seasons(sources, notes)
    return sources


def read_soundings(path: Path, hints: Hints, notes: Notes) -> list[Source]:
    notes = notes.about(path.resolve().name)
    if path.is_dir() and not (path / JOURNAL).exists():
        path = humminbird.beam_in(path) or path
    head = b"" if path.is_dir() else read_head(path)
    if path.is_dir() or (head.startswith(b"SQLite format 3") and not is_geopackage(head)):
        from missions.processing.readers.journals import read_journalled  # it is slow to load

        notes.tell("a journal, whose depths already include the transducer's draft")
        sources = read_journalled(path, notes, hints.mission, hints.where)
    elif hints.mission:
        raise BadInput(f"{path}: --mission is for a journal, and this is not one")
    else:
        soundings = _read_file(path, head, hints, notes)
        sources = [Source(path.name, soundings, hints.surface_m)]
    if math.isfinite(hints.since_s) or math.isfinite(hints.until_s):
        sources = _within_times(sources, path, hints, notes)
    return sources


def _read_file(path: Path, head: bytes, hints: Hints, notes: Notes) -> Soundings:
    for recognises, read in _LOGS.items():
        # A .tlog has no mark of its own, and a shapefile's zeros can pass for its time stamps.
        if recognises(head) and not head.startswith(SHAPEFILE_MARK):
            return read_log(read, path, hints, notes)
    start = decode_text(head[:4000]).lstrip()
    if start.startswith("<") and re.search(r"<(\w+:)?gpx\b", start):
        return read_gpx(path, hints, notes)
    is_zipped = head.startswith(b"PK\3\4") and not is_workbook(head)
    is_drawn = head.startswith(SHAPEFILE_MARK) or is_geopackage(head) or start[:1] in ("{", "<")
    return (read_drawn_points if is_drawn or is_zipped else read_sounder_file)(path, hints, notes)


def _within_times(sources: list[Source], path: Path, hints: Hints, notes: Notes) -> list[Source]:
    times_s = np.concatenate([each.soundings.time_s for each in sources])
    if not (dated := times_s[times_s > 2 * DAY_S]).size:
        raise BadInput(f"{path}: --since and --until need dates, and its soundings have none")
    kept = []
    for source in sources:
        time_s = source.soundings.time_s
        is_within = (time_s >= max(hints.since_s, 2 * DAY_S)) & (time_s <= hints.until_s)
        if is_within.any():
            kept.append(source._replace(soundings=source.soundings.take(is_within)))
    if not kept:
        raise BadInput(
            f"{path}: no sounding is within --since and --until; they run from "
            f"{written_time(dated.min())} to {written_time(dated.max())}"
        )
    count = sum(len(each.soundings) for each in kept)
    notes.tell(f"{count:,} of its {len(times_s):,} rows are within the times given")
    if len(dated) < len(times_s):
        notes.warn(f"{len(times_s) - len(dated):,} rows have no trusted date, and are left out")
    return kept


def _question_seasons(sources: list[Source], notes: Notes) -> None:
    """A stray date or two are a clock that had not been set."""
    times_s = np.concatenate([each.soundings.time_s for each in sources])
    if (dated := times_s[times_s > 2 * DAY_S]).size:
        first_s, last_s = np.quantile(dated, [0.02, 0.98])
        if last_s - first_s > SEASON_S:
            notes.warn(
                f"the soundings run from {written_time(first_s)[:10]} to "
                f"{written_time(last_s)[:10]}, and are pooled; to map one survey, give --since "
                "or --until"
            )
