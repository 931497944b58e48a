"""The waypoints that a boat has been given, which it sails in ascending order of their numbers."""

from collections.abc import Callable
from typing import Any, NamedTuple

from daemon.base.errors import GrebeError

MOST_WAYPOINTS = 2000


class Mark(NamedTuple):
    """A mark is one waypoint that the boat has been given."""

    lon_deg: float
    lat_deg: float
    radius_m: float | None = None


class WaypointQueue:
    """The queue holds the waypoints that are still to be sailed."""

    def __init__(self, changed: Callable[[], None] = lambda: None) -> None:
        self.reached = 0  # or given up
        self.last: int | None = None  # after this one, no more will come
        self._marks: dict[int, Mark | None] = {}  # None was refused, and is passed over
        self._changed = changed

    def __len__(self) -> int:
        return len(self.listed())

    def listed(self) -> list[tuple[int, Mark]]:
        return [(index, mark) for index, mark in sorted(self._marks.items()) if mark]

    def first(self) -> tuple[int, Mark] | None:
        while self._marks:
            if mark := self._marks[index := min(self._marks)]:
                return index, mark
            self.finish(index)
        return None

    @property
    def is_done(self) -> bool:
        return self.last is not None and self.first() is None

    def add(self, index: int, mark: Mark | None) -> None:
        if len(self._marks) >= MOST_WAYPOINTS and index not in self._marks:
            raise GrebeError(f"the boat already holds {MOST_WAYPOINTS} waypoints")
        self._marks[index] = mark or self._marks.get(index)
        self.end_at(None if self.last is None or index > self.last else self.last)

    def end_at(self, last: int | None) -> None:
        self.last = last
        self._changed()

    def remove(self, index: int) -> None:
        if not self._marks.get(index):
            raise GrebeError(f"there is no waypoint {index}")
        del self._marks[index]
        self._changed()

    def finish(self, index: int) -> None:
        self._marks.pop(index, None)
        self.reached = index
        self._changed()

    def clear(self) -> None:
        self._marks, self.reached = {}, 0
        self.end_at(None)

    def remember(self) -> dict[str, Any]:
        return {"reached": self.reached, "last": self.last, "marks": list(self._marks.items())}

    def recall(self, memory: dict[str, Any]) -> None:
        self.reached, self.last = memory["reached"], memory["last"]
        self._marks = {index: mark and Mark(*mark) for index, mark in memory["marks"]}
