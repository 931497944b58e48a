"""The file that `grebe risk learn` writes, and which people may read and edit."""

import json
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from daemon.base.files import read_toml
from daemon.base.settings import Settings, parse_settings
from daemon.risk.learned.features import Family, Figure

Key = tuple[Family, str, str]
ABOUT: dict[Family, str] = {
    "range": "the median of each second, in each state of the mission",
    "change": "how far that median moves in a second",
    "still": "seconds for which a value does not change at all",
    "rate": "messages a second, over three seconds",
    "duration": "how long a state lasts",
}


def _in_order(bounds: list[float]) -> list[float]:
    if bounds[0] > bounds[1]:
        raise ValueError("should be the least, then the most")
    return bounds


Bounds = Annotated[list[float], Field(min_length=2, max_length=2), AfterValidator(_in_order)]
ByState = dict[str, dict[str, Bounds]]


class Invariants(Settings):
    """These are the bounds within which every good mission stayed."""

    format: Literal[1]
    missions: int = Field(ge=1)
    transitions: dict[str, list[str]]
    range: ByState = Field(default_factory=dict)
    change: ByState = Field(default_factory=dict)
    still: ByState = Field(default_factory=dict)
    rate: ByState = Field(default_factory=dict)
    duration: ByState = Field(default_factory=dict)

    def breach(self, figure: Figure) -> str | None:
        family, state, name, value = figure
        low, high = getattr(self, family).get(state, {}).get(name, (value, value))
        if low <= value <= high:
            return None
        return f"{family} of {name} is {value:.3g} in {state} state, not {low:g} to {high:g}"


def read_invariants(path: Path) -> Invariants:
    return parse_settings(Invariants, read_toml(path), path)


def as_lines(
    missions: int, transitions: dict[str, set[str]], bounds: dict[Key, tuple[float, float]]
) -> Iterator[str]:
    yield "# What held in good missions, with a margin. Each line is the least and the most."
    yield "# Widen or delete any that cries wolf."
    yield from ("format = 1", f"missions = {missions}", "", "# What may follow each state.")
    yield "[transitions]"
    for state, onward in sorted(transitions.items()):
        yield f"{json.dumps(state)} = {json.dumps(sorted(onward))}"
    tables: dict[tuple[Family, str], list[str]] = defaultdict(list)
    for (family, state, name), (low, high) in sorted(bounds.items()):
        tables[family, state].append(f"{json.dumps(name)} = [{low:.4g}, {high:.4g}]")
    for (family, state), lines in tables.items():
        yield from ("", f"[{family}.{json.dumps(state)}]    # {ABOUT[family]}", *lines)
