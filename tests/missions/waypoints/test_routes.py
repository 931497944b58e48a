import json
import math
from itertools import pairwise
from statistics import median

import anyio
import pytest
from pytest import approx

from daemon.base.errors import BadInput, GrebeError
from daemon.base.settings import parse_plugin_settings
from daemon.cli.mission import read_mission
from daemon.messages.state import Pose
from tests.flying import ready
from tests.support import grebe_here, in_virtual_time, until


def mission_file(folder, route, more=""):
    (folder / "m.toml").write_text(f'kind = "waypoints"\nroute = "{route}"\n{more}')
    return folder / "m.toml"


def write_route(folder, *items):
    """Each is a command, its frame, and its parameters."""
    rows = (
        [number, 0, frame, command, *[*values, *[0] * 7][:7], 1]
        for number, (command, frame, *values) in enumerate([(16, 0), *items])
    )
    (folder / "r.waypoints").write_text(
        "QGC WPL 110\n" + "".join("\t".join(map(str, r)) + "\n" for r in rows)
    )
    return folder / "r.waypoints"


def near(trip, east_m, north_m):
    at = trip.craft.launch + complex(east_m, north_m)
    return trip.craft.lake.projection(at.real, at.imag, inverse=True)[::-1]


@pytest.mark.parametrize(
    ("name", "skip", "actions"),
    [
        ("river_copter.waypoints", [], "take_off speed go go go land"),
        ("river_boat.waypoints", [], "speed go go go go go"),
        ("qgc_simple.plan", [3], "take_off go go go return"),
    ],
)
def test_real_routes_are_read_and_survive_being_stored(data, tmp_path, name, skip, actions):
    stored = json.loads(
        json.dumps(read_mission(mission_file(tmp_path, data / "missions" / name, f"skip = {skip}")))
    )
    settings = parse_plugin_settings("mission", "kind", stored, "", "", None)
    assert [step.action for step in settings.steps] == actions.split()


def test_every_item_that_cannot_be_done_is_named(data, tmp_path):
    route = data / "missions" / "qgc_survey.plan"
    with pytest.raises(
        BadInput, match=r"item 1 \(SET_CAMERA_MODE\).*item 3 \(DO_SET_CAM_TRIGG_DIST\)"
    ):
        read_mission(mission_file(tmp_path, route))
    read_mission(
        mission_file(tmp_path, route, 'skip = [1, "DO_SET_CAM_TRIGG_DIST", "SET_CAMERA_MODE"]')
    )
    with pytest.raises(BadInput, match="skip: the route has no item 99"):
        read_mission(mission_file(tmp_path, route, "skip = [99]"))


@pytest.mark.parametrize(
    ("item", "fault"),
    [
        ((177, 2, 1, -1), "repeats for ever"),
        ((16, 1, 0, 0, 0, 0, 35, -80, 10), "not in degrees"),
        ((16, 3, 0, 0, 0, 0, 135, -80, 10), "not on Earth"),
        ((64_000, 2), r"\(command 64000\)"),
    ],
)
def test_an_item_s_fault_is_given(tmp_path, item, fault):
    route = write_route(tmp_path, (16, 3, 0, 0, 0, 0, 35, -80, 10), item)
    with pytest.raises(BadInput, match=f"item 2 .*{fault}"):
        read_mission(mission_file(tmp_path, route))


@pytest.mark.slow
@pytest.mark.parametrize("vehicle", ["copter", "boat"])
def test_the_scenario_completes_the_same_way_twice(tmp_path, vehicle):
    options = "--set", f"world.vehicle={vehicle}", "--set", "world.autopilot=emulated", "--json"
    first, second = (
        json.loads(grebe_here("sim", "waypoints", *options, "--out", tmp_path).stdout)["runs"][0]
        for _ in range(2)
    )
    assert first == second
    assert first["outcome"] == "completed"
    assert first["waypoint_error_m"] < 5 > first["from_launch_m"]


