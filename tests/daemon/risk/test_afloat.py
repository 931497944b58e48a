"""The boat's own risk table, judged by where the simulated hull truly goes."""

import anyio
import numpy as np
import pytest
import shapely

from tests.support import afloat, in_virtual_time, records, surveying, until, write_polygon


def responses(boat):
    raised = records(boat.outing.configs["ALPHA"].node.state_dir, "response_changed")
    return {each["response"] for each in raised if each["active"] and each["time_s"] > 10}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("is_sudden", "cause"), [(False, "change the battery"), (True, "low_battery")]
)
@in_virtual_time
async def test_a_low_battery_brings_it_home_with_charge_to_spare(tmp_path, is_sudden, cause):
    """A survey sees a steady discharge coming. A sudden one is left to the safety response."""
    charge = 0.97 if is_sudden else 0.33
    async with surveying(tmp_path, f"world.battery_charge={charge}") as (boat, node):
        if is_sudden:
            await until(lambda: boat.from_launch_m > 60)
            boat.world.vessels["ALPHA"].battery.charge = 0.12
        await until(lambda: not node.authority.engaged, 3000)
        assert cause in node.missions.status()["cause"]
    assert boat.from_launch_m < 8
    assert (
        max(
            abs(each - boat.world.vessels["ALPHA"].track[0])
            for each in boat.world.vessels["ALPHA"].track
        )
        > 50
    )
    assert boat.world.vessels["ALPHA"].hull.battery.charge > 0.05


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["unplug", "frozen"])
@in_virtual_time
async def test_a_lost_sonar_holds_and_then_brings_it_home(tmp_path, fault):
    async with surveying(tmp_path) as (boat, node):
        await until(lambda: boat.from_launch_m > 50)
        boat.fault("sonar", fault)
        lost_at = boat.world.vessels["ALPHA"].hull.position
        await anyio.sleep(50)
        assert abs(boat.world.vessels["ALPHA"].hull.position - lost_at) < 10
        await until(lambda: not node.authority.engaged)
    assert boat.from_launch_m < 8
    assert "device_lost" in responses(boat)


@pytest.mark.slow
@pytest.mark.parametrize(("device", "fault"), [("gnss", "no_fix"), ("gnss", "frozen")])
@in_virtual_time
async def test_without_navigation_it_rests_and_then_goes_on(tmp_path, device, fault):
    async with surveying(tmp_path, "world.wind_mps=1") as (boat, node):
        await anyio.sleep(30)
        boat.fault(device, fault, for_s=15)
        await anyio.sleep(5)
        assert boat.resting
        sounded_m = node.missions.status()["progress"]["sounded_m"]
        await until(lambda: node.missions.status()["progress"]["sounded_m"] > sounded_m + 20)
    assert "no_navigation" in responses(boat)


@pytest.mark.slow
@in_virtual_time
async def test_an_uncharted_shoal_turns_it_back(tmp_path):
    async with surveying(tmp_path, seed=2) as (boat, node):
        hull, lake = boat.world.vessels["ALPHA"].hull, boat.outing.setup.lake
        await until(lambda: lake.depth_m(hull.position.real, hull.position.imag) > 3)
        await until(lambda: node.missions.status()["state"] == "sounding")
        await anyio.sleep(15)
        rock = hull.position + 25 * hull.velocity / abs(hull.velocity)
        rows, columns = np.indices(lake.depths_m.shape) * lake.cell_m
        off_m = np.abs(lake.west_m + columns + 1j * (lake.south_m + rows) - rock)
        np.minimum(lake._filled_m, 0.25 * np.maximum(off_m - 4, 0), out=lake._filled_m)
        legs = node.missions.status()["progress"]["legs_done"]
        await until(lambda: node.missions.status()["progress"]["legs_done"] > legs + 1, 1200)
    assert "too_shallow" in responses(boat)
    assert hull.groundings == 0


@pytest.mark.slow
@in_virtual_time
async def test_the_plan_keeps_inside_a_fence_that_cuts_the_lake(tmp_path):
    async with afloat(tmp_path) as boat:
        at, lake = boat.world.vessels["ALPHA"].hull.position, boat.outing.setup.lake
    fence = shapely.Point(at.real, at.imag).buffer(50, quad_segs=3)
    path = write_polygon(
        tmp_path / "f.json", [lake.projection(*xy, inverse=True) for xy in fence.exterior.coords]
    )
    async with surveying(tmp_path, f"config.geofence.area={path}", "mission.minutes=8") as (
        boat,
        node,
    ):
        await until(lambda: not node.authority.engaged)
        assert node.missions.status()["status"] == "finishing"
    assert max(abs(each - at) for each in boat.world.vessels["ALPHA"].track) == pytest.approx(
        44, abs=6
    )


@pytest.mark.slow
@in_virtual_time
async def test_a_device_that_keeps_failing_counts_as_lost(tmp_path):
    async with surveying(tmp_path) as (boat, node):
        for _ in range(8):
            boat.fault("sonar", "unplug", for_s=15)
            await anyio.sleep(25)
        assert "device_lost" in node.missions.status()["cause"]


@pytest.mark.slow
@in_virtual_time
async def test_a_frozen_compass_rests_the_thrusters_and_it_comes_home_by_its_course(tmp_path):
    async with surveying(tmp_path) as (boat, node):
        await until(lambda: boat.from_launch_m > 50)
        boat.fault("ahrs", "frozen")
        await until(lambda: "not_steering" in node.missions.status()["cause"], 90)
        await anyio.sleep(1)
        assert boat.resting
        await until(lambda: not node.authority.engaged)
    assert boat.from_launch_m < 10


@pytest.mark.slow
@in_virtual_time
async def test_after_a_long_loss_of_position_it_comes_home(tmp_path):
    async with surveying(tmp_path, "world.wind_mps=0", "world.current_mps=0") as (boat, node):
        await until(lambda: boat.from_launch_m > 50)
        boat.fault("gnss", "no_fix", for_s=90)
        await until(lambda: not node.authority.engaged)
    assert "navigation_lost" in responses(boat)
    assert boat.from_launch_m < 8
