"""What ArduCopter 4.6.2 does, which the emulation must do too. Times are in seconds."""

import math

import anyio
import pytest
from pymavlink.dialects.v20 import ardupilotmega as mav
from pytest import approx

from daemon.base.clock import now
from tests import ground_station as gcs
from tests.ground_station import booted, hovering, wait_and_arm
from tests.support import in_virtual_time, until


def rise_times(samples, final):
    """To 10, 63 and 90 %."""
    shares = [each / final for each in samples]
    return [0.05 * next(i for i, s in enumerate(shares) if s >= mark) for mark in (0.1, 0.63, 0.9)]


def stop(client, seconds=4):
    return client.repeat(lambda: client.aim(gcs.VELOCITY), seconds)


@in_virtual_time
async def test_on_the_ground(tmp_path, autopilot):
    async with booted(tmp_path, autopilot) as client:
        await anyio.sleep(12)
        assert set(client.heard) - {"STATUSTEXT"} == {"BAD_DATA", "HEARTBEAT", "TIMESYNC"}
        assert not await client.arm()
        await until(lambda: any(text.startswith("Arm: ") for text in client.texts), 1)
        assert await client.set_mode(gcs.GUIDED)
        client.mavlink.param_request_read_send(1, 1, b"NO_SUCH_THING", -1)
        client.mavlink.param_request_read_send(1, 1, b"GUID_TIMEOUT", -1)
        await anyio.sleep(1)
        assert client.latest["PARAM_VALUE"].param_id == "GUID_TIMEOUT"
        await wait_and_arm(client, gcs.GUIDED)
        assert now() == approx(42.5, abs=2)

        armed_s, ground_m = now(), client.truth.height_m
        await client.repeat(lambda: client.aim(gcs.VELOCITY, velocity=(0, 0, -1)), 4)
        assert await client.take_off(5)
        await stop(client, 1)  # which cancels it, and the idle time has run all along
        await until(lambda: not client.armed, 12)
        assert now() - armed_s == approx(10, abs=1.1)
        assert client.truth.height_m == approx(ground_m, abs=0.02)


@in_virtual_time
async def test_take_off_and_landing(tmp_path, autopilot):
    async with booted(tmp_path, autopilot) as client:
        await wait_and_arm(client, gcs.GUIDED)
        assert await client.take_off(10)
        assert 1.4 <= await client.time_until(lambda: client.phase == gcs.TAKING_OFF) <= 3.7
        await until(lambda: client.truth.height_m > 3)
        client.aim(gcs.VELOCITY)
        await anyio.sleep(6)
        assert (client.truth.height_m, client.phase) == (approx(6.5, abs=0.6), gcs.IN_AIR)
        assert not await client.take_off(20)
        assert not await client.arm(False)

        assert await client.set_mode(gcs.LAND)
        assert await client.time_until(lambda: client.mode == gcs.LAND) < 0.3
        await anyio.sleep(4)
        assert (client.truth.climb_mps, client.phase) == (approx(-0.5, abs=0.05), gcs.LANDING)
        await until(lambda: client.craft.is_standing)
        assert 1.3 <= await client.time_until(lambda: client.phase == gcs.ON_GROUND) <= 2.3
        assert await client.time_until(lambda: not client.armed) < 1.5
        assert not await client.arm()

        await wait_and_arm(client, gcs.GUIDED)
        assert client.latest["GLOBAL_POSITION_INT"].relative_alt == approx(0, abs=100)
        assert await client.take_off(5)
        await until(lambda: client.phase == gcs.IN_AIR)
        assert client.truth.height_m == approx(5.4, abs=0.25)
        assert await client.arm(False, force=21196)
        await until(lambda: client.craft.crash, 3)


@pytest.mark.slow
@in_virtual_time
async def test_step_responses(tmp_path, autopilot):
    async with hovering(tmp_path, autopilot) as client:
        # A turn disturbs the speed by as much as a tenth of the smallest step, so it comes first.
        await client.repeat(lambda: client.aim(gcs.VELOCITY_AND_YAW, velocity=(0, 0, 0)), 10)
        for speed, times in ((0.5, (0.3, 0.7, 1.3)), (2, (0.4, 0.9, 1.4)), (5, (0.6, 1.6, 2.3))):
            before = client.truth.velocity.imag
            samples = await client.repeat(
                lambda speed=speed: client.aim(gcs.VELOCITY_AND_YAW, velocity=(speed, 0, 0)),
                4,
                lambda before=before: client.truth.velocity.imag - before,
            )
            assert rise_times(samples, samples[-1]) == approx(times, rel=0.27)
            await stop(client, 6)
        samples = await client.repeat(
            lambda: client.aim(gcs.VELOCITY, velocity=(0, 0, -0.5)),
            3,
            lambda: client.truth.climb_mps,
        )
        assert rise_times(samples, 0.5) == approx((0.22, 0.5, 0.7), abs=0.11)
        assert 1.05 < max(samples) / 0.5 < 1.2
        await stop(client)
        rolls = await client.repeat(
            lambda: client.tilt(10), 1.5, lambda: client.truth.attitude_rad[0]
        )
        assert rise_times(rolls, math.radians(10)) == approx((0.08, 0.22, 0.38), abs=0.06)
        await anyio.sleep(5)  # it levels, and coasts
        assert client.truth.attitude_rad[0] == approx(0, abs=0.02)
        assert abs(client.truth.velocity) == approx(2.5, abs=0.4)
        for thrust, climb_mps in ((1, 2.5), (0, -1.5)):
            await client.repeat(lambda thrust=thrust: client.tilt(0, thrust), 5)
            assert client.truth.climb_mps == approx(climb_mps, abs=0.12)


