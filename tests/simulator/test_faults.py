import time
from contextlib import closing
from itertools import pairwise

import anyio
import pytest

from daemon.base.errors import BadInput
from simulator.live import limit_files
from simulator.run import run_seed
from simulator.settings import load_scenario
from tests.flying import ready, under_way
from tests.live import Bench
from tests.support import in_virtual_time, records, until, wait_for


def run(folder, scenario, *settings, seed=1):
    return run_seed(load_scenario(scenario, settings), seed, folder, lambda *_: None)


@in_virtual_time
async def test_a_link_is_late_lossy_or_frozen(tmp_path):
    async with ready(tmp_path, "emulated", "world.warm=true") as trip:
        autopilot, wire, heard = (
            trip.craft.devices["autopilot"],
            trip.outing.host.wire("autopilot"),
            [],
        )
        await trip.wait_until_ready()
        wire.to_daemon = heard.append

        async def hear(fault, seconds):
            trip.fault("autopilot", fault, for_s=seconds)
            await anyio.sleep(0.1)
            heard.clear()
            await anyio.sleep(seconds - 0.1)
            taken = list(heard)
            await anyio.sleep(0.6)
            return taken

        usual = len(await hear("no_arming", 2))
        assert await hear("delay", 0.45) == []
        assert 0.3 * usual < len(await hear("loss", 2)) < 0.7 * usual
        assert len(set(await hear("frozen", 10))) <= 32 and not autopilot.faults


@pytest.mark.slow
@in_virtual_time
async def test_a_full_disk_is_a_risk_and_loses_neither_control_nor_records(tmp_path):
    async with under_way(tmp_path, "emulated", "world.warm=true") as trip:
        trip.fault("computer", "full_disk", for_s=200)
        await until(lambda: trip.node.status()["risk"]["assessors"]["journal"]["risk"] == 1, 3)
        await trip.until_status("finishing", 190)
        assert trip.is_safely_down and trip.from_launch_m < 5
        await trip.until_status("completed")
    times_s = [each["time_s"] for each in records(tmp_path / "1" / "ALPHA", "pose")]
    assert max(b - a for a, b in pairwise(times_s)) < 2


@pytest.mark.slow
def test_a_real_daemon_steers_on_while_its_files_cannot_grow(tmp_path):
    with closing(Bench(tmp_path, "survey", "world.wind_mps=0.5")) as bench:
        bench.boot()
        bench.mission("start", bench.outing.folder / "mission.toml")
        limit_files(bench.daemon.pid, has_no_room=True)
        wait_for(lambda: bench.status()["risk"]["assessors"]["journal"]["risk"] == 1)
        time.sleep(2)
        wait_for(bench.thrusting)
        stored = bench.status()["soundings"]["stored"]
        limit_files(bench.daemon.pid, has_no_room=False)
        wait_for(lambda: not bench.status()["journal"]["fault"])
        assert len(records(bench.state_dir, "sounding")) >= stored > 0


@pytest.mark.slow
def test_a_jump_of_the_clock_moves_nothing_and_is_not_trusted(tmp_path):
    jump = 'faults=[{device="computer", kind="clock_jump", at_s=30, for_s=20, amount=-9e5}]'
    steady = run(tmp_path, "waypoints", "world.warm=true", jump.replace("-9e5", "0"))
    assert run(tmp_path, "waypoints", "world.warm=true", jump) == steady
    poses = records(tmp_path / "1" / "ALPHA", "pose")
    assert all(
        each["wall_trusted"] != (30 < each["time_s"] < 50)
        for each in poses
        if each["time_s"] % 20 > 11
    )
    assert min(each["wall_s"] for each in poses) < poses[0]["wall_s"] - 8e5


@pytest.mark.slow
def test_raw_streams_keep_to_their_budget_and_soundings_stay(tmp_path):
    settings = "mission.method=paper", "mission.minutes=5", "config.journal.raw_mb=0.2"
    scores, state_dir = run(tmp_path, "survey", *settings), tmp_path / "1" / "ALPHA"
    assert scores["soundings"] > 1000 and scores["soundings_lost"] == 0
    assert (
        records(state_dir, "sounding")[0]["time_s"]
        < 10
        < 250
        < records(state_dir, "depth")[0]["time_s"]
    )
    assert (state_dir / "journal.sqlite").stat().st_size < 1.2e6


def test_an_amount_is_checked():
    for fault, cause in (
        ('kind="loss", amount=30', "from 0 to 1"),
        ('kind="noise", amount=1', "only"),
    ):
        with pytest.raises(BadInput, match=cause):
            load_scenario("survey", [f'faults=[{{device="gnss", at_s=1, {fault}}}]'])


# What `scripts/bench faults` has found.


@pytest.mark.slow
@pytest.mark.parametrize("seed", [80, 81])
def test_a_boat_whose_compass_dies_comes_home_by_its_course(tmp_path, seed):
    lost = 'faults=[{device="ahrs", kind="silence", at_s=100}]'
    scores = run(tmp_path, "survey", "mission.method=paper", "mission.minutes=7", lost, seed=seed)
    assert "device_lost: ahrs" in scores["cause"] and scores["sim_time_s"] < 500
    assert not scores["groundings"] and not scores["adrift"]


@pytest.mark.slow
def test_a_copter_nears_its_fence_slowly_enough_for_its_computer_to_die(tmp_path):
    for at_s in (66, 68.9, 72):
        crash = f'faults=[{{device="computer", kind="crash", at_s={at_s}, for_s=3}}]'
        scores = run(tmp_path, "waypoints", "world.fence_m=20", "world.warm=true", crash, seed=46)
        assert (scores["outcome"], scores["fence_breaches"]) == ("completed", 0)


@pytest.mark.slow
def test_a_slow_link_to_the_sampler_makes_the_copter_climb(tmp_path):
    slow = 'faults=[{device="sampler", kind="delay", at_s=264.3, for_s=8.2}]'
    scores = run(tmp_path, "sample", "world.warm=true", slow, seed=130)
    assert scores["vials_full"] == 3 and scores["min_height_m"] > 0.3


@pytest.mark.slow
def test_a_station_gives_up_a_boat_that_it_hears_but_that_hears_nothing(tmp_path):
    deaf = 'faults=[{node="BRAVO", device="radio", kind="frozen", at_s=100}]'
    settings = (
        "world.boats=2",
        "mission.method=paper",
        "mission.minutes=3",
        "mission.boat_lost_s=30",
    )
    scores = run(tmp_path, "survey", *settings, deaf)
    assert scores["outcome"] == "completed" and scores["sim_time_s"] < 300
    assert scores["soundings_lost"] > 0 == scores["soundings_skipped"]


@pytest.mark.slow
def test_the_crew_does_not_wait_an_hour_on_a_drone_that_is_paused_on_its_deck(tmp_path):
    lost = 'faults=[{node="BRAVO", device="autopilot", kind="no_fix", at_s=5, for_s=60}]'
    result = run(tmp_path, "landing", "world.warm=true", "world.boat_speed_mps=1", lost)
    assert (result["outcome"], result["crashed"]) == ("aborted", False)
    assert "BRAVO is not heard" in result["cause"] and result["sim_time_s"] < 400


@pytest.mark.slow
def test_a_wreck_s_journal_keeps_the_record_of_its_vial(tmp_path):
    falls = 'faults=[{device="autopilot", kind="reboot", at_s=150}]'
    result = run(tmp_path, "sample", "world.warm=true", falls)
    assert (result["crashed"], result["vials_full"], result["records_untrue"]) == (True, 1, 0)
