"""A host that tells the journal when each job of a worker ends, which a replay must know."""

from collections.abc import Awaitable, Callable
from typing import Any, TypeVar

from daemon.base.clock import now
from daemon.host.computer import Host, Kept
from daemon.host.link import Link
from daemon.messages.bus import Bus
from daemon.messages.events import Computed

T = TypeVar("T")


def job_name(work: Callable[[], Any]) -> str:
    return str(getattr(getattr(work, "func", work), "__name__", "job"))


class TimedHost(Host):
    """This host publishes how long each job of a worker took."""

    def __init__(self, host: Host, bus: Bus) -> None:
        self._host, self._bus, self.can_lose_power = host, bus, host.can_lose_power

    def wall_time(self) -> float:
        return self._host.wall_time()

    def unique_token(self, node: str) -> str:
        return self._host.unique_token(node)

    async def connect(self, port: str, baud: int) -> Link:
        return await self._host.connect(port, baud)

    async def in_thread(self, work: Callable[[], T]) -> T:
        return await self._host.in_thread(work)

    async def store(self, work: Callable[[], T]) -> T:
        return await self._host.store(work)

    async def produce(self, work: Callable[[], T], cost_s: float) -> T:
        return await self._timed(job_name(work), self._host.produce(work, cost_s))

    async def compute(self, work: Callable[[], T], cost_s: float) -> T:
        return await self._timed(job_name(work), self._host.compute(work, cost_s))

    async def _timed(self, job: str, coming: Awaitable[T]) -> T:
        started_s, kept = now(), None
        try:
            result = await coming
            kept = list(result) if isinstance(result, Kept) else None
            return result
        finally:
            self._bus.publish(
                Computed(job=job, seconds=round(now() - started_s, 3), kept=kept), "worker"
            )
