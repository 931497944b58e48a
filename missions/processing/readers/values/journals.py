"""One quantity from a node's journal, with each sensor of each boat as a source of its own."""

import math
from array import array
from collections import defaultdict
from pathlib import Path

import numpy as np

from daemon.base.errors import BadInput
from daemon.journal.reader import read_journal
from daemon.measurements.quantities import Quantity
from daemon.measurements.records import is_own, quantity_of
from missions.processing.readers.hints import Hints
from missions.processing.readers.journals import clocks_of, node_name, wanted_records
from missions.processing.readers.notes import Notes
from missions.processing.readers.observations import Observations
from missions.processing.readers.positions import WGS84
from missions.processing.readers.values.measurements import (
    Measurements,
    ValueSource,
    figures_of,
    reason_code,
)
from missions.processing.readers.values.names import quantity_in

_COLUMNS = "value", "sensor_depth_m", "flag", "reason", "time_s", "clock_s", "row"


def read_journalled_values(place: Path, word: str, hints: Hints, notes: Notes) -> list[ValueSource]:
    sources = _every_source(place, hints, notes)
    names = word, quantity_in(word).name
    name = next((n for n in names if any(each.quantity.name == n for each in sources)), None)
    if name is None:
        which = f" of mission {hints.mission}" * bool(hints.mission)
        which += " that --where allows" * bool(hints.where.values)
        held = f". It has:\n{_listing(sources)}" if sources else ""
        raise BadInput(f"{place}: the journal holds no measurement of {word}{which}{held}")
    notes.tell("a journal, whose values are already flagged, and corrected as it was configured")
    return [each for each in sources if each.quantity.name == name]


def journal_listing(place: Path, hints: Hints) -> str:
    return _listing(_every_source(place, Hints(mission=hints.mission), Notes()))


def read_journalled_track(place: Path, notes: Notes) -> Observations:
    with read_journal(place, notes.warn, is_thorough=True) as journal:
        rows = [
            (each["lon_deg"], each["lat_deg"], each["wall_s"] - each.get("lag_s", 0.0))
            for each in journal.records("fix")
            if each["wall_trusted"]
        ]
    table = np.array(rows, float).reshape(-1, 3)
    return Observations.at(WGS84, table[:, :2], time_s=table[:, 2])


def _every_source(place: Path, hints: Hints, notes: Notes) -> list[ValueSource]:
    sensors: dict[tuple[str, Quantity], array[float]] = defaultdict(lambda: array("d"))
    with read_journal(place, notes.warn, is_thorough=True) as journal:
        own_name = node_name(journal, place)
        for number, each in wanted_records(journal, "measurement", hints.mission, hints.where):
            known = each["lon_deg"], each["lat_deg"], each["value"], each["sensor_depth_m"]
            row = *known, each["flag"], reason_code(each["reason"], each["flag"])
            name = f"{own_name if is_own(each) else each['source']} {each['device']}"
            sensors[name, quantity_of(each)].extend(
                (*(math.nan if e is None else e for e in row), *clocks_of(each), number)
            )
    sources = []
    for (name, quantity), values in sensors.items():
        table = np.frombuffer(values).reshape(-1, 2 + len(_COLUMNS))
        known_columns = dict(zip(_COLUMNS, table.T[2:], strict=True))
        rows = Measurements.at(WGS84, table[:, :2], **known_columns)
        sources.append(ValueSource(name, quantity, rows))
    return sources


def _listing(sources: list[ValueSource]) -> str:
    lines = []
    for name, unit in sorted({each.quantity for each in sources}):
        values = [each.measurements.value for each in sources if each.quantity == (name, unit)]
        lines.append(f"  {name}{f' ({unit})' * bool(unit)}: {figures_of(np.concatenate(values))}")
    return "\n".join(lines)
