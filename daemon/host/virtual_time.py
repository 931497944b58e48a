"""An event loop whose clock jumps to the next timer, so that idle time costs nothing."""

import asyncio
import selectors
from collections.abc import Awaitable, Callable
from typing import Any, TypeVar

import anyio

T = TypeVar("T")
MOST_FREE_TURNS, BUSY_TURN_S = 200, 0.001


class _JumpingSelector(selectors.SelectSelector):
    time_s = 0.0
    _busy_turns = 0

    def select(self, timeout: float | None = None) -> list[Any]:
        if timeout is None:
            raise RuntimeError("every task is waiting, and no timer will wake any")
        # A task that polls without sleeping, as a cancel scope does, must not stop the clock.
        self._busy_turns = 0 if timeout else self._busy_turns + 1
        self.time_s += BUSY_TURN_S if self._busy_turns > MOST_FREE_TURNS else timeout
        return []


class VirtualLoop(asyncio.SelectorEventLoop):
    """This event loop runs in virtual time, and never looks at a real file or socket."""

    def __init__(self) -> None:
        self._jumping = _JumpingSelector()
        super().__init__(self._jumping)

    def time(self) -> float:
        return self._jumping.time_s


def run_in_virtual_time(work: Callable[[], Awaitable[T]]) -> T:
    return anyio.run(work, backend_options={"loop_factory": VirtualLoop})
