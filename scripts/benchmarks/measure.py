"""Timing, running the product as its own process, and the table of results."""

import json
import math
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

T = TypeVar("T")

GREBE = sys.executable, "-m", "daemon"
DATA = Path(__file__).resolve().parents[3] / "shared" / "data"


class Scores:
    """This prints each figure, and counts those that miss their targets."""

    missed = 0

    def show(
        self,
        name: str,
        value: float,
        unit: str = "",
        least: float = -math.inf,
        most: float = math.inf,
    ) -> None:
        limits = [
            f"at {word} {limit:g}"
            for word, limit in (("least", least), ("most", most))
            if math.isfinite(limit)
        ]
        met = least <= value <= most
        self.missed += not met
        verdict = f"{'ok' if met else 'MISSED'}: {', '.join(limits)}" if limits else ""
        print(f"  {name:58} {value:9.4g} {unit:3} {verdict}".rstrip(), flush=True)


def timed(work: Callable[[], T], repeats: int = 1) -> tuple[float, T]:
    """The shortest time on the wall clock, and the result."""
    best_s = math.inf
    for _ in range(repeats):
        started_s = time.perf_counter()
        result = work()
        best_s = min(best_s, time.perf_counter() - started_s)
    return best_s, result


class Run(NamedTuple):
    """This is the result, the time and the memory of one command."""

    document: dict[str, Any]
    wall_s: float
    peak_mb: float
    errors: str


# A child starts with its parent's peak memory, so a small process stands between.
_MEASURED = (
    "import resource, subprocess, sys; status = subprocess.call(sys.argv[1:]);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss); sys.exit(status)"
)


def measured(*arguments: object) -> tuple[str, float, float, str]:
    """Its output, its time, its peak memory in megabytes, and its errors."""
    command = [*GREBE, *map(str, arguments)]
    launch = [sys.executable, "-c", _MEASURED, *command]
    wall_s, done = timed(lambda: subprocess.run(launch, capture_output=True, text=True))
    if done.returncode:
        sys.exit(f"{' '.join(command)} failed:\n{done.stderr}")
    output, _, peak_kb = done.stdout.rstrip().rpartition("\n")
    return output, wall_s, int(peak_kb) / 1024, done.stderr


def grebe(*arguments: object) -> Run:
    output, wall_s, peak_mb, errors = measured(*arguments, "--json")
    return Run(json.loads(output), wall_s, peak_mb, errors)
