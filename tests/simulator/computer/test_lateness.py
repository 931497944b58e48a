import random

import anyio
import pytest

from daemon.base.clock import Every, now
from simulator.computer.lateness import RUNNING, Process
from tests.support import in_virtual_time


async def tick_in(process, ticks_s):
    RUNNING.set(process)
    async for time_s in Every(0.1):
        ticks_s.append(time_s)


@in_virtual_time
async def test_a_stalled_process_stands_still_while_another_goes_on():
    stalled, ticks_s, others_s = Process(random.Random(1)), [], []
    async with anyio.create_task_group() as group:
        group.start_soon(tick_in, stalled, ticks_s)
        group.start_soon(tick_in, Process(random.Random(2)), others_s)
        await anyio.sleep(1.05)
        stalled.stall(2)
        await anyio.sleep(3)
        group.cancel_scope.cancel()
    assert not [each for each in ticks_s if 1.4 < each < 3.04] and max(ticks_s) > 3.9
    assert len(others_s) == 41


@in_virtual_time
async def test_a_task_that_is_cancelled_in_a_stall_ends_with_the_stall():
    async with anyio.create_task_group() as group:
        group.start_soon(tick_in, process := Process(random.Random(1)), [])
        process.stall(2)
        await anyio.sleep(1)
        group.cancel_scope.cancel()
    assert now() == pytest.approx(2, abs=0.01)
