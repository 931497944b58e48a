"""What ArduRover 4.6.2 does on the simulated hull, which the emulation must do too."""

import math

import anyio
from pymavlink.dialects.v20 import ardupilotmega as mav
from pytest import approx

from tests import ground_station as gcs
from tests.ground_station import booted, wait_and_arm
from tests.support import in_virtual_time, until


@in_virtual_time
async def test_a_guided_boat(tmp_path, autopilot):
    def sail(speed_mps, seconds):
        velocity = speed_mps, 0, 0
        return client.repeat(
            lambda: client.aim(gcs.VELOCITY_AND_YAW, velocity=velocity, yaw=math.pi / 2), seconds
        )

    async with booted(
        tmp_path, autopilot, "world.vehicle=boat", "world.parameters.WP_SPEED=1.1"
    ) as client:
        assert "GLOBAL_POSITION_INT" in client.heard
        assert "EXTENDED_SYS_STATE" not in client.heard
        await anyio.sleep(41)
        assert await client.set_mode(gcs.BOAT_GUIDED)
        client.aim(gcs.POSITION, place=(0, 8, 0))  # while disarmed
        await wait_and_arm(client, gcs.BOAT_GUIDED)
        assert await client.time_until(lambda: "MISSION_ITEM_REACHED" in client.heard) == approx(
            12, abs=2.5
        )
        assert client.truth.position - client.craft.launch == approx(8, abs=0.7)
        await anyio.sleep(3)
        assert not await client.command(mav.MAV_CMD_DO_CHANGE_SPEED, 1, 0.5, -1)

        await sail(0.7, 10)
        assert client.truth.velocity == approx(0.7, abs=0.05)
        await sail(0, 1)
        assert client.truth.velocity.real == approx(0.5, abs=0.1)
        await sail(-0.7, 5)
        assert client.truth.velocity.real == approx(-0.7, abs=0.08)
        await sail(0.7, 8)
        start = client.truth.position
        await anyio.sleep(12)
        assert abs(client.truth.position - start) == approx(3.6, abs=0.6)
        assert "target not received last 3secs, stopping" in client.texts

        client.outing.fault("autopilot", "no_fix")
        assert await client.time_until(lambda: client.mode == gcs.BOAT_HOLD) == approx(8.1, abs=0.5)
        await until(lambda: "EKF failsafe" in client.texts and client.outing.resting, 1)
