import json
from contextlib import asynccontextmanager
from pathlib import Path

import anyio
import pytest
from PIL import Image
from pytest import approx

from daemon.base.errors import BadInput, GrebeError
from daemon.messages.state import Pose
from missions.processing.photos.geotag import read_geotag
from simulator.computer.computer import computers_of
from tests.flying import Trip
from tests.support import afloat, grebe_here, in_virtual_time, records, until

pytestmark = pytest.mark.usefixtures("quick_boot")
BRIEF = 'mission.steps=[{do="follow", seconds=4}]'


@asynccontextmanager
async def riding(folder, *settings, autopilot="emulated", speed_mps=1.0):
    settings = f"world.autopilot={autopilot}", f"world.boat_speed_mps={speed_mps}", BRIEF, *settings
    async with (
        afloat(folder, *settings, scenario="landing") as outing,
        computers_of(outing.outing.configs, outing.host, outing.world) as computers,
    ):
        trip = Trip(outing, computers["ALPHA"])
        trip.boat, trip.carrier = computers["BRAVO"], outing.world.vessels["BRAVO"]
        await trip.wait_until_ready()
        for errand in outing.outing.errands.values():
            await trip.boat.node.missions.start(errand)
            await anyio.sleep(4)
        yield trip


@asynccontextmanager
async def in_state(folder, state, *settings, **options):
    async with riding(folder, *settings, **options) as trip:
        await trip.start()
        await reach(trip, state)
        yield trip


async def reach(trip, state, patience_s=120):
    await until(lambda: trip.mission["state"] == state or trip.craft.crash, patience_s)
    assert trip.craft.crash is None


async def lands_ashore(trip):
    await until(lambda: trip.is_safely_down or trip.craft.crash, 400)
    assert trip.is_safely_down and not trip.craft.surface.is_afloat
    assert trip.mission["status"] == "paused"
    return trip.mission["cause"]


def states_of(trip):
    return [
        each["state"] for each in records(trip.outing.outing.state_dir("ALPHA"), "mission_changed")
    ]


@pytest.mark.slow
def test_it_leaves_a_moving_boat_takes_photos_and_lands_twice(tmp_path):
    steps = (
        '[{do="spiral", radius_m=8, turns=1, height_m=10}, {do="land"}, {do="follow", seconds=2}]'
    )
    options = "--set", f"mission.steps={steps}", "--out", tmp_path, "--json"
    (run,) = json.loads(grebe_here("sim", "marsupial", *options).stdout)["runs"]
    assert (run["outcome"], run["landings"], run["landed"]) == ("completed", 2, True)
    assert run["landing_error_m"] < 0.15 and run["relative_error_m"] < 0.1
    assert Path(run["plot"]).read_bytes().startswith(b"\x89PNG")
    photos, said = sorted(tmp_path.glob("**/photos/*.jpg")), records(tmp_path / "1/ALPHA", "photo")
    assert len(photos) == len(said) == run["photos"] >= 4
    tag = read_geotag(Image.open(photos[-1]))
    assert tag[:2] == approx((said[-1]["lat_deg"], said[-1]["lon_deg"]), abs=1e-7)
    assert (tag.height_m, tag.focal_widths) == approx((10.5, 420 / 640), rel=0.08)


@pytest.mark.slow
@in_virtual_time
async def test_it_takes_off_and_lands_at_speed_in_wind_and_waves(tmp_path, autopilot):
    async with in_state(
        tmp_path, "landing", "world.wind_mps=5", autopilot=autopilot, speed_mps=2
    ) as trip:
        await reach(trip, "done")
        moments = trip.carrier.moments
        assert moments[-1].is_resting and abs(moments[-1].aboard) < 0.2
        assert max(each.aboard.real for each in moments) < 0.3
        assert abs(trip.carrier.hull.velocity) > 1.6


@pytest.mark.slow
@in_virtual_time
async def test_it_lands_by_the_real_detector_on_rendered_frames(tmp_path):
    async with in_state(tmp_path, "done", "world.rendered=true") as trip:
        assert trip.carrier.moments[-1].is_resting and "tracker" not in trip.craft.devices


@pytest.mark.slow
@pytest.mark.parametrize("method", ["paper", "pid"])
@in_virtual_time
async def test_the_paper_s_controllers_land_in_calm_air(tmp_path, method):
    settings = f"mission.method={method}", "world.wind_mps=0.5"
    async with in_state(tmp_path, "done", *settings, speed_mps=0) as trip:
        assert trip.carrier.moments[-1].is_resting
    if method == "paper":
        fitted = json.loads(grebe_here("fit", tmp_path / "1/ALPHA", "--json").stdout)
        pitch = fitted["model"]["pitch"]
        assert pitch["gain"] == approx(pitch["stiffness"], rel=0.25)
        assert fitted["explained"]["pitch"] > 0.8
    else:
        with pytest.raises(BadInput, match="steering by attitude"):
            grebe_here("fit", tmp_path / "1/BRAVO")


