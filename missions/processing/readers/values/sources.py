"""One quantity from whatever the user names: tested, positioned, and in one unit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from daemon.base.errors import BadInput
from daemon.measurements.quality import Limits
from daemon.measurements.quantities import STANDARDS, Quantity, conversion, known_unit
from daemon.tables.table import Table
from daemon.tables.times import DAY_S
from missions.algorithms.kriging.arrays import Floats
from missions.processing.readers.captures import open_table
from missions.processing.readers.columns import find_position
from missions.processing.readers.drawings import drawn_table, gpx_table
from missions.processing.readers.formats import Format, format_of
from missions.processing.readers.hints import Hints
from missions.processing.readers.logs.nmea import read_nmea_temperatures, read_nmea_track
from missions.processing.readers.notes import Notes
from missions.processing.readers.observations import Observations
from missions.processing.readers.positions import WGS84
from missions.processing.readers.spans import question_seasons, within_times
from missions.processing.readers.values.choosing import choose_column
from missions.processing.readers.values.journals import (
    read_journalled_track,
    read_journalled_values,
)
from missions.processing.readers.values.measurements import (
    Measurements,
    ValueSource,
    are_apart,
    figures_of,
    tested,
    with_fine_times,
)
from missions.processing.readers.values.names import quantity_in
from missions.processing.readers.values.tables import read_track_table, read_value_table
from missions.processing.readers.values.tracks import join, positions_at


@dataclass(frozen=True)
class Asked:
    """This holds what the user has said of the value that is to be mapped."""

    word: str
    quantity: str | None = None
    unit: str | None = None
    tracks: Sequence[Path] = ()
    clock_offset_s: float = 0.0  # added to the values' times
    lag_s: float = 0.0
    response_s: float = 0.0
    span: tuple[float, float] | None = None  # of the values that the sensor can give


def read_values(
    paths: Sequence[Path], asked: Asked, hints: Hints, notes: Notes
) -> list[ValueSource]:
    named = [*asked.tracks] or _tracks_among(paths, hints)
    paths = [path for path in paths if asked.tracks or path not in named]
    tracks = [_read_track(each, hints, notes.about(f"the track {each.name}")) for each in named]
    if asked.clock_offset_s and not tracks:
        raise BadInput("--clock-offset needs a --track")
    fixes_s = np.concatenate([np.empty(0), *(each.time_s for each in tracks)])
    if len(dated_s := fixes_s[fixes_s > 2 * DAY_S]):
        hints = replace(hints, near_s=float(np.median(dated_s)) - asked.clock_offset_s)
    sources = []
    for path in paths:
        about = notes.about(path.resolve().name)
        read = _read(path, asked, tracks, hints, about)
        kept = within_times([each.measurements for each in read], path, hints, about)
        sources += [e._replace(measurements=k) for e, k in zip(read, kept, strict=True) if len(k)]
    question_seasons([each.measurements for each in sources], notes)
    return [_in_unit_of(sources[0], each, notes) for each in sources]


def _read(
    path: Path, asked: Asked, tracks: list[Observations], hints: Hints, notes: Notes
) -> list[ValueSource]:
    if (form := format_of(path)) == "journal":
        if tracks or asked.response_s or asked.span or asked.quantity or asked.unit:
            raise BadInput(
                f"{path}: a journal's values are already named, placed, corrected and flagged, so "
                "it takes no --quantity, --unit, --track, --response or --range"
            )
        sources = read_journalled_values(path, asked.word, hints, notes)
        return [
            e._replace(measurements=_earlier(e.measurements, asked.lag_s, path)) for e in sources
        ]
    if hints.mission:
        raise BadInput(f"{path}: --mission is for a journal, and this is not one")
    quantity, rows = _read_file(path, form, asked.word, bool(tracks), hints, notes)
    unit = quantity.unit if asked.unit is None else known_unit(asked.unit) or asked.unit
    quantity = Quantity(asked.quantity or quantity.name, unit)
    notes.tell(f"{quantity.name}, in {quantity.unit or 'no unit'}: {figures_of(rows.value)}")
    if not tracks and not np.isfinite(rows.xy).any():
        raise BadInput(
            f"{path}: it has no positions; give a GPS track as --track, or --columns X,Y"
        )
    limits = Limits.usual(quantity)
    limits = limits._replace(least=asked.span[0], most=asked.span[1]) if asked.span else limits
    if quantity.name in STANDARDS and limits.least == -math.inf:
        notes.tell("no range is known for that unit, so none is tested; see --unit and --range")
    if tracks and hints.zone and not (rows.time_s > 2 * DAY_S).any():
        raise BadInput(f"{path}: --time-zone needs a date in it or the track; give --clock-offset")
    if are_apart(rows):
        notes.tell("its rows are too far apart to tell a spike from a hot spot, so none is flagged")
        limits = limits._replace(spike=math.inf)
    rows = with_fine_times(replace(rows, time_s=rows.time_s + asked.clock_offset_s), notes)
    rows, late_s = tested(rows, limits, asked.response_s, asked.lag_s)
    rows = join(rows, late_s, tracks, path, notes) if tracks else _earlier(rows, late_s, path)
    return [ValueSource(path.name, quantity, rows)]


def _read_file(
    path: Path, form: Format, word: str, is_joined: bool, hints: Hints, notes: Notes
) -> tuple[Quantity, Measurements]:
    if form == "nmea":
        if quantity_in(word).name != "temperature":
            raise BadInput(f"{path}: an NMEA log has only depth and temperature, and no {word}")
        fixes, value = read_nmea_temperatures(path, notes)
        if not len(value):
            raise BadInput(f"{path}: this NMEA log has no sound MTW sentence")
        rows = Measurements.upon(fixes, value=value, reason=np.zeros(len(value)))
        return Quantity("temperature", "degC"), rows
    table, hints = _table(path, form, word, hints, notes)
    return read_value_table(table, word, hints, notes, is_joined)


def _table(
    path: Path, form: Format, word: str | None, hints: Hints, notes: Notes
) -> tuple[Table, Hints]:
    if form == "table":
        return open_table(path, 2, hints, lambda e: not word or choose_column(e, word) >= 0), hints
    if form in ("gpx", "drawing"):
        return (gpx_table if form == "gpx" else drawn_table)(path, hints, notes)
    raise BadInput(f"{path}: only depths are read from this kind of log; export it as a table")


def _read_track(path: Path, hints: Hints, notes: Notes) -> Observations:
    if (form := format_of(path)) == "journal":
        return read_journalled_track(path, notes)
    if form == "nmea":
        return read_nmea_track(path, notes)
    return read_track_table(*_table(path, form, None, hints, notes), notes)


def _tracks_among(paths: Sequence[Path], hints: Hints) -> list[Path]:
    """Beside files that have no positions at all, those that have some are their tracks."""
    if len(paths) < 2:
        return []
    placed, quiet = [], Notes()
    for path in paths:
        if (form := format_of(path)) == "table":
            table, _ = _table(path, form, None, hints, quiet)
            if not find_position(table, None, hints.crs):
                continue
        placed.append(path)
    return placed if len(placed) < len(paths) else []


def _earlier(rows: Measurements, late_s: float | Floats, path: Path) -> Measurements:
    """Each row takes the position that its own track had so long before."""
    if not np.any(late_s):
        return rows
    if not np.isfinite(rows.clock_s).any():
        raise BadInput(f"{path}: it has no times, so --lag and --response cannot be applied")
    xy = positions_at(rows.clock_s, rows.to(WGS84).xy, rows.clock_s - late_s)
    return replace(rows, crs=WGS84, xy=xy).to(rows.crs)


def _in_unit_of(first: ValueSource, source: ValueSource, notes: Notes) -> ValueSource:
    (name, unit), (wanted_name, wanted) = source.quantity, first.quantity
    if name != wanted_name or not (change := conversion(unit, wanted)):
        raise BadInput(
            f"{first.name} has {first.quantity.label}, but {source.name} has "
            f"{source.quantity.label}; name the unit in each header, or map them apart"
        )
    if unit != wanted:
        notes.about(source.name).tell(f"its values are converted to {wanted}")
    rows = replace(source.measurements, value=source.measurements.value * change[0] + change[1])
    return ValueSource(source.name, first.quantity, rows)
