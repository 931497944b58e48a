"""One run of a journal as arrays. Vectors are complex numbers, east plus i times north."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from daemon.base.errors import GrebeError
from daemon.geo.frame import LocalFrame
from daemon.journal.reader import JournalReader, read_journal
from missions.algorithms.kriging.arrays import Floats

Record = dict[str, Any]
Vectors = NDArray[np.complex128]
KINDS = (
    "fix",
    "ground_velocity",
    "heading",
    "angular_rate",
    "depth",
    "battery",
    "thrust",
    "autopilot_state",
)
MOVING_MPS, LEAST_MOVING_S = 0.25, 60.0
SHORTEST_STEP_S, LONGEST_STEP_S = 0.45, 2.5


class Track(NamedTuple):
    """A track has one or two fixes a second."""

    time_s: Floats
    place: Vectors
    velocity: Vectors

    @property
    def steps_s(self) -> Floats:
        """Up to each fix. A gap counts for nothing."""
        steps_s = np.diff(self.time_s, prepend=self.time_s[0])
        return np.where(steps_s > LONGEST_STEP_S, 0.0, steps_s)

    @property
    def moving_s(self) -> float:
        return float(self.steps_s[np.abs(self.velocity) > MOVING_MPS].sum())


@dataclass(frozen=True)
class Trip:
    """A trip is what a node recorded between one start and the next."""

    run: int
    config: Record
    track: Track
    origin: Record  # its first fix
    records: dict[str, list[Record]]

    @property
    def vehicle(self) -> Record:
        return self.config.get("vehicle") or {}

    def series(self, kind: str, field: str) -> tuple[Floats, Floats]:
        """Times of measurement, and values, from the source that gave most."""
        return _series(of_main_source(self.records[kind]), field)


def of_main_source(records: list[Record]) -> list[Record]:
    main = [source for source, _ in Counter(each["source"] for each in records).most_common(1)]
    return [each for each in records if each["source"] in main]


def measured_s(record: Record) -> float:
    return float(record["time_s"] - (record.get("lag_s") or 0.0))


def _series(records: list[Record], field: str) -> tuple[Floats, Floats]:
    rows = [(measured_s(each), each[field]) for each in records if each.get(field) is not None]
    times_s, values = np.array(sorted(rows), float).reshape(-1, 2).T
    return times_s, values


def read_trip(place: Path, warn: Callable[[str], None]) -> Trip:
    """The latest run in which the vehicle moved."""
    with read_journal(place, warn, is_thorough=True) as journal:
        for run in reversed(_runs_under_way(journal)):
            records = defaultdict[str, list[Record]](list)
            for record in journal.records(KINDS):
                if record["run"] == run:
                    records[record["type"]].append(record)
            fixes = of_main_source(records["fix"])
            track = _track(fixes, records["ground_velocity"])
            if track.moving_s >= LEAST_MOVING_S:
                return Trip(run, journal.run(run)[1], track, fixes[0], records)
    raise GrebeError(f"{place}: it holds no trip in which the vehicle moved for a minute")


def _runs_under_way(journal: JournalReader) -> list[int]:
    counts = Counter(each["run"] for each in journal.records("fix"))
    return sorted(run for run, count in counts.items() if count > LEAST_MOVING_S / 2)


def _track(fixes: list[Record], velocities: list[Record]) -> Track:
    """A receiver may tell of one fix in several sentences. The first has its time."""
    merged: list[Record] = []
    for fix in sorted([*fixes, *velocities], key=measured_s):
        is_same = merged and fix.get("time_of_day_s") == merged[-1]["time_of_day_s"] is not None
        is_early = merged and measured_s(fix) - measured_s(merged[-1]) < SHORTEST_STEP_S
        if merged and (is_same or fix["type"] != "fix") and merged[-1]["speed_mps"] is None:
            merged[-1] |= {key: fix[key] for key in ("speed_mps", "course_deg")}
        elif fix["type"] == "fix" and not (is_same or is_early):
            merged.append(dict(fix))
    frame = LocalFrame(merged[0]["lon_deg"], merged[0]["lat_deg"])
    time_s = np.array([measured_s(each) for each in merged])
    place = np.array([complex(*frame.to_metres(e["lon_deg"], e["lat_deg"])) for e in merged])
    speed_mps, course_deg = np.array([(e["speed_mps"], e["course_deg"]) for e in merged], float).T
    doppler = speed_mps * as_vector(course_deg)
    by_place = np.gradient(place, time_s) if len(place) > 1 else np.zeros(1, complex)
    return Track(time_s, place, np.where(np.isfinite(doppler), doppler, by_place))


def as_vector(bearing_deg: Floats) -> Vectors:
    return np.asarray(np.exp(1j * np.radians(90 - bearing_deg)))
