import json

import anyio
import pytest

from daemon.base.errors import GrebeError
from tests.flying import ready, under_way
from tests.support import grebe_here, in_virtual_time, until

BOAT = "world.vehicle=boat"


@pytest.mark.slow
def test_the_survey_runs_unchanged(tmp_path, autopilot):
    options = "--set", f"world.autopilot={autopilot}", "--set", "mission.minutes=5"
    lines = "--set", "mission.method=paper", "--set", "mission.cycles=2"
    (run,) = json.loads(
        grebe_here("sim", "survey", *options, *lines, "--out", tmp_path, "--json").stdout
    )["runs"]
    assert (run["outcome"], run["groundings"], run["soundings_lost"]) == ("completed", 0, 0)
    assert run["soundings"] > 1000 and run["distance_m"] > 150


@pytest.mark.slow
@in_virtual_time
async def test_stop_rests_it_and_the_pilot_outranks_a_resume_that_came_before(tmp_path, autopilot):
    async with under_way(tmp_path, autopilot, BOAT, out_m=10) as trip:
        trip.fault("autopilot", "manual")
        await trip.until_status("paused", 1.5)
        await anyio.sleep(10)
        assert trip.state.mode == "LOITER"
        await trip.node.missions.resume()
        await until(lambda: trip.from_launch_m > 20, 60)
        await trip.node.missions.stop()
        await anyio.sleep(1)
        assert trip.outing.resting and (trip.state.mode, trip.state.armed) == ("HOLD", True)
        assert not trip.node.authority.pilot_took_over


@pytest.mark.slow
@in_virtual_time
async def test_if_grebe_dies_it_keeps_its_place(tmp_path, autopilot):
    async with under_way(tmp_path, autopilot, BOAT, "world.wind_mps=4", out_m=10) as trip:
        place = trip.truth.position
        trip.fault("computer", "crash", 30)
        await anyio.sleep(60)
        assert abs(trip.truth.position - place) < 9
        assert (trip.state.mode, trip.mission["status"]) == ("GUIDED", "paused")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "cause"), [("reboot", "the autopilot rebooted"), ("no_fix", "chose HOLD: EKF")]
)
@in_virtual_time
async def test_a_fault_of_the_autopilot_ends_at_rest_with_its_reason(
    tmp_path, autopilot, fault, cause
):
    async with under_way(tmp_path, autopilot, BOAT, out_m=10) as trip:
        trip.fault("autopilot", fault)
        await anyio.sleep(20)
        assert cause in trip.mission["cause"]
        assert trip.outing.resting and not trip.node.authority.engaged


@pytest.mark.slow
@in_virtual_time
async def test_a_boat_that_will_not_turn_is_rested(tmp_path):
    async with under_way(tmp_path, "emulated", BOAT, out_m=10) as trip:
        hull, step = trip.craft.hull, trip.craft.hull.step

        def fouled(dt_s):
            yaw_rad = hull.yaw_rad
            step(dt_s)
            hull.yaw_rad, hull.yaw_radps = yaw_rad, 0

        hull.step = fouled
        await trip.node.missions.send("go_home")
        await trip.until_status("paused", 20)
        assert "not_steering" in trip.mission["cause"]


@in_virtual_time
async def test_a_copter_s_configuration_does_not_drive_a_boat(tmp_path):
    copter = "config.vehicle.kind=mavlink_copter", "mission.height_m=10"
    async with ready(tmp_path, "emulated", BOAT, *copter) as trip:
        with pytest.raises(GrebeError, match=r"is a boat, but \[vehicle\] is a copter"):
            await trip.start()
