import csv
import json
from contextlib import asynccontextmanager
from pathlib import Path

import anyio
import pytest
import shapely
from pytest import approx

from daemon.base.errors import GrebeError
from daemon.messages.sampling import SamplerState, Situation
from daemon.messages.targets import VelocityTarget
from missions.vehicles.payloads.sampler.payload import Sampler
from simulator.scenarios.sample import CLEAN_ML, score
from tests.flying import ready
from tests.support import grebe_here, in_virtual_time, records, until

pytestmark = pytest.mark.usefixtures("quick_boot")
QUICK = ("mission.cruise_m=4",)


@asynccontextmanager
async def sampling(folder, *settings, autopilot="emulated"):
    async with ready(folder, autopilot, *QUICK, *settings, scenario="sample") as trip:
        await anyio.sleep(21)  # for the wind to be known
        yield trip


@asynccontextmanager
async def in_state(folder, state, *settings, autopilot="emulated"):
    async with sampling(folder, "world.sites=1", *settings, autopilot=autopilot) as trip:
        await trip.start()
        await until(lambda: trip.mission["state"] == state, 120)
        trip.rig = trip.outing.world.rigs["ALPHA"]
        if state == "pumping":
            await until(lambda: trip.rig.vials[-3].ml > 3, 30)
        yield trip


async def finish(trip):
    """The scores, once it is down; and in every case it is dry and its records are true."""
    await until(lambda: trip.is_safely_down or trip.craft.crash, 400)
    if trip.mission["status"] == "paused":
        await trip.node.missions.stop()
    await until(lambda: trip.mission["results"], 10)
    scores = score(trip.outing.outing, trip.outing.world, trip.node.status(), 0)
    assert (scores["crashed"], scores["records_untrue"], scores["vials_spoilt"]) == (False, 0, 0)
    assert (scores["min_height_m"] or 1) > 0.3 and trip.from_launch_m < 6
    return scores


def vials_of(trip):
    return records(trip.outing.outing.state_dir("ALPHA"), "vial")


@pytest.mark.slow
def test_the_scenario_fills_three_vials_and_records_them(tmp_path, autopilot):
    options = "--set", f"world.autopilot={autopilot}", "--out", tmp_path, "--json"
    (run,) = json.loads(grebe_here("sim", "sample", *options).stdout)["runs"]
    assert (run["outcome"], run["vials_full"], run["records_untrue"]) == ("completed", 3, 0)
    assert run["landed"] and Path(run["plot"]).read_bytes().startswith(b"\x89PNG")
    rows = list(csv.DictReader(Path(run["records"]).read_text().splitlines()))
    assert [(row["slot"], row["site"]) for row in rows] == [("1", "S1"), ("2", "S2"), ("3", "S3")]
    for row in rows:
        assert (float(row["flush_s"]), float(row["temperature_c"])) == approx((20, 18), abs=1)
        assert row["utc"].startswith("2022-05-06T14:0") and 0 < float(row["wind_mps"]) < 6
    exported = grebe_here("export", tmp_path / "1" / "ALPHA", "--format", "geojson").stdout
    assert [each["properties"]["site"] for each in json.loads(exported)["features"]][-1] == "S3"


@pytest.mark.slow
@in_virtual_time
async def test_four_sites_are_two_flights_and_a_resume_needs_fresh_vials(tmp_path):
    async with sampling(tmp_path, "world.sites=4", "mission.method=paper") as trip:
        trip.outing.outing.mission["sites"][3]["name"] = "=1+1"
        await trip.start()
        await trip.until_status("paused", 400)
        assert trip.mission["cause"].startswith("swap the vials") and trip.is_safely_down
        trip.fault("computer", "crash", 5)
        trip.fault("sampler", "reboot")
        await anyio.sleep(40)
        with pytest.raises(GrebeError, match="every vial is used"):
            await trip.node.missions.resume()
        assert not trip.state.armed
        await trip.node.missions.send("vials_swapped")
        await trip.node.missions.resume()
        await trip.until_status("completed")
        assert [(v["rack"], v["slot"]) for v in vials_of(trip)] == [(1, 1), (1, 2), (1, 3), (2, 1)]
        assert ",'=1+1," in Path(trip.mission["results"]["records"]).read_text()
        assert not any(vial.passed for vial in trip.outing.world.rigs["ALPHA"].vials)


