"""Hands plans out a cycle at a time. Waypoints once given are never taken back."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from missions.algorithms.planning.craft import Craft
from missions.algorithms.planning.paths import NOWHERE, Places, length_m, without_repeats


class Standing(NamedTuple):
    """This says how far a boat has got."""

    position: complex
    reached: int  # the number of its last waypoint, counted from 1
    range_m: float = math.inf  # that its battery allows


@dataclass
class Duty:
    """A duty holds the waypoints that one boat has been given, and those planned for it."""

    craft: Craft  # its `start` is where it was launched
    given: Places = field(default_factory=NOWHERE.copy)
    ahead: Places | None = None  # planned, from the last that was given to the craft's end

    @property
    def last_given(self) -> bool:
        return self.ahead is not None and len(self.ahead) <= 1 + (self.craft.end is not None)

    def promised(self, standing: Standing) -> Places:
        return np.append(standing.position, self.given[standing.reached :])


class Dispatcher:
    """The dispatcher hands each boat its waypoints, a cycle at a time."""

    def __init__(self, duties: dict[str, Duty], cycle_s: float, offset: int, lead_s: float) -> None:
        """A plan is due when a boat has `offset` waypoints left (the thesis's 6.3), or `lead_s`."""
        self.duties = duties
        self.planned_for: set[str] = set()
        self.cycle_s, self._offset, self._lead_s = cycle_s, offset, lead_s

    def is_due(self, working: Mapping[str, Standing]) -> bool:
        if set(working) != self.planned_for:
            return bool(working)
        return any(
            not self.duties[name].last_given and self._runs_low(self.duties[name], standing)
            for name, standing in working.items()
        )

    def crafts(self, working: Mapping[str, Standing], left_s: float) -> list[Craft]:
        """If a boat has come or gone, the old plans are dropped and the water is shared anew."""
        crafts = []
        for name, standing in working.items():
            duty = self.duties[name]
            craft, promised = duty.craft, without_repeats(duty.promised(standing))
            allowed_s = min(left_s, standing.range_m / craft.speed_mps)
            ahead = duty.ahead if set(working) == self.planned_for else None
            crafts.append(
                replace(
                    craft,
                    seconds=max(allowed_s - craft.time_s(promised), 0.0),
                    start=complex(promised[-1]),
                    behind=duty.given,
                    promised=promised,
                    ahead=None if ahead is None else np.append(promised[-1], ahead[1:]),
                )
            )
        return crafts

    def adopt(self, working: Mapping[str, Standing], paths: list[Places]) -> dict[str, Places]:
        """The waypoints to give each boat now: a cycle's worth, and the offset beyond that."""
        self.planned_for, new = set(working), {}
        for (name, standing), path in zip(working.items(), paths, strict=True):
            duty = self.duties[name]
            promised = duty.promised(standing)
            arrivals_s = duty.craft.arrivals_s(np.append(promised, path[1:]))
            last = int(np.searchsorted(arrivals_s, self.cycle_s))
            lead = int(np.searchsorted(arrivals_s, self.cycle_s + self._lead_s))
            count = max(last + self._offset, lead) - (len(promised) - 1)
            count = int(np.clip(count, 0, max(len(path) - 1 - (duty.craft.end is not None), 0)))
            new[name] = path[1 : count + 1]
            duty.given, duty.ahead = np.append(duty.given, new[name]), path[count:]
        return new

    def sailed_m(self, standings: Mapping[str, Standing]) -> float:
        return sum(
            length_m(np.append(self.duties[name].given[: each.reached], each.position))
            for name, each in standings.items()
        )

    def planned_m(self) -> float:
        return sum(
            length_m(duty.given) + (0 if duty.ahead is None else length_m(duty.ahead))
            for duty in self.duties.values()
        )

    def _runs_low(self, duty: Duty, standing: Standing) -> bool:
        promised = duty.promised(standing)
        return len(promised) - 1 <= self._offset or duty.craft.time_s(promised) < self._lead_s
