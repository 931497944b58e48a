from types import SimpleNamespace

import anyio
import pytest

from daemon.messages.autopilot import FlightPhase
from daemon.messages.bus import Bus
from missions.vehicles.copter.mode_sequencer import ModeSequencer
from missions.vehicles.copter.setpoints import ReturnToLaunch
from tests.support import in_virtual_time


@pytest.mark.parametrize(("silent_s", "role"), [(0.2, "land"), (18, "return")])
@in_virtual_time
async def test_an_armed_copter_is_on_the_ground_only_if_it_has_just_said_so(silent_s, role):
    asked, bus = [], Bus()

    async def set_mode(role):
        asked.append(role)

    offboard = SimpleNamespace(armed=True, held=True, state="known", set_mode=set_mode)
    bus.publish(FlightPhase(phase="on_ground"), "autopilot")
    await anyio.sleep(silent_s)
    async with anyio.create_task_group() as group:
        ModeSequencer(bus, offboard).serve(ReturnToLaunch(), group)
        await anyio.sleep(1)
        group.cancel_scope.cancel()
    assert asked == [role]