@pytest.mark.slow
@pytest.mark.parametrize("state", ["navigating", "pumping"])
@pytest.mark.parametrize(
    "fault", ["ranger1 blocked", "ranger1 dead", "ranger1 frozen", "wet1 stuck", "wet5 stuck"]
)
@in_virtual_time
async def test_it_fills_its_vial_in_spite_of(tmp_path, fault, state):
    async with in_state(tmp_path, state) as trip:
        trip.fault(*fault.split())
        assert (await finish(trip))["vials_full"] == 1


@pytest.mark.slow
@pytest.mark.parametrize("state", ["navigating", "pumping"])
@in_virtual_time
async def test_with_the_tube_blown_into_its_only_ranger_it_stays_dry_and_truthful(tmp_path, state):
    async with in_state(tmp_path, state) as trip:
        trip.fault("ranger2", "dead")
        scores = await finish(trip)
        assert scores["vials_full"] + scores["vials_in_doubt"] + len(scores["missed"]) >= 1


@pytest.mark.slow
@pytest.mark.parametrize("state", ["navigating", "pumping"])
@in_virtual_time
async def test_with_both_rangers_dead_it_gives_the_site_up(tmp_path, state):
    async with in_state(tmp_path, state, "mission.attempts=2") as trip:
        trip.fault("ranger1", "dead")
        trip.fault("ranger2", "dead")
        await finish(trip)
        assert trip.mission["progress"]["missed"][0].startswith("S1: ")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("sampler dead", "the controller is not heard"),
        ("sampler unplug", "sampler is down"),
        ("battery drain", "low_battery"),
    ],
)
@in_virtual_time
async def test_it_comes_home_from_pumping_for(tmp_path, fault, cause):
    async with in_state(tmp_path, "pumping", "config.vehicle.flow_mlps=1.5") as trip:
        trip.fault(*fault.split())
        await trip.until_status("paused", 30)
        assert cause in trip.mission["cause"]
        await anyio.sleep(2)
        assert not trip.rig.is_pumping and trip.rig.needle.position == 2
        assert (await finish(trip))["vials_in_doubt"] == 1


@pytest.mark.slow
@in_virtual_time
async def test_a_flush_that_a_gust_cuts_in_two_is_begun_again(tmp_path):
    async with in_state(tmp_path, "flushing") as trip:
        await anyio.sleep(4)
        trip.fault("weather", "gust", 8)
        await until(lambda: trip.is_safely_down, 400)
        (vial,) = (each for each in trip.rig.vials if each.ml)
        assert vial.is_full and vial.flushed_ml > CLEAN_ML
    assert not vials_of(trip)[-1]["in_doubt"]


@pytest.mark.slow
@pytest.mark.parametrize("flushed_s", [10, 19, 19.5, 19.9])
@in_virtual_time
async def test_a_climb_that_empties_the_tube_is_followed_by_a_whole_flush(
    tmp_path, monkeypatch, flushed_s
):
    """A short stall can lift it with every reading on time, so that no safety action steps in."""
    async with in_state(tmp_path, "flushing") as trip:
        await until(lambda: sum(trip.node.bus.latest(SamplerState, 1).pumped_s) > flushed_s, 60)
        with monkeypatch.context() as patch:
            patch.setattr(Sampler, "safety_override", lambda *_: VelocityTarget(up_mps=1.5))
            await until(lambda: trip.truth.height_m > 3, 10)
        scores = await finish(trip)
        assert (scores["vials_full"], scores["vials_in_doubt"]) == (1, 0)
        assert trip.rig.vials[-3].flushed_ml > 2 * CLEAN_ML


@pytest.mark.slow
@in_virtual_time
async def test_a_gust_sends_it_up_and_it_comes_back_for_the_same_vial(tmp_path):
    async with in_state(tmp_path, "pumping") as trip:
        trip.fault("weather", "gust", 8)
        await until(lambda: trip.truth.height_m > 2.5, 9)
        scores = await finish(trip)
        assert (scores["vials"], scores["vials_full"], scores["vials_in_doubt"]) == (1, 1, 0)


@pytest.mark.slow
@in_virtual_time
async def test_killed_while_pumping_it_climbs_and_never_reopens_the_vial(tmp_path, autopilot):
    async with in_state(tmp_path, "pumping", autopilot=autopilot) as trip:
        trip.fault("computer", "crash", 40)
        await anyio.sleep(8)
        assert trip.truth.height_m > 2 and trip.rig.needle.position == 2
        left_ml = trip.rig.vials[-3].ml
        await anyio.sleep(45)
        await trip.node.missions.resume()
        await finish(trip)
        first, second = vials_of(trip)
        assert first["in_doubt"] and first["pump_s"] > 0.5 and trip.rig.vials[-3].ml == left_ml
        assert (second["site"], second["slot"], second["in_doubt"]) == ("S1", 2, False)