@pytest.mark.slow
@in_virtual_time
async def test_an_operator_flies_it_by_requests(tmp_path):
    leave = 'mission.leave={do="waypoint", height_m=8, seconds=1}'
    async with in_state(tmp_path, "riding", "mission.steps=[]", leave) as trip:
        send = trip.node.missions.send
        await anyio.sleep(15)
        assert not trip.state.armed
        with pytest.raises(GrebeError, match="does not apply"):
            await send("land")
        for event, state in (
            *(("take_off", "following"), ("leave", "hovering")),
            *(("return", "following"), ("land", "riding"), ("finish", "done")),
        ):
            await send(event)
            await reach(trip, state)
        returning = ["return_up", "return_over", "return_down", "return_settle"]
        assert [each for each in states_of(trip) if "return" in each] == returning


@pytest.mark.slow
@in_virtual_time
async def test_out_of_focus_it_hovers_after_ten_seconds(tmp_path):
    async with in_state(tmp_path, "following", 'mission.steps=[{do="follow", seconds=60}]',
                        "mission.on_lost=hover") as trip:  # fmt: skip
        await anyio.sleep(3)
        trip.fault("tracker", "blur")
        await anyio.sleep(9)
        assert trip.mission["state"] == "following"
        await reach(trip, "hovering", 2)
        await anyio.sleep(6)
        assert trip.truth.height_m > 3.5


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["blocked", "frozen"])
@in_virtual_time
async def test_blind_it_never_descends_and_goes_ashore(tmp_path, kind):
    async with in_state(tmp_path, "landing", "mission.attempts=2") as trip:
        await anyio.sleep(1.2)
        trip.fault("tracker", kind)
        await reach(trip, "following", 3.5)
        assert "landed at the slipway" in await lands_ashore(trip)
        assert trip.craft.lowest_m > 0.5


@pytest.mark.slow
@in_virtual_time
async def test_in_a_storm_it_waves_off_and_later_comes_back_from_the_shore(tmp_path):
    follow = 'mission.steps=[{do="follow", seconds=12}]'
    async with in_state(tmp_path, "following", follow, "mission.attempts=2", speed_mps=0) as trip:
        trip.fault("waves", "storm", 30)
        assert "since the deck" in await lands_ashore(trip)
        await trip.node.missions.resume()
        await reach(trip, "done", 200)
        assert trip.carrier.moments[-1].is_resting


@pytest.mark.slow
@in_virtual_time
async def test_a_take_off_that_is_not_heard_of_is_not_denied(tmp_path):
    async with riding(tmp_path) as trip:
        await trip.start()
        await until(lambda: trip.state.armed, 60)
        trip.fault("autopilot", "silence", 18)
        await until(lambda: trip.mission["status"] != "running", 30)
        assert "may be flying" in trip.mission["cause"]
        await anyio.sleep(30)
        assert not trip.craft.crash


@pytest.mark.slow
@pytest.mark.parametrize("mishap", ["battery", "pause", "crash"])
@in_virtual_time
async def test_interrupted_close_to_the_deck_it_stays_dry(tmp_path, mishap):
    async with in_state(tmp_path, "landing", "world.parameters.GUID_TIMEOUT=1") as trip:
        await until(lambda: trip.carrier.moments[-1].height_m < 1)
        if mishap == "battery":
            trip.craft.battery.charge = 0.12
            await trip.node.missions.send("follow")
            await trip.node.missions.pause()
            await lands_ashore(trip)
            return
        if mishap == "pause":
            await trip.node.missions.pause()
        else:
            trip.fault("computer", "crash", 3)
        await anyio.sleep(15)
        assert not trip.craft.crash
        assert trip.truth.height_m > 3 or (
            mishap == "crash" and trip.carrier.moments[-1].is_resting
        )
        await trip.node.missions.resume()
        await reach(trip, "done")


@pytest.mark.slow
@in_virtual_time
async def test_the_autopilot_s_own_return_ends_ashore(tmp_path, autopilot):
    async with in_state(tmp_path, "following", autopilot=autopilot) as trip:
        await trip.node.missions.stop()
        await anyio.sleep(1)
        await trip.node.missions.send("land")
        await until(lambda: trip.state.mode == "RTL", 10)
        trip.fault("computer", "crash")
        await until(lambda: trip.craft.is_standing or trip.craft.crash, 200)
        assert not (trip.craft.crash or trip.craft.surface.is_afloat)


@pytest.mark.slow
@in_virtual_time
async def test_it_lands_with_no_radio_and_its_boat_steers_by_its_word_until_then(tmp_path):
    async with in_state(tmp_path, "following", 'mission.steps=[{do="follow", seconds=8}]') as trip:
        await anyio.sleep(5)
        pose, hull = trip.boat.node.bus.latest(Pose, 1), trip.carrier.hull
        told = complex(*hull.lake.projection(pose.lon_deg, pose.lat_deg))
        own = trip.carrier.devices["autopilot"].firmware.now.position + trip.carrier.launch
        assert abs(told - hull.position) < min(3.5, abs(own - hull.position) / 2)
        trip.fault("radio", "silence")
        await reach(trip, "done")


