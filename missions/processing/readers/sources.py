"""Soundings from whatever the user names: a sounder's file, a state directory or a journal."""

from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from daemon.base.errors import BadInput
from daemon.journal.reader import read_journal
from daemon.measurements.soundings import OWN_SOURCE
from missions.processing.readers.positions import WGS84, Note
from missions.processing.readers.sounder_file import Hints, read_sounder_file
from missions.processing.readers.soundings import Soundings


def read_soundings(path: Path, hints: Hints, note: Note) -> Soundings:
    if not path.is_dir() and not _is_database(path):
        return read_sounder_file(path, hints, lambda text: note(f"{path.name}: {text}"))
    note(f"{path.name}: a journal, whose depths already include the transducer's draft")
    return read_journalled(path, note)


def read_journalled(place: Path, note: Note, mission: int | None = None) -> Soundings:
    """All of them, or those made since a mission began."""
    with read_journal(place, note) as journal:
        records = journal.records("sounding", journal.mission_start(mission) if mission else 0)
        sources: dict[str, int] = {}
        rows = (
            (
                each["lon_deg"],
                each["lat_deg"],
                each["range_m"] + each["draft_m"],
                _utc_s(each),
                sources.setdefault(each["source"], len(sources)),
            )
            for each in records
        )
        table = np.fromiter(chain.from_iterable(rows), float).reshape(-1, 5)
    table = table[np.argsort(table[:, 4], kind="stable")]  # each boat's track in one piece
    if not len(table):
        raise BadInput(f"{place}: the journal holds no soundings")
    # The node has already judged their confidence, by its own setting.
    return Soundings(WGS84, table[:, :2], table[:, 2], np.full(len(table), np.nan), table[:, 3])


def _utc_s(record: dict[str, Any]) -> float:
    """One that came by radio was made earlier than it was recorded."""
    own = record["source"] == OWN_SOURCE and record["wall_trusted"]
    return float(record["wall_s"] if own else record.get("utc_s") or np.nan)


def _is_database(path: Path) -> bool:
    try:
        if path.is_file():
            with path.open("rb") as file:
                return file.read(15) == b"SQLite format 3"
    except OSError as error:
        raise BadInput(f"{path}: {error.strerror}") from None
    return False
