"""Against PX4's own simulator, if GREBE_PX4 names its build."""

import json
import os

import anyio
import pytest

from daemon.readiness.preflight import preflight
from simulator.computer.computer import computers_of
from tests.support import afloat, grebe_here, in_virtual_time, until

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not os.environ.get("GREBE_PX4"), reason="GREBE_PX4 names no build"),
]
PX4 = "world.autopilot=px4"


async def start(trip, computer):
    for _ in range(30):
        await anyio.sleep(2)
        if (await preflight(computer.node))["go"]:
            break
    await until(lambda: not computer.node.risk.preflight_failures())
    await anyio.sleep(20)  # for the anemometer
    await computer.command("start", trip.outing.mission)


@pytest.mark.parametrize(("scenario", "vials"), [("waypoints", None), ("sample", 4)])
def test_a_mission_completes(tmp_path, scenario, vials):
    """Four vials take two flights, so it also arms again after a landing."""
    words = "--set", PX4, "--set", "world.sites=4", "--json", "--out", tmp_path
    (run,) = json.loads(grebe_here("sim", scenario, *words).stdout)["runs"]
    assert (run["outcome"], run["landed"], run.get("vials_full")) == ("completed", True, vials)


@in_virtual_time
async def test_a_pilot_s_takeover_holds_until_the_operator_resumes(tmp_path):
    async with afloat(tmp_path, PX4, scenario="waypoints") as trip:
        copter = trip.world.copters["ALPHA"]
        async with computers_of(trip.outing.configs, trip.host, trip.world) as computers:
            await start(trip, computer := computers["ALPHA"])
            await until(lambda: abs(copter.position - copter.launch) > 25)
            trip.fault("autopilot", "manual")
            await anyio.sleep(20)
            status = computer.node.status()
            assert (status["vehicle"]["mode"], status["authority"]["rank"]) == ("POSCTL", "pilot")
            assert status["mission"]["status"] == "paused" and abs(copter.velocity) < 0.7
            await computer.command("resume", {})
            await until(lambda: computer.node.missions.status()["status"] == "completed", 200)
            assert copter.is_standing and not copter.crash


@pytest.mark.parametrize(("action", "ends_at_home"), [(0, False), (3, True)])
@in_virtual_time
async def test_a_daemon_that_dies_on_the_way_down_leaves_the_copter_dry(
    tmp_path, action, ends_at_home
):
    """With PX4's stock action it hovers for its pilot, and with the advised one it goes home."""
    settings = PX4, f"world.parameters.COM_OBL_RC_ACT={action}"
    async with afloat(tmp_path, *settings, scenario="sample") as trip:
        copter = trip.world.copters["ALPHA"]
        async with computers_of(trip.outing.configs, trip.host, trip.world) as computers:
            await start(trip, computers["ALPHA"])
            await until(lambda: copter.surface.is_water and copter.height_m < 1.4, 200)
            trip.fault("computer", "crash")
            await anyio.sleep(90 if ends_at_home else 30)
            assert not copter.crash and copter.lowest_m > 0.1
            assert (copter.is_standing and abs(copter.position - copter.launch) < 5) == ends_at_home