@pytest.mark.slow
@in_virtual_time
async def test_targets_that_expire_and_targets_that_are_ignored(tmp_path, autopilot):
    async def travel(seconds):
        start = client.truth.position
        await anyio.sleep(seconds)
        return abs(client.truth.position - start)

    async with hovering(tmp_path, autopilot) as client:
        await client.repeat(lambda: client.aim(gcs.VELOCITY, velocity=(0, 2, 0)), 5)
        assert (await travel(8), client.mode) == (approx(7.8, abs=0.6), gcs.GUIDED)
        assert client.truth.attitude_rad[2] == approx(math.pi / 2, abs=0.1)
        for mask, frame in ((0b110111100011, 7), (2559, 7), (gcs.VELOCITY, mav.MAV_FRAME_BODY_FRD)):
            await client.repeat(
                lambda m=mask, f=frame: client.aim(m, velocity=(2, 0, 0), yaw=3, frame=f), 2
            )
            assert abs(client.truth.velocity) < 0.4
            assert client.truth.attitude_rad[2] == approx(math.pi / 2, abs=0.15)
        for wrong in ({"mask": 3}, {"mask": 71}, {"scale": 2}):
            await client.repeat(lambda wrong=wrong: client.tilt(10, **wrong), 1)
            assert abs(client.truth.attitude_rad[0]) < 0.1
        await stop(client)

        height_m = client.truth.height_m
        client.aim(gcs.BOTH, place=(0, 0, 1), velocity=(2, 0, 0))
        assert await travel(9) == approx(6, abs=0.6)
        assert client.truth.height_m == approx(height_m - 1, abs=0.15)
        await client.repeat(lambda: client.aim(gcs.ACCELERATION, push=(1, 0, 0)), 3)
        assert abs(client.truth.velocity) == approx(2.8, abs=0.2)
        await stop(client)

        client.aim(gcs.POSITION, place=(-30, 0, 0))
        assert await client.command(mav.MAV_CMD_DO_CHANGE_SPEED, 1, 2, -1)
        await anyio.sleep(5)
        assert abs(client.truth.velocity) == approx(2, abs=0.15)
        await stop(client)
        assert await client.command(mav.MAV_CMD_DO_CHANGE_SPEED, 1, 2, -1)  # too soon to count
        client.aim(gcs.POSITION, place=(-120, 0, 0))
        await anyio.sleep(8)
        assert abs(client.truth.velocity) == approx(10, abs=0.4)


@in_virtual_time
async def test_an_acceleration_beside_a_velocity_is_a_bias_and_then_a_climb(tmp_path, autopilot):
    async with hovering(tmp_path, autopilot) as client:
        await client.repeat(lambda: client.aim(gcs.VELOCITY & ~0o700, push=(0, 0, -0.4)), 6)
        assert client.truth.climb_mps == approx(0.08, abs=0.025)
        height_m = client.truth.height_m
        await anyio.sleep(9)
        assert client.truth.height_m - height_m == approx(2.9, abs=0.5)
        assert client.truth.climb_mps == approx(0, abs=0.05)


@pytest.mark.slow
@in_virtual_time
async def test_a_pilot_a_return_and_a_lost_fix(tmp_path, autopilot):
    async with hovering(tmp_path, autopilot) as client:
        client.outing.fault("autopilot", "manual")
        await until(lambda: client.mode == gcs.LOITER, 1)
        await client.repeat(lambda: client.aim(gcs.VELOCITY, velocity=(2, 0, 0)), 3)
        assert abs(client.truth.velocity) < 0.3
        assert await client.set_mode(gcs.GUIDED)
        client.aim(gcs.POSITION, place=(30, 0, 0))
        await anyio.sleep(9)
        assert await client.set_mode(gcs.RTL)
        await until(lambda: abs(client.truth.position - client.craft.launch) < 5)
        assert client.truth.height_m == approx(15.5, abs=0.8)

        await client.stream("EKF_STATUS_REPORT", "GPS_RAW_INT")
        assert await client.set_mode(gcs.GUIDED)
        client.outing.fault("autopilot", "no_fix")
        lost_s, latest = now(), client.latest
        for has_happened, after_s in (
            (lambda: latest["GPS_RAW_INT"].fix_type < 3, 0.5),
            (lambda: not latest["EKF_STATUS_REPORT"].flags & mav.EKF_POS_HORIZ_ABS, 7.2),
            (lambda: client.mode == gcs.LAND, 8.1),
            (lambda: client.truth.climb_mps < -0.3, 12.5),
        ):
            await until(has_happened)
            assert now() - lost_s == approx(after_s, abs=0.5)
        assert "EKF Failsafe: changed to LAND Mode" in client.texts
        assert latest["GLOBAL_POSITION_INT"].lat


@in_virtual_time
async def test_ten_seconds_of_low_voltage_send_it_home(tmp_path, autopilot):
    async with hovering(tmp_path, autopilot) as client:
        for name, value in ((b"BATT_FS_LOW_ACT", 2), (b"BATT_LOW_VOLT", 30)):
            client.mavlink.param_set_send(1, 1, name, value, mav.MAV_PARAM_TYPE_REAL32)
        low_s = now()
        await until(lambda: client.mode == gcs.RTL, 20)
        assert now() - low_s == approx(10.5, abs=1) and "Battery Failsafe" in client.texts