@pytest.mark.slow
@in_virtual_time
async def test_a_boat_that_is_neither_heard_nor_seen_is_not_chased(tmp_path):
    async with in_state(tmp_path, "following", speed_mps=2) as trip:
        trip.fault("radio", "silence")
        trip.fault("tracker", "blocked")
        assert "neither heard nor seen" in await lands_ashore(trip)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("boat=BRAVOO", "should be another of the"),
        ("landing_sites=[{lat_deg=-80.9, lon_deg=35.4}]", "outside the geofence"),
    ],
)
def test_a_configuration_that_cannot_work_is_refused(tmp_path, setting, message):
    with pytest.raises(BadInput, match=message):
        grebe_here("sim", "landing", "--set", f"config.vehicle.{setting}", "--out", tmp_path)


@pytest.mark.slow
@in_virtual_time
async def test_it_is_refused_without_markers_or_beyond_the_fence(tmp_path):
    async with riding(tmp_path, speed_mps=0) as trip:
        start, mission = trip.node.missions.start, trip.outing.outing.mission
        with pytest.raises(BadInput, match=r"steps\.1: the spiral leaves the geofence"):
            await start(mission | {"steps": [{"do": "spiral", "lat_deg": 35.0, "lon_deg": -80.0}]})
        with pytest.raises(BadInput, match="follow takes no radius_m"):
            await start(mission | {"steps": [{"do": "follow", "radius_m": 5}]})
        trip.fault("tracker", "blocked")
        await anyio.sleep(2)
        with pytest.raises(GrebeError, match="markers are not in sight"):
            await start(mission)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("state", "after_s"),
    [("taking_off", 1.5), ("taking_off", 2.5), ("landing", 0.5), ("landing", 3)],
)
@in_virtual_time
async def test_a_long_stall_beside_the_mast_makes_it_climb_away(tmp_path, state, after_s):
    async with in_state(tmp_path, state, "world.boat_speed_mps=1") as trip:
        await anyio.sleep(after_s)
        trip.fault("computer", "stall", 5)
        await anyio.sleep(10)
        assert trip.craft.crash is None and trip.craft.lowest_m > 0.4


@pytest.mark.slow
@in_virtual_time
async def test_stalls_are_not_taken_for_lost_markers(tmp_path):
    steps = 'mission.steps=[{do="follow", seconds=300}]'
    async with in_state(tmp_path, "following", steps, speed_mps=0.0) as trip:
        await anyio.sleep(10)
        for stall_s in (0.6, 0.9, 1.1, 1.6, 2.2, 4.0) * 2:
            trip.fault("computer", "stall", stall_s)
            await anyio.sleep(stall_s + 4)
            assert (trip.mission["state"], trip.mission["progress"]["trouble"]) == (
                "following",
                None,
            )


@pytest.mark.slow
@pytest.mark.parametrize("after_s", [1.5, 3])
@in_virtual_time
async def test_a_drone_that_stalls_while_closing_in_keeps_off_and_finds_the_boat(tmp_path, after_s):
    async with in_state(
        tmp_path, "following", 'mission.steps=[{do="follow", seconds=300}]'
    ) as trip:
        await anyio.sleep(10)
        trip.fault("computer", "stall", 5)  # so that it falls behind, and has to close in
        await anyio.sleep(5 + after_s)
        since = len(trip.carrier.moments)
        trip.fault("computer", "stall", 5)
        await anyio.sleep(5)
        assert min(each.height_m for each in trip.carrier.moments[since:]) > 1.2
        await anyio.sleep(15)
        assert trip.mission["state"] == "following" and trip.mission["progress"]["trouble"] is None


@pytest.mark.slow
@in_virtual_time
async def test_lost_markers_are_no_longer_a_trouble_once_the_boat_is_found(tmp_path):
    steps = 'mission.steps=[{do="follow", seconds=300}]'
    async with in_state(tmp_path, "following", steps) as trip:
        trip.fault("tracker", "blocked", 12)
        await until(lambda: trip.mission["progress"]["trouble"] == "the markers were lost", 12)
        await until(lambda: trip.mission["state"] != "following", 2)
        await reach(trip, "following")
        assert trip.mission["progress"]["trouble"] is None


@pytest.mark.slow
@in_virtual_time
async def test_a_low_battery_is_still_a_trouble_once_the_boat_is_found(tmp_path):
    settings = 'mission.steps=[{do="spiral"}]', "world.battery_charge=0.44"
    async with in_state(tmp_path, "leaving", *settings, speed_mps=0.0) as trip:
        await reach(trip, "return_down")
        trip.fault("tracker", "blocked", 12)
        await until(lambda: "was not found" in trip.mission["progress"]["trouble"], 12)
        await reach(trip, "following")
        assert trip.mission["progress"]["trouble"] == "the battery is low"
