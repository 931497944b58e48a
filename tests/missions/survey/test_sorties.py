import json
import math

import anyio
import pytest
import shapely

import grebe
from daemon.base.errors import BadInput, GrebeError
from missions.algorithms.guidance.routing import Router
from missions.algorithms.planning.sorties import split
from tests.support import afloat, grebe_here, in_virtual_time, records, until, write_polygon

SHORT_RANGE = "mission.spacing_m=45", "config.risk.assessors.battery.range_m=1000"


def test_sorties_fit_their_range_and_share_no_line():
    router = Router(shapely.box(0, 0, 900, 300).difference(shapely.box(100, 100, 150, 140)))
    legs = [((0.0, y), (900.0, y))[:: 1 if y % 100 else -1] for y in (50.0, 200.0, 250.0)]
    sorties = split(legs, router, (0, 0), 1500)
    sailed = [leg for each in sorties for leg in each.legs]
    assert len(sorties) > 2 and max(each.length_m for each in sorties) <= 1500
    lines = shapely.MultiLineString(sailed)
    assert shapely.union_all(lines).length == pytest.approx(lines.length)
    within_reach = shapely.MultiLineString(legs).intersection(shapely.Point(0, 0).buffer(730))
    assert lines.length == pytest.approx(within_reach.length, abs=20)


@pytest.mark.slow
@in_virtual_time
async def test_a_survey_goes_on_across_batteries_and_restarts_into_one_map(tmp_path):
    async with afloat(tmp_path, *SHORT_RANGE) as boat:
        vessel, planned_m, swaps = boat.world.vessels["ALPHA"], None, 0
        while True:
            async with boat.boot() as node:
                if planned_m is None:
                    await boat.start(node)
                    planned_m = sum(math.dist(*leg) for leg in node.missions._mission._legs)
                else:
                    await anyio.sleep(10)
                    with pytest.raises(GrebeError, match="the battery allows"):
                        await node.missions.resume()
                    vessel.battery.charge, swaps = 0.97, swaps + 1
                    vessel.battery.draw(0, 0)
                    await anyio.sleep(15)
                    await node.missions.resume()
                while node.missions.status()["status"] in ("running", "finishing"):
                    vessel.battery.draw(4 * vessel.battery.current_a, 1)  # so it lasts about 1 km
                    vessel.battery.draw(0, 0)
                    await anyio.sleep(1)
                await until(lambda node=node: not node.authority.engaged)
                vessel.catch()
                assert vessel.moored
                if (mission := node.missions.status())["status"] != "paused":
                    break
                assert mission["state"] in ("coming_in", "changing_battery")
    progress, results = mission["progress"], mission["results"]
    assert (mission["cause"], results["sorties"]) == ("finished", swaps + 1) and swaps >= 1
    assert progress["sounded_m"] + progress["skipped_m"] == pytest.approx(planned_m, abs=2)
    assert results["used"] > 0.9 * len(records(boat.outing.state_dir("ALPHA"), "sounding"))


@pytest.mark.slow
def test_an_adaptive_survey_comes_in_for_a_battery_and_uses_its_time(tmp_path):
    settings = "mission.method=adaptive", "mission.minutes=25", "world.battery_charge=0.3"
    said = grebe_here(
        "sim", "survey", "--json", "--out", tmp_path, *(f"--set={s}" for s in settings)
    )
    (run,) = json.loads(said.stdout)["runs"]
    states = [each["state"] for each in records(tmp_path / "1" / "ALPHA", "mission_changed")]
    assert run["outcome"] == "completed" and "changing_battery" in states
    assert run["distance_m"] > 0.75 * 25 * 60 * 0.7


@pytest.mark.slow
@in_virtual_time
async def test_water_beyond_the_sounder_s_range_is_no_shoal_and_the_result_says_so(tmp_path):
    settings = (
        *("world.autopilot=emulated", "world.warm=true", "mission.spacing_m=80"),
        *("world.parameters.RNGFND1_TYPE=100", "world.parameters.RNGFND1_MAX_CM=250"),
        'config.risk.assessors.devices.optional=["sonar"]',
    )
    async with afloat(tmp_path, *settings) as boat, boat.boot() as node:
        boat.fault("sonar", "unplug")
        await boat.start(node)
        await until(lambda: node.missions.status()["status"] == "completed", 2400)
        mission, dropped = node.missions.status(), node.soundings.dropped
    assert mission["progress"]["skipped_m"] < 0.1 * mission["progress"]["sounded_m"]
    assert dropped["over_range"] > 500 and mission["results"]["covered"] < 0.6
    assert mission["cause"].startswith("finished, but it sounded only")
    assert "gave no usable depth" in mission["results"]["warning"]


@pytest.mark.slow
def test_plan_needs_no_minutes_with_a_spacing_and_splits_by_range(tmp_path):
    pond = write_polygon(
        tmp_path / "p.json", [(10, 50), (10.003, 50), (10.003, 50.002), (10, 50.002)]
    )

    def plan(*options):
        words = "plan", pond, "--speed", 1, "--out", tmp_path / "a.plan", "--json", *options
        return json.loads(grebe_here(*words).stdout)["boats"]

    (whole,) = plan("--spacing", 20)
    sorties = plan("--spacing", 20, "--range", 1000, "--start", "50.001,10.0002")
    assert [each["sortie"] for each in sorties] == list(range(1, len(sorties) + 1))
    assert max(each["length_m"] for each in sorties) <= 1000 < whole["length_m"] / 2
    assert sum(each["length_m"] for each in sorties) > whole["length_m"]
    assert len(list(tmp_path.glob("a*.plan"))) == len(sorties)
    assert "a-3.plan" in json.dumps(
        grebe.plan(pond, tmp_path / "a.plan", speed=1, spacing=20, boats=2)
    )
    for options, cause in ((["--spacing", 20, "--range", 1000], "give --start"), ([], "--minutes")):
        with pytest.raises(BadInput, match=cause):
            plan(*options)
