"""Records the times that the daemon has stood still, so that an operator can tell."""

from typing import Any

import structlog

from daemon.base.clock import now
from daemon.messages.bus import Bus
from daemon.messages.events import Stalled

log = structlog.get_logger()


class StallMonitor:
    """The monitor counts the stalls, and keeps the length of the longest."""

    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._count, self._longest_s = 0, 0.0

    def note(self, stall_s: float) -> None:
        stall_s = round(stall_s, 1)
        self._count, self._longest_s = self._count + 1, max(self._longest_s, stall_s)
        log.warning("the daemon stood still", seconds=stall_s)
        self._bus.publish(Stalled(seconds=stall_s), "supervisor")

    def status(self) -> dict[str, Any] | None:
        if (last := self._bus.stamped(Stalled, float("inf"))) is None:
            return None
        return {
            "count": self._count,
            "longest_s": self._longest_s,
            "last_s": last.message.seconds,
            "age_s": round(now() - last.time_s, 1),
        }
