"""Monotonic time for timers, and whether the wall clock can be believed."""

import asyncio
import math
from collections.abc import Callable
from typing import Self

WALL_AGREEMENT_S = 5.0
POLL_S = 0.25


def now() -> float:
    """Seconds on the running loop's clock, which never jumps and is virtual in simulation."""
    return asyncio.get_running_loop().time()


async def wait_until(condition: Callable[[], bool], patience_s: float = math.inf) -> None:
    give_up_s = now() + patience_s
    while not condition() and now() < give_up_s:
        await asyncio.sleep(POLL_S)


class Every:
    """`async for time_s in Every(period_s)` ticks at once, then on time; late ticks are skipped."""

    def __init__(self, period_s: float) -> None:
        self._period_s = period_s
        self._due_s = now()

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> float:
        await asyncio.sleep(self._due_s - now())
        time_s = now()
        self._due_s += self._period_s
        if self._due_s <= time_s:
            self._due_s = time_s + self._period_s
        return time_s


class WallClock:
    """The computer's date, trusted from when GNSS confirms it until it next jumps."""

    def __init__(self, read: Callable[[], float]) -> None:
        self._read = read
        self._confirmed_offset_s: float | None = None

    def confirm(self, utc_s: float, time_s: float) -> None:
        wall_s = self._read()
        if abs(wall_s - utc_s) < WALL_AGREEMENT_S:
            self._confirmed_offset_s = wall_s - time_s

    def read(self, time_s: float) -> tuple[float, bool]:
        wall_s, offset_s = self._read(), self._confirmed_offset_s
        return wall_s, offset_s is not None and abs(wall_s - time_s - offset_s) < WALL_AGREEMENT_S
