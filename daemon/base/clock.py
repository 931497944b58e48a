"""Monotonic time for timers, and whether the wall clock can be believed."""

import asyncio
import math
from collections.abc import Callable
from typing import Self

WALL_AGREEMENT_S = 5.0
POLL_S = 0.25
LONGEST_WAIT_S = 0.75
STALL_S = 0.5  # a shorter delay lets no reading or setpoint expire
CATCH_UP_S = 0.05  # for the drivers to publish what came during a stall


def now() -> float:
    """Seconds on the running loop's clock, which never jumps and is virtual in simulation."""
    return asyncio.get_running_loop().time()


async def sleep_until(time_s: float) -> None:
    """Any step may be late, so a time that has passed is no error."""
    await asyncio.sleep(max(time_s - now(), 0))


async def wait_until(condition: Callable[[], bool], patience_s: float = math.inf) -> None:
    give_up_s = now() + patience_s
    while not condition() and now() < give_up_s:
        await asyncio.sleep(POLL_S)


class Every:
    """`async for time_s in Every(period_s)` ticks at once and then on time. It skips late ticks.

    After a stall it lets the drivers go first, or the tick would find every reading too old.
    """

    def __init__(self, period_s: float) -> None:
        self._period_s = period_s
        self._due_s = now()

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> float:
        await sleep_until(self._due_s)
        if now() - self._due_s >= STALL_S:
            await asyncio.sleep(CATCH_UP_S)
        time_s = now()
        self._due_s += self._period_s
        if self._due_s <= time_s:
            self._due_s = time_s + self._period_s
        return time_s


class Patience:
    """This limits the wait for another's answer, not counting time that this process stalls.

    Ask `has_run_out` at least every `LONGEST_WAIT_S`: a longer gap is taken for a stall.
    """

    def __init__(self, limit_s: float) -> None:
        self._limit_s = limit_s
        self.renew()

    def renew(self) -> None:
        self._waited_s, self._asked_s = 0.0, now()

    @property
    def waited_s(self) -> float:
        time_s = now()
        gap_s, self._asked_s = time_s - self._asked_s, time_s
        self._waited_s += gap_s if gap_s <= LONGEST_WAIT_S else POLL_S
        return self._waited_s

    def has_run_out(self) -> bool:
        return self.waited_s >= self._limit_s - 1e-6


class WallClock:
    """The computer's date is trusted from when GNSS confirms it until it next jumps."""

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
