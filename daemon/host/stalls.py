"""Notices when the daemon has stood still, so that its stale readings are not blamed on a cable."""

import math
from typing import Any

import structlog

from daemon.base.clock import now
from daemon.messages.bus import Bus
from daemon.messages.events import Stalled

SHORTEST_S = 0.5  # a shorter delay lets no reading or setpoint expire
AFTERMATH_S = 2.0  # by then every device has been heard again
log = structlog.get_logger()


class StallMonitor:
    """The monitor counts the times that a regular loop has woken much too late."""

    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._count, self._last_s, self._longest_s, self._ended_s = 0, 0.0, 0.0, -math.inf

    def note_step(self, late_s: float) -> None:
        if late_s < SHORTEST_S:
            return
        self._count, self._last_s, self._ended_s = self._count + 1, round(late_s, 1), now()
        self._longest_s = max(self._longest_s, self._last_s)
        log.warning("the daemon stood still", seconds=self._last_s)
        self._bus.publish(Stalled(seconds=self._last_s), "supervisor")

    def explain(self, missing: str) -> str:
        """Add a stall that has just ended to the reason why an input is missing."""
        if now() - self._ended_s > AFTERMATH_S:
            return missing
        return f"{missing}, just after the daemon stood still for {self._last_s:g} s"

    def status(self) -> dict[str, Any] | None:
        if not self._count:
            return None
        return {
            "count": self._count,
            "longest_s": self._longest_s,
            "last_s": self._last_s,
            "age_s": round(now() - self._ended_s, 1),
        }
