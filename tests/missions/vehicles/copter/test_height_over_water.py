import pytest
from pytest import approx
from scipy.spatial.transform import Rotation

from daemon.messages.autopilot import Motion, SpecificForce
from daemon.messages.bus import Bus
from daemon.messages.sensors import Attitude
from missions.algorithms.estimation.height_kalman import HeightKalmanFilter
from missions.vehicles.copter.height_over_water import DeckBelow, HeightOverWaterSensor
from tests.support import in_virtual_time


@pytest.mark.parametrize(("roll", "pitch"), [(0, 0), (0.3, 0), (0, -0.3), (-0.2, 0.25)])
@in_virtual_time
async def test_only_a_climb_that_was_not_felt_is_the_barometer_s(roll, pitch):
    bus, heights, unfelt = Bus(), HeightKalmanFilter(), []
    heights.offset.feel = lambda _, each: unfelt.append(each)
    HeightOverWaterSensor(bus, heights, DeckBelow())
    body = Rotation.from_euler("ZYX", (1, pitch, roll))
    bus.publish(Attitude(roll_rad=roll, pitch_rad=pitch, yaw_rad=1), "autopilot")
    bus.publish(SpecificForce(*body.inv().apply((1.5, -2, -9.807 - 0.5))), "autopilot")
    for uptime_s, up_mps in (10, 0), (10.1, 0.05), (10.2, 0.2), (0.1, 0):  # and it reboots
        bus.publish(Motion(1, 1, 0, 0, up_mps, uptime_s), "autopilot")
    assert unfelt == approx([0, 1], abs=0.01)
