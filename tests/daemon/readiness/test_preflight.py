import json
from contextlib import closing

import anyio
import pytest

from daemon.readiness.preflight import preflight
from simulator.computer.computer import computers_of
from tests.live import Bench
from tests.support import afloat, grebe, in_virtual_time, wait_for

ROVER = "world.autopilot=emulated", "world.warm=true"


async def failures(node, mission=None):
    verdict = await preflight(node, mission)
    failed = {each["name"]: each["reason"] for each in verdict["checks"] if not each["ok"]}
    assert verdict["go"] == (not failed) and all(each["reason"] for each in verdict["checks"])
    return failed


@in_virtual_time
async def test_a_fit_boat_may_go_and_nothing_moves(tmp_path):
    async with afloat(tmp_path, *ROVER) as boat, boat.boot() as node:
        await anyio.sleep(8)
        assert await failures(node, boat.outing.mission) == {}
        assert node.missions.status() is None and not node.vehicle.status()["armed"]


@pytest.mark.parametrize(
    ("setting", "fault", "name", "reason"),
    [
        ("world.battery_charge=0.1", None, "battery", "is needed"),
        ("world.parameters.BATT_FS_LOW_ACT=5", None, "parameters", "disarms"),
        ("mission.speed_mps=5", None, "mission", "far above"),
        (None, ("sonar", "unplug"), "device sonar", "down"),
        (None, ("autopilot", "no_fix"), "navigation", "no GNSS fix"),
        (None, ("autopilot", "no_arming"), "control", "refuse to arm"),
    ],
)
@in_virtual_time
async def test_each_fault_is_a_no_go_with_its_reason(tmp_path, setting, fault, name, reason):
    async with afloat(tmp_path, *ROVER, *filter(None, [setting])) as boat, boat.boot() as node:
        await anyio.sleep(4)
        if fault:
            boat.fault(*fault)
        await anyio.sleep(6)
        assert (
            reason
            in (await failures(node, boat.outing.mission if name == "mission" else None))[name]
        )


@in_virtual_time
async def test_status_has_one_battery_figure_though_a_stock_autopilot_counts_another(tmp_path):
    async with afloat(tmp_path, *ROVER, "world.battery_charge=0.6") as boat, boat.boot() as node:
        await anyio.sleep(8)
        status = node.status()
        assert status["devices"]["autopilot"]["latest"]["battery"]["charge"] > 0.95
        assert status["battery"]["charge"] == pytest.approx(0.6, abs=0.05)
        assert (
            f"{status['battery']['charge']:.0%}" in status["risk"]["assessors"]["battery"]["reason"]
        )


@pytest.mark.slow
def test_the_command_exits_1_on_a_no_go(tmp_path):
    with closing(Bench(tmp_path, "survey")) as bench:
        bench.boot()
        wait_for(lambda: grebe("preflight", "-c", bench.config_file).stdout.endswith("\nGO\n"))
        assert "depth: range_m" in grebe("status", "-c", bench.config_file).stdout
        bench.fault("control", "manual")
        wait_for(lambda: bench.status()["authority"]["rank"] == "pilot")
        done = grebe("preflight", "-c", bench.config_file, "--json")
        assert (done.returncode, json.loads(done.stdout)["go"]) == (1, False)


@pytest.mark.slow
@pytest.mark.parametrize("scenario", ["waypoints", "sample", "laser", "landing"])
@in_virtual_time
async def test_each_kind_of_copter_that_is_fit_may_go(tmp_path, scenario):
    async with (
        afloat(tmp_path, "world.warm=true", scenario=scenario) as trip,
        computers_of(trip.outing.configs, trip.host, trip.world) as computers,
    ):
        await anyio.sleep(25)
        assert await failures(computers["ALPHA"].node, trip.outing.mission) == {}
