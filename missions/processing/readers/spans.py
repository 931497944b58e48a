"""Keeps the rows that are within the times asked for, and doubts a pool of several seasons."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np

from daemon.base.errors import BadInput
from daemon.tables.times import DAY_S, written_time
from missions.processing.readers.hints import Hints
from missions.processing.readers.notes import Notes
from missions.processing.readers.observations import Observations

Rows = TypeVar("Rows", bound=Observations)
SEASON_S = 150 * DAY_S


def within_times(parts: list[Rows], path: Path, hints: Hints, notes: Notes) -> list[Rows]:
    """One for each part, though some may be left empty."""
    if not (math.isfinite(hints.since_s) or math.isfinite(hints.until_s)):
        return parts
    times_s, noun = np.concatenate([each.time_s for each in parts]), parts[0].noun
    if not (dated := times_s[times_s > 2 * DAY_S]).size:
        raise BadInput(f"{path}: --since and --until need dates, and its {noun} have none")
    since_s = max(hints.since_s, 2 * DAY_S)
    kept = [each.take((each.time_s >= since_s) & (each.time_s <= hints.until_s)) for each in parts]
    if not (count := sum(map(len, kept))):
        raise BadInput(
            f"{path}: no {noun[:-1]} is within --since and --until; they run from "
            f"{written_time(dated.min())} to {written_time(dated.max())}"
        )
    notes.tell(f"{count:,} of its {len(times_s):,} rows are within the times given")
    if len(dated) < len(times_s):
        notes.warn(f"{len(times_s) - len(dated):,} rows have no trusted date, and are left out")
    return kept


def question_seasons(parts: Sequence[Observations], notes: Notes) -> None:
    """A stray date or two are a clock that had not been set."""
    times_s = np.concatenate([each.time_s for each in parts])
    if (dated := times_s[times_s > 2 * DAY_S]).size:
        first_s, last_s = np.quantile(dated, [0.02, 0.98])
        if last_s - first_s > SEASON_S:
            notes.warn(
                f"the {parts[0].noun} run from {written_time(first_s)[:10]} to "
                f"{written_time(last_s)[:10]}, and are pooled; to map one survey, give --since "
                "or --until"
            )
