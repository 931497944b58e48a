"""A gauge's record of the water's level: a table, a workbook, or a file from the USGS."""

import re
from datetime import UTC, tzinfo
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from daemon.base.errors import BadInput
from daemon.tables.cells import Floats, number
from daemon.tables.names import METRES_PER_UNIT, columns_in_role, role_of, says, unit_in
from daemon.tables.table import Table
from daemon.tables.times import (
    DAY_S,
    is_time,
    lacks_zone,
    possible_midnights,
    read_times,
    to_utc_s,
    written_time,
)
from daemon.tables.workbook import Sheet, read_table
from missions.processing.readers.depths import named_unit
from missions.processing.readers.notes import Notes

OPTION = "--gauge-column"
NO_DATA_M = 9000.0
UNIX_DAY = 25_569
DROPOUT_WINDOW, DROPOUT_M, DROPOUT_STEPS = 9, 1.0, 10
_LEVEL = r"level|stage|height|elev(ation)?|tide|pegel|wasserstand|niveau|cote|nivel|waterstand"
_LABEL = r"site|station|agency|id|no|cd|code|flag|number|index|row|lat\w*|lon\w*|x|y"
_HOURS_BEHIND = {"A": 4, "E": 5, "C": 6, "M": 7, "P": 8, "AK": 9, "H": 10}  # in winter
_ZONES = {
    f"{zone}{season}T": f"-{hours - (season == 'D'):02}:00"
    for zone, hours in _HOURS_BEHIND.items()
    for season in "SD"
} | {"UTC": "Z", "GMT": "Z", "Z": "Z", "CET": "+01:00", "CEST": "+02:00"}


class Gauge(NamedTuple):
    """This holds the levels in the order of their times."""

    path: Path
    time_s: Floats
    level_m: Floats
    midnights_s: list[float]  # of the days that its dates could mean
    is_local: bool  # its times name a zone other than UTC


def read_gauge(path: Path, stated: str | None, zone: tzinfo | None, notes: Notes) -> Gauge:
    """`stated` is the level's column, with its sheet before an exclamation mark if need be."""
    notes = notes.about(path.name)
    sheet, _, name = (stated or "").rpartition("!")
    choice = Sheet(sheet or None, f"choose with {OPTION} 'SHEET!COLUMN'")
    table = read_table(path, 2, choice, lambda each: _level_column(each, name) + 1)
    level, timed, zoned = _level_column(table, name), _time_columns(table), _zone_columns(table)
    unit = named_unit(table, level) or unit_in(_description(table, level))
    _, values, texts = table.read({level: number}, timed + zoned)
    notes.tell(
        f"the level is {table.label(level)}, in {unit or 'm (no unit is recognised)'}, and the "
        f"time is {' and '.join(map(table.label, timed + zoned))}"
    )
    written = [" ".join(cells) for cells in zip(*(texts[each] for each in timed), strict=True)]
    # A record of daily means gives no time of day.
    written = [f"{e} 12:00" if ":" not in e and is_time(e) else e for e in written]
    for column in zoned:
        written = _with_zones(written, texts[column], path)
    time_s, level_m = read_times(written), values[level] * METRES_PER_UNIT[unit or "m"]
    if np.isnan(time_s).all():
        days = np.array([*map(number, written)])  # as a spreadsheet counts them
        time_s = np.where((days > 30_000) & (days < 70_000), (days - UNIX_DAY) * DAY_S, np.nan)
        time_s = to_utc_s(time_s.round(), zone or UTC)
    elif lacks_zone(written) and zone:
        time_s = to_utc_s(time_s, zone)
    elif lacks_zone(written):
        notes.tell("its times have no zone, and are taken to be in that of the soundings")
    known = np.isfinite(time_s) & (np.abs(level_m) < NO_DATA_M) & (values[level] > -999)
    time_s, level_m = time_s[known], level_m[known]
    if len(time_s) < 2:
        raise BadInput(f"{path}: fewer than two rows hold a time and a level")
    if time_s.max() < 2 * DAY_S:
        time_s = np.unwrap(time_s, period=DAY_S)  # past midnight
    order = np.argsort(time_s, kind="stable")
    order = order[~_dropouts(time_s[order], level_m[order], notes)]
    is_local = any(re.search(r":\d\d(\.\d+)? ?[-+](?!00:?00)\d\d:?\d\d$", e) for e in written[:100])
    return Gauge(path, time_s[order], level_m[order], possible_midnights(written), is_local)


def _dropouts(time_s: Floats, level_m: Floats, notes: Notes) -> NDArray[np.bool_]:
    """Readings that leap away from those round them, and back."""
    usual_m = median_filter(level_m, DROPOUT_WINDOW, mode="mirror")
    step_m = np.median(np.abs(np.diff(level_m)))
    is_off = np.abs(level_m - usual_m) > max(DROPOUT_M, DROPOUT_STEPS * step_m)
    if is_off.any():
        first = is_off.argmax()
        notes.warn(
            f"{is_off.sum():,} of its levels leap from the rest and are left out, such as "
            f"{level_m[first]:.2f} m at {written_time(time_s[first])}"
        )
    return np.asarray(is_off)


def _zone_columns(table: Table) -> list[int]:
    return [c for c, name in enumerate(table.names) if says(name, "tz|(time)?zone")][:1]


def _time_columns(table: Table) -> list[int]:
    dated = [c for c in range(table.width) if any(map(is_time, table.sampled(c)[:1]))]
    named = [c for c in columns_in_role(table.names, "time") if c not in _zone_columns(table)]
    return [c for c in named if c in dated] or named or dated or [0]


def _level_column(table: Table, stated: str) -> int:
    if stated:
        return table.find(stated, OPTION)
    timed = _time_columns(table)
    columns = [
        column
        for column in range(table.width)
        if column not in timed and np.isfinite([*map(number, table.sampled(column))]).any()
    ]
    if table.names:
        is_label = [says(e, _LABEL) and not says(e, _LEVEL) for e in table.names]
        columns = [c for c in columns if not is_label[c] and role_of(table.names[c]) != "time"]
        levels = [c for c in columns if says(f"{table.names[c]} {_description(table, c)}", _LEVEL)]
        if len(columns) == 1 and not levels and _description(table, columns[0]):
            raise BadInput(
                f"{table.path}: it holds no level, but {_description(table, columns[0])}"
            )
        columns = levels or columns
    if len(columns) != 1:
        listing = ", ".join(map(table.label, columns)) or "none"
        raise BadInput(f"{table.path}: columns that could be the level: {listing}; give {OPTION}")
    return columns[0]


def _description(table: Table, column: int) -> str:
    """The USGS names a column by a parameter's code, which a line of the heading explains."""
    code = re.fullmatch(r"\d+_(\d{5})(_\d{5})?", "".join(table.names[column : column + 1]))
    line = code and re.search(rf"\b{code[1]}\b[\s\d]+([^\n]+)", table.preamble)
    return line[1].strip() if line else ""


def _with_zones(written: list[str], zones: list[str], path: Path) -> list[str]:
    offsets = {zone: _ZONES.get(zone.upper(), zone) for zone in set(zones)}
    for zone, offset in offsets.items():
        if not re.fullmatch(r"(Z|[-+]\d\d:?\d\d)?", offset):
            raise BadInput(f"{path}: the time zone '{zone}' is unknown; write it as in -05:00")
    return [cell + offsets[zone] for cell, zone in zip(written, zones, strict=True)]
