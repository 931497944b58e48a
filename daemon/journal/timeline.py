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


def read_series(
    state_dir: Path, mission: int, values_of: Callable[[dict[str, Any]], dict[str, Any]]
) -> dict[str, Series]:
    """What `values_of` finds in each record, and `state`. A restart leaves a gap, as NaN."""
    series: dict[str, Series] = defaultdict(list)
    run, zero_s, time_s = None, 0.0, -RUNS_APART_S
    with read_journal(state_dir, lambda _: None) as journal:
        for record in journal.records(after=max(journal.mission_start(mission) - LEAD_IN, 0)):
            if record["run"] != run:  # each start of the daemon has a clock of its own
                run, zero_s = record["run"], record["time_s"] - time_s - RUNS_APART_S
                for points in series.values():
                    points.append((time_s, math.nan))
            time_s, values = record["time_s"] - zero_s, values_of(record)
            if record["type"] == "mission_changed":
                if record["mission"] > mission:
                    break
                values = {"state": record["state"]} if record["mission"] == mission else {}
            for name, value in values.items():
                series[name].append((time_s, value))
    return series
