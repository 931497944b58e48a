from itertools import cycle, islice

import anyio
import pytest

from daemon.messages.bus import Bus
from daemon.messages.laser import Light
from missions.vehicles.payloads.laser.receiver import Receiver
from tests.support import in_virtual_time

NOISY, QUIET = (0.001, -0.002, 0.003), (0.001, *[0.0] * 9)


@pytest.mark.parametrize(
    ("darkness", "level", "is_frozen"),
    [(NOISY, 0.4, True), (NOISY, 0.0, True), (QUIET, 0.4, True), (QUIET, 0.0, False)],
)
@in_virtual_time
async def test_a_steady_reading_is_frozen_unless_it_is_a_quiet_receiver_s_darkness(
    darkness, level, is_frozen
):
    bus = Bus()
    receiver = Receiver(bus)
    for each in (*islice(cycle(darkness), 200), *[level] * 100):
        bus.publish(Light(each, saturated=False), "receiver")
        await anyio.sleep(0.025)
    assert receiver.fault == ("the receiver is frozen" if is_frozen else None)
