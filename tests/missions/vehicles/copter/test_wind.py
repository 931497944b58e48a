"""A copter in wind that it must judge by its own lean."""

import anyio
import pytest

from daemon.messages.state import Drift
from tests.flying import ready, under_way
from tests.support import in_virtual_time, until

WARM = "world.warm=true"


@pytest.mark.slow
@pytest.mark.parametrize("wind_mps", [0, 6])
@in_virtual_time
async def test_it_estimates_the_wind_without_an_anemometer(tmp_path, wind_mps):
    async with under_way(tmp_path, "emulated", WARM, f"world.wind_mps={wind_mps}") as trip:
        errors = []
        for _ in range(30):
            await anyio.sleep(1)
            drift = trip.node.bus.latest(Drift, 3)
            errors.append(complex(drift.east_mps, drift.north_mps) - trip.craft.wind)
        assert abs(sum(errors) / len(errors)) < 1.5


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 3])
@in_virtual_time
async def test_in_a_gale_it_gives_up_and_lands_where_it_took_off(tmp_path, seed):
    async with ready(tmp_path, "emulated", WARM, "world.wind_mps=12", seed=seed) as trip:
        await trip.start()
        await until(lambda: trip.truth.height_m > 3, 30)
        await until(lambda: trip.is_safely_down or trip.craft.crash, 900)
        assert not trip.craft.crash and trip.from_launch_m < 10


@pytest.mark.slow
@in_virtual_time
async def test_blown_off_its_landing_it_goes_round_again(tmp_path):
    async with under_way(tmp_path, "emulated", WARM, out_m=10) as trip:
        await trip.computer.command("send", {"event": "go_home"})
        await until(lambda: trip.state.mode == "LAND" and trip.truth.height_m < 6, 120)
        weather = trip.outing.world._weather
        weather.least_mps = 15
        await until(lambda: trip.node.status()["vehicle"]["go_arounds"], 15)
        weather.least_mps = 0
        await until(lambda: trip.is_safely_down, 300)
        assert trip.from_launch_m < 5


@pytest.mark.slow
@in_virtual_time
async def test_called_home_from_a_landing_it_does_not_go_back_there(tmp_path):
    async with under_way(tmp_path, "emulated", WARM, out_m=30) as trip:
        await trip.computer.command("send", {"event": "land_anyway"})
        await until(lambda: trip.truth.height_m < 2.5, 90)
        await trip.computer.command("send", {"event": "go_home"})
        await until(lambda: trip.is_safely_down or trip.craft.crash, 400)
        assert not trip.craft.crash and trip.from_launch_m < 5


@pytest.mark.slow
@pytest.mark.parametrize("resumes", ["true", "false"])
@pytest.mark.parametrize(
    ("mode", "under_m", "wind_mps"), [("RTL", 99, 1), ("RTL", 12, 1), ("LAND", 99, 9)]
)
@in_virtual_time
async def test_a_restart_does_not_leave_its_own_return_to_the_gusts(
    tmp_path, mode, under_m, wind_mps, resumes
):
    settings = WARM, f"world.wind_mps={wind_mps}", f"config.node.resume_after_restart={resumes}"
    async with under_way(tmp_path, "emulated", *settings, out_m=20) as trip:
        await trip.computer.command("pause", {})
        await trip.computer.command("send", {"event": "go_home"})
        await until(lambda: trip.state.mode == mode, 300)
        await anyio.sleep(0.5)
        await until(lambda: trip.truth.height_m < under_m, 120)
        trip.fault("computer", "crash", 1)
        await anyio.sleep(3)
        assert trip.node.status()["authority"]["rank"] != "pilot"
        await until(lambda: trip.truth.height_m < 6, 120)
        weather = trip.outing.world._weather
        weather.least_mps = 15
        await anyio.sleep(15)
        weather.least_mps = 0
        await until(lambda: trip.is_safely_down or trip.craft.crash, 600)
        assert not trip.craft.crash and trip.from_launch_m < 5


@pytest.mark.slow
@in_virtual_time
async def test_a_pilot_who_takes_over_a_return_during_a_restart_keeps_it(tmp_path):
    async with under_way(tmp_path, "emulated", WARM) as trip:
        await trip.computer.command("pause", {})
        await trip.computer.command("send", {"event": "go_home"})
        await until(lambda: trip.state.mode == "RTL", 60)
        await anyio.sleep(1)
        trip.fault("computer", "crash", 3)
        trip.fault("autopilot", "manual")
        await anyio.sleep(20)
        assert (trip.state.mode, trip.node.status()["authority"]["rank"]) == ("LOITER", "pilot")
