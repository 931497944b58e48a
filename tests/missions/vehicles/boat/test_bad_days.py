"""A boat in wind and current, with a wrong compass, aground, and after a restart."""

import cmath
import math
import re

import anyio
import pytest

from daemon.base.clock import now
from daemon.base.errors import GrebeError
from daemon.control.authority import Rank
from daemon.messages.state import Drift, Thrust, WayHome
from tests.flying import ready, under_way
from tests.support import in_virtual_time, records, until

BOAT = "world.vehicle=boat"
EITHER = pytest.mark.parametrize("autopilot", [None, "emulated"])


def responses(trip):
    return trip.node.status()["risk"]["responses"]


def raised(trip):
    changes = records(trip.outing.outing.state_dir("ALPHA"), "response_changed")
    return {each["response"] for each in changes if each["active"] and each["time_s"] > 10}


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 3])
@in_virtual_time
async def test_steady_rudder_in_a_gale_is_not_taken_for_failed_steering(tmp_path, seed):
    async with ready(tmp_path, None, BOAT, "world.wind_mps=10", seed=seed) as trip:
        await trip.start()
        await until(lambda: not trip.node.authority.engaged, 3000)
        assert trip.from_launch_m < 10 and "not_steering" not in raised(trip)


@pytest.mark.slow
@in_virtual_time
async def test_it_measures_the_current_and_counts_it_in_the_way_home(tmp_path):
    async with under_way(tmp_path, None, BOAT, "world.wind_mps=0", "world.current_mps=0.4") as trip:
        await anyio.sleep(40)
        drift, current = trip.node.bus.latest(Drift, 5), trip.outing.world._weather.current
        assert abs(complex(drift.east_mps, drift.north_mps) - current) < 0.15
        efforts = []
        while trip.mission["status"] == "running":
            await anyio.sleep(5)
            way, homeward = (
                trip.node.bus.latest(WayHome, 5),
                trip.craft.launch - trip.truth.position,
            )
            if way.distance_m > 20:
                against_mps = -(current / cmath.rect(1, cmath.phase(homeward))).real
                efforts.append((against_mps, way.effort_m / way.distance_m))
        assert max(efforts)[1] > max(min(efforts)[1], 1.0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("trouble", "words"),
    [
        ("world.current_mps=1.0", "stuck|current"),
        ("config.vehicle.heading_offset_deg=180", "stuck|compass"),
    ],
)
@pytest.mark.parametrize("seed", [1, 2])
@in_virtual_time
async def test_a_boat_that_gets_nowhere_says_why_within_two_minutes(tmp_path, trouble, words, seed):
    async with ready(tmp_path, None, BOAT, trouble, seed=seed) as trip:
        await trip.start()
        await until(lambda: trip.craft.hull.groundings or trip.mission["status"] == "paused")
        await trip.until_status("paused", 120)
        assert re.search(words, trip.mission["cause"])


@in_virtual_time
async def test_a_boat_that_is_blown_astern_onto_a_shoal_never_goes_astern(tmp_path):
    async with under_way(tmp_path, None, BOAT, "world.wind_mps=0", out_m=15) as trip:
        hull, weather, boat = trip.craft.hull, trip.outing.world._weather, trip.node.vehicle
        weather._mean, weather.least_mps = cmath.rect(1, hull.yaw_rad + math.pi), 18
        await until(lambda: boat.pose().headway_mps < -0.4, 20)
        course, thrusts = hull.velocity, []
        trip.node.bus.listen(Thrust, lambda thrust: thrusts.append(thrust.message))
        with trip.node.authority.helm("test", Rank.SAFETY) as helm, anyio.move_on_after(3):
            await boat.failsafes.back_off(helm, lambda: False)
        assert min(each.left_n + each.right_n for each in thrusts) > 0
        (shoal,) = boat.water.shoals
        assert abs(cmath.phase(course / cmath.rect(1, shoal.toward_rad))) < 0.5


@pytest.mark.slow
@in_virtual_time
async def test_a_boat_that_is_caught_backs_off_says_so_and_goes_on(tmp_path):
    async with under_way(tmp_path, None, BOAT, out_m=15) as trip:
        hull, step = trip.craft.hull, trip.craft.hull.step

        def caught(dt_s):
            place = hull.position
            step(dt_s)
            if max(hull.left.pulse_us, hull.right.pulse_us) < 1500:
                hull.step = step
            else:
                hull.position, hull.velocity = place, 0j

        hull.step = caught
        await until(lambda: "stuck" in responses(trip), 60)
        assert "is stuck" in trip.node.risk.reason_for("stuck")
        await trip.until_status("completed", 900)
        assert trip.from_launch_m < 8


@pytest.mark.slow
@in_virtual_time
async def test_a_boat_that_gave_up_steering_tries_again_and_comes_home(tmp_path):
    async with under_way(tmp_path, None, BOAT, "world.wind_mps=0.5") as trip:
        hull, step, freed_s = trip.craft.hull, trip.craft.hull.step, now() + 150

        def fouled(dt_s):
            yaw_rad, place = hull.yaw_rad, hull.position
            step(dt_s)
            if now() < freed_s:
                hull.yaw_rad, hull.yaw_radps, hull.position, hull.velocity = yaw_rad, 0, place, 0j

        hull.step = fouled
        await trip.computer.command("send", {"event": "go_home"})
        await until(lambda: trip.outing.resting and "not_steering" in responses(trip), 60)
        await until(lambda: not trip.node.authority.engaged, 900)
        assert trip.from_launch_m < 8


