"""Makes one node's process late in virtual time, while the world and the other nodes go on."""

import asyncio
import contextvars
import math
import random
from collections.abc import Awaitable, Callable
from typing import Any, TypeVar

import anyio

from daemon.host.virtual_time import VirtualLoop

T = TypeVar("T")
USUAL_GAP_S = 1.0
SHORTEST_SHARE = 0.01  # of the longest delay; between them, each tenfold is as likely
MOST_READINGS = 6


class Process:
    """Whatever runs with this as its `RUNNING` is one process, which stands still as a whole."""

    def __init__(self, rng: random.Random) -> None:
        loop = asyncio.get_running_loop()
        assert isinstance(loop, LateLoop), "only that loop can hold a process back"
        self._loop, self._rng = loop, rng
        self._until_s = -math.inf
        self._readings_left = 0
        self._held: list[tuple[asyncio.Handle, Callable[[], object]]] = []

    def stall(self, for_s: float) -> None:
        """It strikes in the middle of a step, a few readings of the clock from now."""
        if self not in self._loop.stalled:
            self._loop.stalled.add(self)
            self._readings_left = self._rng.randrange(MOST_READINGS)
        self._until_s = max(self._until_s, self._loop.true_time() + for_s)
        contextvars.Context().run(self._loop.call_at, self._until_s, self._wake, self._until_s)

    def read_clock(self, time_s: float) -> float:
        """The rest of the step that was struck runs at the stall's end, by its own clock."""
        self._readings_left -= 1
        return time_s if self._readings_left >= 0 else max(time_s, self._until_s)

    @property
    def is_struck(self) -> bool:
        return self._readings_left < 0

    def hold(self, handle: asyncio.Handle, release: Callable[[], object]) -> None:
        self._held.append((handle, release))

    async def awake(self) -> None:
        while self in self._loop.stalled:
            await asyncio.sleep(max(self._until_s - self._loop.true_time(), 1e-6))

    async def run_late(self, longest_s: float) -> None:
        """As a computer does that is writing to an SD card, or is throttled."""
        while longest_s:
            await asyncio.sleep(self._rng.expovariate(1 / USUAL_GAP_S))
            self.stall(longest_s * SHORTEST_SHARE ** self._rng.random())

    def _wake(self, set_for_s: float) -> None:
        if set_for_s >= self._until_s:
            self._loop.stalled.discard(self)
            held, self._held = self._held, []
            self._rng.shuffle(held)  # a real loop finds all of them due, and keeps no order
            for handle, release in held:
                if not handle.cancelled():
                    release()


RUNNING: contextvars.ContextVar[Process | None] = contextvars.ContextVar("process", default=None)


class LateLoop(VirtualLoop):
    """This event loop holds back the tasks of a process that has stalled."""

    def __init__(self) -> None:
        self.stalled: set[Process] = set()
        super().__init__()

    def true_time(self) -> float:
        return self._jumping.time_s

    def time(self) -> float:
        if self.stalled and (process := RUNNING.get()) and process in self.stalled:
            return process.read_clock(self._jumping.time_s)
        return self._jumping.time_s

    def call_soon(  # type: ignore[override]
        self,
        callback: Callable[..., object],
        *args: Any,
        context: contextvars.Context | None = None,
    ) -> asyncio.Handle:
        """Every step of a task comes through here, whatever woke it."""
        soon = super().call_soon
        if self.stalled:
            context = contextvars.copy_context() if context is None else context
            if (process := context.get(RUNNING)) and process in self.stalled and process.is_struck:
                handle = asyncio.Handle(callback, args, self, context)
                process.hold(handle, lambda: soon(callback, *args, context=context))
                return handle
        return soon(callback, *args, context=context)


def run_with_lateness(work: Callable[[], Awaitable[T]]) -> T:
    return anyio.run(work, backend_options={"loop_factory": LateLoop})
