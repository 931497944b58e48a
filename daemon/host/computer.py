"""All that a node asks of the computer under it. The simulator supplies another host."""

import secrets
import time
from collections.abc import Callable
from typing import Any, TypeVar

import anyio.to_process
import anyio.to_thread

from daemon.base.plugins import load_plugin
from daemon.host.link import Link, transport_name

T = TypeVar("T")


class Kept(list[Any]):
    """A worker's result of this type is journalled, so that a replay can take it as it was.

    It is for one that would come out quite otherwise from inputs that differ in the last digit.
    """


class Host:
    """The host gives a node its ports, date, threads and workers."""

    can_lose_power = True  # so the journal waits for the disk

    def wall_time(self) -> float:
        return time.time()

    def unique_token(self, node: str) -> str:
        """Twelve hex digits that no node has had before."""
        return secrets.token_hex(6)

    async def connect(self, port: str, baud: int) -> Link:
        link: Link = await load_plugin("transport", transport_name(port))(port, baud)
        return link

    async def in_thread(self, work: Callable[[], T]) -> T:
        """Run blocking I/O. It finishes even if the caller is cancelled."""
        return await anyio.to_thread.run_sync(work)

    async def store(self, work: Callable[[], T]) -> T:
        """As `in_thread`, for work that needs room on the disk."""
        return await self.in_thread(work)

    async def produce(self, work: Callable[[], T], cost_s: float) -> T:
        """As `compute`, for a map or a picture, on which no decision rests."""
        return await self.compute(work, cost_s)

    async def compute(self, work: Callable[[], T], cost_s: float) -> T:
        """Run picklable `work` in a worker process. Virtual time charges `cost_s` for it."""
        return await anyio.to_process.run_sync(work, cancellable=True)
