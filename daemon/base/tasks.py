"""Small tools for tasks: one that can be cancelled alone, and a wait with a deadline."""

import asyncio
from collections.abc import Awaitable, Callable

import anyio
from anyio.abc import TaskGroup


class Job:
    """A job is a child of a task group that can be cancelled without its siblings."""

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
    """A doorbell wakes one waiting task. Every byte passes one, so it must cost very little."""

    def __init__(self) -> None:
        self._waiter: asyncio.Future[None] | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._until_s = 0.0

    def ring(self) -> None:
        if self._waiter is not None and not self._waiter.done():
            self._waiter.set_result(None)

    async def wait(self, until_s: float) -> None:
        """Most waits are rung early, so a timer that is not too late serves the next one too."""
        self._waiter, self._until_s = asyncio.get_running_loop().create_future(), until_s
        if self._timer is None or self._timer.when() > until_s:
            self._set_timer()
        await self._waiter

    def _set_timer(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
        loop = asyncio.get_running_loop()
        self._timer = loop.call_at(self._until_s, self._time_out, self._until_s)

    def _time_out(self, set_for_s: float) -> None:
        self._timer = None
        if set_for_s < self._until_s:
            self._set_timer()
        else:
            self.ring()
