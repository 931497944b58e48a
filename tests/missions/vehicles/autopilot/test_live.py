"""An autopilot in real time, through `grebe run` and the commands that an operator types."""

import time
from contextlib import closing
from pathlib import Path

import pytest

from tests.live import Bench
from tests.support import grebe, records, wait_for


def start_when_it_will_arm(bench):
    bench.boot()
    mission = bench.outing.folder / "mission.toml"
    wait_for(lambda: not grebe("mission", "start", mission, "-c", bench.config_file).returncode, 90)


@pytest.mark.slow
def test_probe_says_which_parameters_to_change(tmp_path, autopilot):
    settings = f"world.autopilot={autopilot}", "world.parameters.INS_GYR_CAL=1"
    with closing(Bench(tmp_path, "waypoints", *settings)) as bench:
        time.sleep(10 if autopilot == "sitl" else 0)
        said = grebe("check", "--probe", "-c", bench.config_file).stdout
    assert "autopilot: ok (ArduPilot copter, system 1, MAVLink 2)" in said
    assert "GUID_TIMEOUT is 3: it flies on" in said and "INS_GYR_CAL is 1: it cannot" in said
    assert "BATT_LOW_VOLT is 10.5: it finds the battery low only after it is empty" in said
    assert "ARMING_CHECK" not in said and "could not be read" not in said


def test_a_copter_flies_a_route_yields_to_its_pilot_and_lands(tmp_path, sitl):
    with closing(Bench(tmp_path, "waypoints", "world.autopilot=sitl")) as bench:
        copter = bench.world.copters["ALPHA"]
        start_when_it_will_arm(bench)
        wait_for(lambda: abs(copter.position - copter.launch) > 25)
        bench.fault("autopilot", "manual")
        wait_for(lambda: bench.status()["mission"]["status"] == "paused", 3)
        time.sleep(8)
        status = bench.status()
        assert (status["vehicle"]["mode"], status["authority"]["rank"]) == ("LOITER", "pilot")
        assert abs(copter.velocity) < 0.5
        assert bench.mission("resume")["status"] == "running"
        wait_for(lambda: bench.status()["mission"]["status"] == "completed", 200)
        assert copter.is_standing and not copter.crash and not bench.status()["vehicle"]["armed"]
        assert abs(copter.position - copter.launch) < 3


def test_a_boat_completes_a_survey_with_a_ping(tmp_path, sitl):
    settings = "world.autopilot=sitl", "mission.method=paper", "mission.minutes=3"
    with closing(Bench(tmp_path, "survey", *settings)) as bench:
        start_when_it_will_arm(bench)
        wait_for(lambda: bench.status()["mission"]["status"] == "completed", 330)
        vessel, status = bench.world.vessels["ALPHA"], bench.status()
        assert max(abs(at - vessel.launch) for at in vessel.track) > 25
        assert not vessel.hull.groundings and status["vehicle"]["mode"] == "HOLD"
        assert len(records(bench.state_dir, "sounding")) > 600
        assert Path(status["mission"]["results"]["map"]).read_bytes().startswith(b"\x89PNG")
