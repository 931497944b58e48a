"""A boat's position, as its drone corrects it."""

import anyio
import pytest

from daemon.geo.frame import LocalFrame
from daemon.messages.bus import Bus
from daemon.messages.deck import Escorting, FixCorrection
from missions.vehicles.drone_aided_position import DroneAidedPosition
from tests.support import in_virtual_time


@pytest.mark.parametrize(("hdop", "shift"), [(4.2, 3 - 2j), (0.9, 0j)])
@in_virtual_time
async def test_a_poor_fix_is_corrected_and_the_correction_is_told(hdop, shift):
    bus, frame = Bus(), LocalFrame(20, 10)
    position, (lon_deg, lat_deg) = DroneAidedPosition(bus), frame.to_degrees(3, -2)
    for _ in range(50):
        bus.publish(Escorting("BRAVO", False, lat_deg, lon_deg), "ALPHA")
        place = position.correct(frame, 0j, 0j, hdop)
        await anyio.sleep(0.1)
    assert place == pytest.approx(shift, abs=0.01)
    assert bus.latest(FixCorrection, 1.0) == (FixCorrection(3, -2) if shift else None)