@pytest.mark.slow
@pytest.mark.parametrize(("watched", "comes_home"), [(1, True), (255, False)])
@in_virtual_time
async def test_cut_off_it_comes_home_only_if_the_autopilot_watches_grebe(
    tmp_path, sitl, watched, comes_home
):
    failsafe = f"world.parameters={{SYSID_MYGCS={watched}, FS_GCS_ENABLE=1}}"
    async with in_state(tmp_path, "pumping", failsafe, autopilot=sitl) as trip:
        trip.fault("autopilot", "silence", 125)
        await anyio.sleep(120)
        assert not trip.craft.crash
        assert (trip.from_launch_m < 6 and trip.truth.height_m < 1.5) == comes_home
        await finish(trip)


@pytest.mark.slow
@in_virtual_time
async def test_killed_and_then_stopped_its_vial_is_recorded_and_no_new_mission_uses_it(tmp_path):
    async with in_state(tmp_path, "pumping") as trip:
        trip.fault("computer", "crash", 3)
        trip.fault("sampler", "reboot")
        await anyio.sleep(15)
        await trip.node.missions.stop()
        await until(lambda: trip.mission["results"], 10)
        await trip.start()
        await trip.until_status("completed")
        assert [(v["mission"], v["slot"], v["in_doubt"]) for v in vials_of(trip)] == [
            (1, 1, True),
            (2, 2, False),
        ]


@pytest.mark.slow
@in_virtual_time
async def test_paused_over_the_water_it_rises_and_the_pump_stops(tmp_path):
    async with in_state(tmp_path, "flushing") as trip:
        await trip.node.missions.pause()
        await anyio.sleep(6)
        assert trip.truth.height_m > 2.5 and not trip.rig.is_pumping
        await trip.node.missions.resume()
        assert (await finish(trip))["vials"] == 1


@pytest.mark.slow
@in_virtual_time
async def test_a_site_on_land_is_missed_and_uses_no_vial(tmp_path):
    async with sampling(tmp_path, "world.sites=1", "mission.attempts=2") as trip:
        lon_deg, lat_deg = trip.craft.lake.projection(
            trip.craft.launch.real, trip.craft.launch.imag, inverse=True
        )
        trip.outing.outing.mission["sites"][0] |= {"lat_deg": lat_deg, "lon_deg": lon_deg}
        await trip.start()
        await until(lambda: trip.truth.height_m > 3)
        assert (await finish(trip))["vials"] == 0
        assert "may be on land" in trip.mission["progress"]["missed"][0]


@pytest.mark.slow
@in_virtual_time
async def test_a_stuck_needle_reboots_the_controller_and_far_off_it_samples_higher(tmp_path):
    far = "config.risk.assessors.observability={near_m=0, far_m=30}", "mission.method=paper"
    short = "mission.height_m=0.8", "mission.flush_s=8"  # the needle must move while it is stuck
    async with in_state(tmp_path, "flushing", *far, *short) as trip:
        trip.fault("needle", "stuck", 17)
        assert trip.node.vehicle.payloads[0].raised_m == approx(0.15, abs=0.01)
        situation = trip.node.bus.latest(Situation, 1)
        assert situation.operator_m == approx(trip.from_launch_m, abs=4)
        assert situation.operator_m < situation.base_manhattan_m
        await until(lambda: trip.node.bus.latest(SamplerState, 5).uptime_s < 5, 20)
        await until(lambda: trip.node.vehicle.payloads[0].extra_flushes, 3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("world.wind_mps=12", "not safe to start: wind_summary.mean_2min_mps is"),
        ("mission.reach_m=20", r"S1 is \d+ m away, and reach_m is 20; S2"),
        ("config.risk.assessors.battery.range_m=550", "out of range even on a full battery"),
        ("world.battery_charge=0.25", "battery"),
    ],
)
@in_virtual_time
async def test_it_is_refused_before_take_off(tmp_path, setting, message):
    async with sampling(tmp_path, setting) as trip:
        await anyio.sleep(60)
        with pytest.raises(GrebeError, match=message):
            await trip.node.missions.start(trip.outing.outing.mission)
        assert not trip.state.armed


