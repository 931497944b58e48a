import asyncio

import anyio
import pytest

from daemon.base.clock import WallClock, now
from daemon.messages.bus import Bus
from daemon.messages.sensors import Battery, Depth
from tests.support import in_virtual_time


@in_virtual_time
async def test_state_is_the_latest_value_and_expires():
    bus = Bus()
    bus.publish(Battery(15), "a")
    bus.publish(Battery(14), "b")
    await anyio.sleep(2)
    assert bus.latest(Battery, 3) == Battery(14)
    assert bus.latest(Battery, 3, source="a") == Battery(15)
    assert bus.latest(Battery, 1) is None
    assert bus.latest(Depth, 99) is None


@in_virtual_time
async def test_a_slow_consumer_loses_the_oldest_and_is_told_once(new_logs):
    bus = Bus()
    with bus.subscribe("slow", Depth, limit=3) as inbox:
        for number in range(10):
            bus.publish(Depth(number), "sonar")
        assert [each.message.range_m for each in await inbox.take(now())] == [7, 8, 9]
        assert inbox.dropped == 7
    assert new_logs().count("queue overflowed") == 1


def test_the_wall_clock_is_trusted_from_a_fix_until_it_jumps():
    readings = iter([0.0, 0.0, 1e9, 1e9 + 10, 2e9])
    clock = WallClock(lambda: next(readings))
    clock.confirm(utc_s=1e9, time_s=0)
    assert clock.read(0) == (0.0, False)
    clock.confirm(utc_s=1e9, time_s=5)
    assert clock.read(15) == (1e9 + 10, True)
    assert clock.read(16) == (2e9, False)


@pytest.mark.parametrize("until_s", [2, 5, 9])
@in_virtual_time
async def test_a_wait_ends_at_its_own_deadline_whatever_the_last_one_s_was(until_s):
    bus = Bus()
    with bus.subscribe("patient", Depth) as inbox:
        asyncio.get_running_loop().call_at(1, bus.publish, Depth(3), "sonar")
        assert len(await inbox.take(5)) == 1
        assert now() == 1
        assert await inbox.take(until_s) == []
        assert now() == until_s
