"""Keeps the failure of one task from ending the node, and says which tasks are unhealthy."""

from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import anyio
import structlog

from daemon.base.clock import Every, now
from daemon.base.errors import FAULTS, describe, is_refusal
from daemon.messages.bus import Bus, Stamped
from daemon.messages.events import Health, TaskFailed, TaskHealth

FIRST_RETRY_S, LAST_RETRY_S = 0.1, 5.0
RECOVERED_S = 15.0  # longer than the last retry, so a task that keeps failing stays down
log = structlog.get_logger()


@contextmanager
def contained(bus: Bus, task: str) -> Iterator[None]:
    """An error ends the block and is reported under the task's name, and the caller goes on."""
    try:
        yield
    except FAULTS as error:
        bus.report_failure(task, error)


async def supervise(bus: Bus, task: str, work: Callable[[], Awaitable[None]]) -> None:
    """Run `work` until it returns, starting it again with back-off whenever it raises."""
    retry_s = FIRST_RETRY_S
    while True:
        started_s = now()
        with contained(bus, task):
            return await work()
        has_lasted = now() - started_s > RECOVERED_S
        retry_s = FIRST_RETRY_S if has_lasted else min(2 * retry_s, LAST_RETRY_S)
        await anyio.sleep(retry_s)


@dataclass
class _Failures:
    health: Health = "ok"
    errors: int = 0
    reason: str = ""
    failed_s: float = 0.0


class TaskMonitor:
    """A task is down from when it fails until it has gone a while without failing."""

    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._tasks: dict[str, _Failures] = {}
        bus.listen(TaskFailed, self._on_failure)

    def status(self) -> dict[str, Any]:
        """Only the tasks that have failed since the daemon started."""
        return {
            name: {"health": each.health, "errors": each.errors, "reason": each.reason}
            for name, each in self._tasks.items()
        }

    async def run(self) -> None:
        async for time_s in Every(1.0):
            for name, task in list(self._tasks.items()):
                if task.health == "down" and time_s - task.failed_s > RECOVERED_S:
                    task.health = "ok"
                    log.info("task recovered", task=name)
                    self._bus.publish(TaskHealth(task=name, health="ok", reason=""), "supervisor")

    def _on_failure(self, failure: Stamped[TaskFailed]) -> None:
        name, error = failure.message.task, failure.message.error
        task = self._tasks.setdefault(name, _Failures())
        task.errors += 1
        task.reason, task.failed_s = describe(error), failure.time_s
        if task.health == "ok":
            task.health = "down"
            trace = None if is_refusal(error) else error
            log.error("task failed", task=name, reason=task.reason, exc_info=trace)
            health = TaskHealth(task=name, health="down", reason=task.reason)
            self._bus.publish(health, "supervisor")