@pytest.mark.slow
@in_virtual_time
async def test_blown_close_to_an_obstacle_it_moves_away_and_up(tmp_path):
    async with in_state(tmp_path, "flushing") as trip:
        vehicle, start = trip.node.vehicle, trip.truth.position
        east_m, north_m = vehicle.here().place
        vehicle.context.geofence.exclude.append(
            vehicle.frame.unproject(shapely.Point(east_m + 2, north_m).buffer(1))
        )
        await until(lambda: trip.node.authority.holder.holder == "obstacle_close", 3)
        await until(lambda: trip.node.authority.holder.holder != "obstacle_close", 20)
        assert (trip.truth.position - start).real < -2 and trip.truth.height_m > 2


@pytest.mark.slow
@pytest.mark.parametrize("verb", ["pause", "stop"])
@in_virtual_time
async def test_land_is_refused_over_the_water_unless_the_operator_insists(tmp_path, verb):
    async with in_state(tmp_path, "descending") as trip:
        await trip.computer.command(verb, {})
        await anyio.sleep(5)
        with pytest.raises(GrebeError, match=r"may be over water: .* or land_anyway"):
            await trip.computer.command("send", {"event": "land"})
        await anyio.sleep(20)
        assert trip.truth.height_m > 3
        await trip.computer.command("send", {"event": "land_anyway"})
        await until(lambda: trip.state.mode == "LAND", 3)


METER = "world.flow_meter=true"


@pytest.mark.slow
@in_virtual_time
async def test_without_a_meter_the_record_says_that_its_volume_is_assumed(tmp_path):
    async with in_state(tmp_path, "pumping") as trip:
        await finish(trip)
        (vial,) = csv.DictReader(Path(trip.mission["results"]["records"]).read_text().splitlines())
        assert vial["volume_basis"] == "assumed"


@pytest.mark.slow
@in_virtual_time
async def test_with_a_meter_a_clogged_pump_is_given_the_time_that_it_needs(tmp_path):
    async with in_state(tmp_path, "pumping", METER) as trip:
        trip.fault("pump", "clogged")
        assert (await finish(trip))["vials_full"] == 1
        (vial,) = records(tmp_path / "1/ALPHA", "vial")
        assert (vial["volume_basis"], vial["volume_ml"], vial["in_doubt"]) == (
            "measured",
            20,
            False,
        )
        assert vial["pump_s"] > 18 and "clean its filter" in trip.mission["results"]["warning"]


@pytest.mark.slow
@in_virtual_time
async def test_with_a_meter_a_short_vial_is_in_doubt_and_has_its_true_volume(tmp_path):
    async with in_state(tmp_path, "flushing", METER, "mission.attempts=1") as trip:
        # It stays well under water, since flow near the surface may be air and counts for less.
        trip.rig._hang, trip.rig.depth_m = lambda: None, 0.15
        await until(lambda: trip.rig.vials[-3].ml > 8, 60)
        trip.rig.pump.resistance = 1000
        del trip.rig._hang
        scores = await finish(trip)
        (vial,) = records(tmp_path / "1/ALPHA", "vial")
        assert vial["doubt"] == "it is not full"
        assert vial["volume_ml"] == approx(trip.rig.vials[-3].ml, abs=1)
        assert "check the pump's filter" in scores["missed"][0]


@pytest.mark.slow
@in_virtual_time
async def test_with_a_meter_a_blocked_pump_is_given_up_after_two_descents(tmp_path):
    async with in_state(tmp_path, "navigating", METER) as trip:
        trip.rig.pump.resistance = 1000
        scores = await finish(trip)
        assert (len(scores["dips"]), scores["vials"]) == (2, 0)
        assert trip.mission["cause"].startswith("finished, but it gave up 1 of 1 sites (S1: too")


@pytest.mark.slow
@in_virtual_time
async def test_with_a_meter_a_failed_prime_is_noticed_and_tried_again(
    tmp_path, monkeypatch, new_logs
):
    monkeypatch.setattr("simulator.vehicles.rig.AIR_LOCK_ODDS", 0)
    async with in_state(tmp_path, "pumping", METER) as trip:
        # It stays under water, so that no dry sensor restarts the pump.
        trip.rig._hang, trip.rig.depth_m = lambda: None, 0.15
        trip.rig._locked_s = 1e6  # only a fresh start ends it
        await until(lambda: trip.rig.vials[-3].is_full, 12)
        assert "the pump failed to prime" in new_logs()
