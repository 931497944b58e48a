"""One mission's records as series over time, for a picture."""

import math
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

from daemon.journal.reader import read_journal

RUNS_APART_S = 10.0
LEAD_IN = 100  # records; its first state is journalled just before the mission itself
Series = list[tuple[float, Any]]


class Elapsed:
    """This keeps one clock across restarts, since each start of the daemon has its own."""

    def __init__(self) -> None:
        self.time_s = 0.0
        self.run: int | None = None
        self._zero_s = 0.0

    def at(self, record: dict[str, Any]) -> float:
        if record["run"] != self.run:
            gap_s = 0.0 if self.run is None else RUNS_APART_S
            self.run, self._zero_s = record["run"], record["time_s"] - self.time_s - gap_s
        self.time_s = float(record["time_s"]) - self._zero_s
        return self.time_s


def read_series(
    state_dir: Path, mission: int, values_of: Callable[[dict[str, Any]], dict[str, Any]]
) -> dict[str, Series]:
    """What `values_of` finds in each record, and `state`. A restart leaves a gap, as NaN."""
    series: dict[str, Series] = defaultdict(list)
    elapsed = Elapsed()
    with read_journal(state_dir, lambda _: None) as journal:
        for record in journal.records(after=max(journal.mission_start(mission) - LEAD_IN, 0)):
            if record["run"] != elapsed.run:
                for points in series.values():
                    points.append((elapsed.time_s, math.nan))
            time_s, values = elapsed.at(record), values_of(record)
            if record["type"] == "mission_changed":
                if record["mission"] > mission:
                    break
                values = {"state": record["state"]} if record["mission"] == mission else {}
            for name, value in values.items():
                series[name].append((time_s, value))
    return series
