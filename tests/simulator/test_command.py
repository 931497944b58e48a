import json
import os
import signal
import subprocess
import sys

import pytest

from daemon.base.errors import BadInput
from tests.support import GREBE, grebe, grebe_here, wait_for

# It runs `grebe`, and sends itself a signal just as a live run is about to be scored.
IMPATIENT = """
import signal
from daemon.cli.main import main
from simulator import live, run

def summarise(*arguments):
    signal.raise_signal(signal.SIGTERM)
    return run.summarise(*arguments)

live.summarise = summarise
main()
"""


@pytest.mark.slow
def test_a_survey_completes_with_a_true_map_and_repeats_in_another_process(tmp_path):
    runs = []
    for name, hash_seed in (("a", "1"), ("b", "2")):
        options = "--set", "mission.minutes=30", "--out", tmp_path / name, "--json"
        done = grebe("sim", "survey", *options, env=os.environ | {"PYTHONHASHSEED": hash_seed})
        assert "100%" in done.stderr
        runs += json.loads(done.stdout)["runs"]
    first, second = runs
    assert first | {"map": ""} == second | {"map": ""}
    assert first["outcome"] == "completed"
    assert first["groundings"] == first["soundings_lost"] == first["overtime_s"] == 0
    assert first["mapping_error_m"] < 0.7
    assert (tmp_path / "a" / "1" / "map.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_live_gives_a_node_that_takes_commands(tmp_path):
    command = [*GREBE, "sim", "survey", "--live", "--json", "--out", tmp_path]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as sim:
        try:
            config = next(line for line in sim.stderr if "is live" in line).split()[-1]
            wait_for(lambda: "running" in grebe("status", "-c", config).stdout)
            assert "paused" in grebe("mission", "pause", "-c", config).stdout
        finally:
            sim.send_signal(signal.SIGINT)
        assert json.load(sim.stdout)["runs"][0]["outcome"] == "aborted"
    assert "not running" in grebe("status", "-c", config).stderr


@pytest.mark.slow
def test_a_signal_while_a_live_run_is_scored_loses_nothing(tmp_path):
    arguments = "sim", "waypoints", "--live", "--wait", "--json", "--out", tmp_path
    with subprocess.Popen(
        [sys.executable, "-c", IMPATIENT, *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as sim:
        try:
            next(line for line in sim.stderr if "is live" in line)
        finally:
            sim.terminate()
        output, _ = sim.communicate()
    assert sim.returncode == 0
    assert json.loads(output)["runs"][0]["cause"] == "interrupted"


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("world.wind=3", "did you mean 'wind_mps'"),
        ("world.lake=none.asc", "no such file"),
        ("mission.spacing_m=0", "mission.spacing_m"),
        ("config.soundings.draft=1", "config.soundings.draft"),
        ("wind", "KEY=VALUE"),
    ],
)
def test_a_wrong_setting_is_refused_and_leaves_nothing(tmp_path, setting, message):
    with pytest.raises(BadInput, match=message):
        grebe_here("sim", "survey", "--set", setting, "--out", tmp_path)
    assert not list(tmp_path.iterdir())


def test_it_never_clears_a_folder_that_it_did_not_make(tmp_path):
    (tmp_path / "1").mkdir()
    (tmp_path / "1" / "thesis.txt").touch()
    with pytest.raises(BadInput, match="not a simulation's"):
        grebe_here("sim", "survey", "--out", tmp_path)