@pytest.mark.slow
@in_virtual_time
async def test_by_its_own_position_a_copter_passes_through_each_waypoint(tmp_path, autopilot):
    """Against the truth the emulation misses by more, since only its GNSS wanders."""
    async with ready(tmp_path, autopilot) as trip:
        believed = []
        trip.node.bus.listen(Pose, lambda pose: believed.append(pose.message))
        await trip.start()
        await trip.until_status("completed")
        frame, route = trip.node.vehicle.frame, trip.outing.outing.mission["route"]
    places = [frame.to_metres(s["lon_deg"], s["lat_deg"]) for s in route if s["lat_deg"]]
    misses_m = [min(math.dist(at, (p.east_m, p.north_m)) for p in believed) for at in places]
    # It turns 2 m short of each, and so cuts the corner by up to 0.6 m, as the gusts fall.
    assert len(misses_m) == 3 and max(misses_m) < 0.6


@pytest.mark.slow
@in_virtual_time
async def test_a_copter_does_each_kind_of_item(tmp_path, autopilot):
    async with ready(tmp_path, autopilot, "world.wind_mps=0") as trip:
        route = write_route(
            tmp_path,
            (22, 3, 0, 0, 0, 0, 0, 0, 8),
            (178, 2, 1, 2),
            (16, 3, 0, 0, 0, 0, *near(trip, 0, 15), 8),
            (16, 3, 0, 0, 0, 0, *near(trip, 0, -5), 11),
            (177, 2, 3, 1),
            (205, 2, -90),
            (115, 2, 90),
            (17, 3),
            (21, 3, 0, 0, 0, 0, *near(trip, 0, 2)),
        )
        await trip.wait_until_ready()
        await trip.node.missions.start(read_mission(mission_file(tmp_path, route)))
        await until(lambda: trip.mission["progress"]["step"] == "item 8 (LOITER_UNLIM)", 120)
        await anyio.sleep(10)
        assert trip.truth.attitude_rad[2] == approx(math.pi / 2, abs=0.15)
        assert trip.truth.height_m == approx(11.5, abs=1)
        norths_m = [(at - trip.craft.launch).imag for _, at, _ in trip.craft.track]
        assert sum(a < 10 <= b for a, b in pairwise(norths_m)) == 2
        speeds_mps = [abs(b - a) / 0.2 for a, b in pairwise(norths_m) if 2 < a < 8]
        assert median(speeds_mps) == approx(2, abs=0.2) and max(speeds_mps) < 2.3
        await trip.node.missions.send("skip")
        await trip.until_status("completed")
        assert trip.is_safely_down and trip.mission["progress"]["missed"] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("vehicle", "item", "fault"),
    [
        ("copter", (16, 3, 0, 0, 0, 0, 35.5, -80.9, 10), "item 1 .* leaves the geofence"),
        ("copter", (16, 0, 0, 0, 0, 0, 0, 0, 100), r"item 1 .* -13\d.\d m above home"),
        ("copter", (16, 3), "item 1 .* has no height"),
        ("boat", (22, 3, 0, 0, 0, 0, 0, 0, 10), r"item 1 \(TAKEOFF\): it is for a copter"),
        ("boat", (16, 3, 0, 0, 0, 0, 35.5, -80.9), "item 1 .* outside the water"),
    ],
)
@in_virtual_time
async def test_what_this_vehicle_cannot_do_refuses_the_start(tmp_path, vehicle, item, fault):
    async with ready(tmp_path, "emulated", f"world.vehicle={vehicle}") as trip:
        await trip.wait_until_ready()
        with pytest.raises(GrebeError, match=fault):
            await trip.node.missions.start(
                read_mission(mission_file(tmp_path, write_route(tmp_path, item)))
            )
        assert not trip.state.armed


@in_virtual_time
async def test_a_copter_refuses_a_height_above_the_terrain(tmp_path):
    async with ready(tmp_path, "emulated", "world.warm=true") as trip:
        await trip.wait_until_ready()
        home = trip.node.vehicle.frame.to_degrees(5, 5)
        route = write_route(tmp_path, (16, 10, 0, 0, 0, 0, home[1], home[0], 10))
        with pytest.raises(GrebeError, match="above the terrain"):
            await trip.node.command("start", read_mission(mission_file(tmp_path, route)))
