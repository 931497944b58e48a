"""Small tools for tasks: one that can be cancelled alone, and a wait with a deadline."""

import asyncio
from collections.abc import Awaitable, Callable

import anyio
from anyio.abc import TaskGroup


class Job:
    """A child of a task group that can be cancelled without its siblings."""

    def __init__(self, group: TaskGroup, work: Callable[[], Awaitable[None]]) -> None:
        self.running = True
        self._scope = anyio.CancelScope()
        group.start_soon(self._run, work)

    async def _run(self, work: Callable[[], Awaitable[None]]) -> None:
        try:
            with self._scope:
                if self.running:
                    await work()
        finally:
            self.running = False

    def cancel(self) -> None:
        self.running = False
        self._scope.cancel()


class Doorbell:
    """Wakes one waiting task. It is on the path of every byte, and cheaper than a cancel scope."""

    def __init__(self) -> None:
        self._waiter: asyncio.Future[None] | None = None

    def ring(self) -> None:
        if self._waiter is not None and not self._waiter.done():
            self._waiter.set_result(None)

    async def wait(self, until_s: float) -> None:
        loop = asyncio.get_running_loop()
        self._waiter = loop.create_future()
        timer = loop.call_at(until_s, self.ring)
        try:
            await self._waiter
        finally:
            timer.cancel()