@pytest.mark.slow
@EITHER
@in_virtual_time
async def test_with_no_mission_it_holds_and_goes_home_when_told(tmp_path, autopilot):
    async with under_way(tmp_path, autopilot, BOAT, "world.warm=true", "world.wind_mps=4") as trip:
        await trip.computer.command("stop", {})
        await anyio.sleep(5)
        await trip.computer.command("send", {"event": "hold"})
        place = trip.truth.position
        await anyio.sleep(60)
        assert abs(trip.truth.position - place) < 6
        with pytest.raises(GrebeError, match="did you mean 'go_home'"):
            await trip.computer.command("send", {"event": "gohome"})
        await trip.computer.command("send", {"event": "go_home"})
        await until(lambda: not trip.node.authority.engaged, 300)
        assert trip.from_launch_m < 8 and trip.mission["status"] == "stopped"


@pytest.mark.slow
@pytest.mark.parametrize("action", ["return_home", "retrace_home"])
@in_virtual_time
async def test_a_boat_that_is_blown_past_home_comes_in_again(tmp_path, action):
    async with under_way(tmp_path, None, BOAT, "world.wind_mps=0", out_m=20) as trip:
        hull, returning = trip.craft.hull, getattr(trip.node.vehicle.failsafes, action)

        async def gust():
            await until(lambda: trip.from_launch_m < 7, 120)
            start, step = hull.position, hull.step
            velocity = (trip.craft.launch - start) * (1 + 1j) / 10  # to 7 m abeam of home
            began_s = now()

            def carried(dt_s):
                step(dt_s)
                hull.position, hull.velocity = start + velocity * (now() - began_s), velocity

            hull.step = carried
            await anyio.sleep(10)
            hull.step = step

        async with anyio.create_task_group() as group:
            group.start_soon(gust)
            with trip.node.authority.helm("test", Rank.SAFETY) as helm, anyio.fail_after(300):
                await returning(helm, lambda: False)
                assert trip.from_launch_m < 5


@pytest.mark.slow
@pytest.mark.parametrize("before", ["pause", "stop"])
@in_virtual_time
async def test_a_pause_halts_an_order_to_go_home(tmp_path, before):
    async with under_way(tmp_path, None, BOAT, out_m=40) as trip:
        await trip.computer.command(before, {})
        await trip.computer.command("send", {"event": "go_home"})
        await anyio.sleep(5)
        await trip.computer.command("pause", {})
        await anyio.sleep(60)
        assert trip.from_launch_m > 30 and trip.node.authority.engaged


@pytest.mark.slow
@in_virtual_time
async def test_a_mission_that_begins_out_on_the_water_says_that_home_has_moved(tmp_path):
    async with under_way(tmp_path, None, BOAT, out_m=30) as trip:
        assert "home_moved_m" not in trip.node.status()["vehicle"]
        await trip.computer.command("stop", {})
        await anyio.sleep(1)
        await trip.start()
        moved_m = trip.node.status()["vehicle"]["home_moved_m"]
        assert moved_m == pytest.approx(trip.from_launch_m, abs=6)


@pytest.mark.slow
@EITHER
@pytest.mark.parametrize("goes_on", ["true", "false"])
@in_virtual_time
async def test_a_return_goes_on_after_a_restart_only_if_configured(tmp_path, autopilot, goes_on):
    settings = (
        f"config.node.resume_after_restart={goes_on}",
        "config.risk.assessors.devices.lost_s=5",
    )
    calm = "world.wind_mps=0.5", "world.warm=true"
    async with under_way(tmp_path, autopilot, BOAT, *calm, *settings, out_m=40) as trip:
        trip.fault("sonar", "unplug", 12)
        await anyio.sleep(14)
        assert trip.node.authority.holder.holder == "device_lost"
        trip.fault("computer", "crash", 1)
        await anyio.sleep(8)
        assert trip.node.status()["vehicle"]["way_home_m"] > 20
        await anyio.sleep(100)
        assert (trip.from_launch_m < 10) == (goes_on == "true")
        assert trip.mission["status"] == "paused"


@pytest.mark.slow
@in_virtual_time
async def test_a_missing_input_is_named_as_such(tmp_path):
    async with under_way(tmp_path, None, BOAT, out_m=10) as trip:
        for device, kind, name in (
            ("sonar", "silence", "no_depth"),
            ("gnss", "no_fix", "no_position"),
        ):
            trip.fault(device, kind, 10)
            await anyio.sleep(9)
            assert name in responses(trip)
            await anyio.sleep(15)
    assert not raised(trip) & {"shallow", "too_shallow", "at_fence", "outside_fence"}


@in_virtual_time
async def test_a_stall_is_recorded_and_not_taken_for_failed_sensors(tmp_path):
    stalls_s = (0.9, 1.5, 5, 2.5, 4)
    async with under_way(tmp_path, None, BOAT, out_m=10) as trip:
        assert trip.node.status()["stalls"] is None
        for stall_s in stalls_s:
            trip.fault("computer", "stall", stall_s)
            await anyio.sleep(stall_s + 3)
        stalls = trip.node.status()["stalls"]
        assert (stalls["count"], stalls["longest_s"]) == (5, pytest.approx(5, abs=0.4))
    state_dir = trip.outing.outing.state_dir("ALPHA")
    stalls = records(state_dir, "stalled")
    assert [each["seconds"] for each in stalls] == pytest.approx(stalls_s, abs=0.4)
    changes = records(state_dir, "response_changed")
    since = [each for each in changes if each["time_s"] > stalls[0]["time_s"] - 1]
    assert not [each for each in since if each["active"] and each["response"][:3] == "no_"]
