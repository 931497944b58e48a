import json
import re
from contextlib import asynccontextmanager
from pathlib import Path

import anyio
import pytest

from daemon.base.errors import GrebeError
from simulator.run import run_seed
from simulator.settings import load_scenario
from tests.flying import ready
from tests.support import grebe_here, in_virtual_time, records, until

pytestmark = pytest.mark.usefixtures("quick_boot")
QUICK = "mission.cruise_m=4", "world.rov_speed_mps=0"


@pytest.fixture
def close_guess(monkeypatch):
    monkeypatch.setattr("simulator.world.setup.GUESS_M", 0.0)


@asynccontextmanager
async def in_state(folder, state, *settings):
    async with ready(folder, "emulated", *QUICK, *settings, scenario="laser") as trip:
        await trip.start()
        await until(lambda: trip.mission["state"] == state, 300)
        yield trip


@pytest.mark.slow
def test_it_searches_finds_and_tracks_and_its_pass_can_be_fitted(tmp_path, autopilot):
    settings = *QUICK, "mission.minutes=0.7", f"world.autopilot={autopilot}"
    options = [word for each in settings for word in ("--set", each)]
    (run,) = json.loads(grebe_here("sim", "laser", *options, "--out", tmp_path, "--json").stdout)[
        "runs"
    ]
    assert (run["outcome"], run["landed"]) == ("completed", True)
    assert run["in_beam_share"] > 0.8 and run["acquire_s"] > 5 and run["estimate_error_m"] < 0.35
    assert Path(run["plot"]).read_bytes().startswith(b"\x89PNG")
    assert (
        8
        < json.loads(grebe_here("beam", tmp_path / "1/ALPHA", "--json").stdout)["divergence_deg"]
        < 12
    )


@pytest.mark.slow
@in_virtual_time
async def test_sunlight_alone_is_no_contact(tmp_path):
    dark = 'faults=[{device="laser", kind="dead", at_s=0}]'
    async with in_state(
        tmp_path, "returning", dark, "world.daylight=true", "mission.search_s=150"
    ) as trip:
        causes = [each["cause"] for each in records(tmp_path / "1/ALPHA", "mission_changed")]
        assert "only_sunlight" in causes and "contact" not in causes
        await trip.until_status("failed")
        assert "not found in 150 s" in trip.mission["cause"] and trip.is_safely_down


@pytest.mark.slow
@in_virtual_time
async def test_blinded_it_hovers_says_why_and_at_last_goes_home(tmp_path, close_guess):
    async with in_state(tmp_path, "tracking", "mission.wait_s=20") as trip:
        for device, kind, words in (
            ("receiver", "saturated", "saturated"),
            ("receiver", "frozen", "frozen"),
            ("receiver", "unplug", "receiver is not heard"),
            ("rov", "silence", "depth is not heard"),
        ):
            await until(lambda: trip.mission["state"] == "tracking", 200)
            trip.fault(device, kind, 60 if device == "rov" else 10)
            await anyio.sleep(9)
            assert (
                trip.mission["state"] == "waiting" and words in trip.mission["progress"]["trouble"]
            )
            assert trip.truth.height_m > 4 and abs(trip.truth.velocity) < 0.5
        await trip.until_status("completed")
        assert trip.is_safely_down and trip.from_launch_m < 6


@pytest.mark.slow
@pytest.mark.parametrize("method", ["hold", "rov", "gradient", "paper"])
@in_virtual_time
async def test_each_published_method_searches_again_when_the_beam_goes(
    tmp_path, close_guess, method
):
    async with in_state(tmp_path, "tracking", f"mission.method={method}") as trip:
        trip.fault("laser", "dead", 8)
        await until(lambda: trip.mission["state"] == "reacquiring", 8)
        await until(lambda: trip.mission["state"] == "tracking", 200)
        with pytest.raises(GrebeError, match="it would sink"):
            await trip.node.missions.send("alight")


@pytest.mark.slow
@in_virtual_time
async def test_an_amphibian_rests_on_the_water_and_still_comes_home(tmp_path):
    async with in_state(tmp_path, "searching", "world.amphibious=true") as trip:
        await trip.node.missions.send("alight")
        await until(lambda: trip.mission["state"] == "afloat", 60)
        assert trip.craft.surface.is_water and not trip.state.armed
        await trip.node.missions.send("take_off")
        await until(lambda: trip.mission["state"] == "searching", 60)
        trip.craft.battery.charge = 0.15
        await until(lambda: trip.is_safely_down, 200)
        assert trip.from_launch_m < 6


@pytest.mark.slow
@in_virtual_time
async def test_below_the_floor_it_climbs(tmp_path):
    async with in_state(tmp_path, "searching") as trip:
        await anyio.sleep(4)
        trip.craft.height_m = 0.9
        await until(lambda: trip.node.authority.holder.holder == "too_low", 3)
        await until(lambda: trip.truth.height_m > 3, 10)
        await until(lambda: trip.mission["state"] == "transit", 10)


@pytest.mark.slow
@pytest.mark.parametrize("vehicle", ["receiver", "deck_receiver"])
def test_on_a_gimbal_it_keeps_an_askew_receiver_in_the_beam_in_wind(tmp_path, close_guess, vehicle):
    settings = "world.gimbal=true", "world.spread=1", "world.wind_mps=5", "mission.minutes=1.5"
    scenario = load_scenario("laser", [*settings, f"world.vehicle={vehicle}"])
    run = run_seed(scenario, 1, tmp_path, lambda *_: None)
    assert (run["outcome"], run["landed"]) == ("completed", True)
    assert run["in_beam_share"] > 0.85


@pytest.mark.slow
@in_virtual_time
async def test_a_fixed_receiver_keeps_to_its_wind_limit(tmp_path):
    async with in_state(tmp_path, "returning", "world.wind_mps=6") as trip:
        assert "the limit for a fixed receiver is 3.5" in trip.mission["progress"]["trouble"]
        await until(lambda: trip.is_safely_down and trip.mission["status"] != "running", 200)
        await anyio.sleep(10)
        with pytest.raises(GrebeError, match="the wind is"):
            await trip.start()


@pytest.mark.slow
@in_virtual_time
async def test_a_mission_that_the_wind_cuts_short_says_so(tmp_path):
    async with in_state(tmp_path, "tracking", "mission.minutes=10") as trip:
        trip.fault("weather", "gust", 20)
        await trip.until_status("completed", 400)
        assert re.match(r"finished, but it tracked .* of 600 s: the wind is", trip.mission["cause"])
