import json
import math

import anyio
import numpy as np
import pytest
from pyproj import Transformer

from daemon.base.errors import GrebeError
from missions.vehicles.boat.settings import BoatSettings
from tests.support import fleet_of_two, grebe_here, in_virtual_time, records, until, write_polygon

BOATS = ("ALPHA", "BRAVO")
QUICK = "mission.method=paper"  # which plans in a fraction of the time


def simulate(folder, *settings):
    options = [word for each in settings for word in ("--set", each)]
    return json.loads(grebe_here("sim", "survey", *options, "--out", folder, "--json").stdout)


def slowed_by_shoals_s(state_dir):
    """On the way home, where a boat has no work left to give up for the time that it loses."""
    changes = records(state_dir, "mission_changed")
    homeward = (each["wall_s"] for each in changes if each["state"] in ("returning", "retiring"))
    turned_s, slowed_s, since_s = next(homeward, math.inf), 0.0, math.inf
    ending = {"response": "shallow", "active": False, "wall_s": changes[-1]["wall_s"]}
    for each in [*records(state_dir, "response_changed"), ending]:
        if each["response"] == "shallow":
            slowed_s += max(min(each["wall_s"], ending["wall_s"]) - max(since_s, turned_s), 0)
            since_s = each["wall_s"] if each["active"] else math.inf
    return slowed_s


def assert_home_on_time(run, folder, boats):
    """Whether a plan ends beyond a shoal turns on its last digits, which differ by machine."""
    slowed_s = max(slowed_by_shoals_s(folder / "1" / each) for each in boats)
    speeds = BoatSettings(kind="thruster_boat")
    lost_s = slowed_s * (1 - speeds.slow_speed_mps / speeds.speed_mps)
    assert run["overtime_s"] + run["undertime_s"] <= 10 + lost_s


def statuses(fleet):
    return [fleet.mission(name)["status"] for name in BOATS]


@pytest.mark.slow
def test_nothing_is_lost_or_repeated_through_loss_a_blackout_and_two_crashes(tmp_path):
    faults = """[
        {node="ALL", device="radio", kind="silence", at_s=70, for_s=120},
        {node="ONSHORE", device="computer", kind="crash", at_s=220, for_s=20},
        {node="BRAVO", device="computer", kind="crash", at_s=270, for_s=5}]"""
    settings = "world.boats=2", "world.link_loss=0.3", "mission.minutes=7", "mission.cycles=2"
    (run,) = simulate(tmp_path, *settings, f"faults={faults}")["runs"]
    assert run["outcome"] == "completed"
    assert run["soundings"] > 750
    assert run["soundings_lost"] == run["commands_repeated"] == run["groundings"] == 0
    assert_home_on_time(run, tmp_path, BOATS)
    assert run["airtime_bytes_per_s"] <= 1000
    assert run["closest_m"] > 3


@pytest.mark.slow
def test_one_boat_replans_for_itself(tmp_path):
    (run,) = simulate(tmp_path, "mission.minutes=4", "mission.cycles=3", QUICK)["runs"]
    assert (run["outcome"], run["groundings"]) == ("completed", 0)
    assert_home_on_time(run, tmp_path, ["ALPHA"])


@pytest.mark.slow
@in_virtual_time
async def test_the_station_s_commands_reach_one_boat_or_all(tmp_path):
    async with fleet_of_two(tmp_path, QUICK) as fleet:
        await fleet.start()
        await fleet.computers["ONSHORE"].command("pause", {}, "BRAVO")
        assert statuses(fleet) == ["running", "paused"]
        for verb, status in (("pause", "paused"), ("resume", "running"), ("stop", "stopped")):
            await fleet.node().command(verb, {})
            await until(lambda status=status: statuses(fleet) == [status] * 2, 10)


@pytest.mark.slow
@in_virtual_time
async def test_no_boat_starts_unless_all_can(tmp_path):
    async with fleet_of_two(tmp_path, QUICK) as fleet:
        await until(lambda: not fleet.node("BRAVO").risk.preflight_failures())
        fleet.fault("BRAVO", "control", "manual")
        with pytest.raises(GrebeError, match="BRAVO: the pilot has control"):
            await fleet.start()
        await anyio.sleep(5)
        assert "running" not in statuses(fleet)


@pytest.mark.slow
@pytest.mark.parametrize(("link_lost", "state"), [("home", "retiring"), ("hold", "waiting")])
@in_virtual_time
async def test_a_boat_out_of_touch_finishes_its_waypoints_first(tmp_path, link_lost, state):
    settings = f"mission.link_lost={link_lost}", "mission.cycles=30", "mission.replan_offset=0"
    async with fleet_of_two(tmp_path, QUICK, 'mission.boats=["ALPHA"]', *settings) as fleet:
        fleet.computers["BRAVO"].switch_power(False)
        del fleet.computers["BRAVO"]
        await fleet.start()
        await anyio.sleep(5)
        fleet.computers["ONSHORE"].switch_power(False)
        given = len(fleet.received("ALPHA", "AWAYPOINT"))
        await until(lambda: fleet.mission("ALPHA")["progress"]["reached"] == given > 0)
        await anyio.sleep(45)
        assert fleet.mission("ALPHA")["state"] == state


@pytest.mark.slow
@in_virtual_time
async def test_the_others_take_over_a_dead_boat_s_lines(tmp_path):
    corners = [(-80.9120, 35.4360), (-80.9114, 35.4360), (-80.9114, 35.4364), (-80.9120, 35.4364)]
    area = write_polygon(tmp_path / "area.geojson", corners)
    water = write_polygon(
        tmp_path / "water.geojson",
        [(-80.9125, 35.4355), (-80.911, 35.4355), (-80.911, 35.437), (-80.9125, 35.437)],
    )
    settings = f"mission.area={area}", f"mission.water={water}", "mission.spacing_m=15"
    async with fleet_of_two(tmp_path, *settings, "mission.boat_lost_s=20") as fleet:
        await fleet.start()
        fleet.computers["BRAVO"].switch_power(False)
        await until(lambda: fleet.mission()["status"] == "finishing", 900)
        track = np.array(fleet.world.vessels["ALPHA"].track)
        lake = fleet.outing.setup.lake
    east_m, north_m = np.meshgrid(np.linspace(-80.91195, -80.91145), np.linspace(35.436, 35.4364))
    east_m, north_m = Transformer.from_crs(4326, lake.crs, always_xy=True).transform(
        east_m, north_m
    )
    assert np.abs((east_m + 1j * north_m).reshape(-1, 1) - track).min(axis=1).max() < 15


@in_virtual_time
async def test_a_stop_at_the_station_reaches_a_boat_that_is_in_no_survey(tmp_path):
    async with fleet_of_two(tmp_path) as fleet:
        await until(lambda: not fleet.node("ALPHA").risk.preflight_failures())
        await fleet.order("ALPHA", "START")
        assert statuses(fleet) == ["running", None]
        await fleet.node().command("stop", {})
        await until(lambda: statuses(fleet) == ["stopped", None], 10)
