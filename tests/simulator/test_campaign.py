import json
import subprocess
import sys
from contextlib import ExitStack
from socket import SOCK_STREAM

import pytest

from simulator.campaign import intervals
from tests.support import free_port, grebe

DASK = [sys.executable, "-m", "dask"]


@pytest.mark.slow
def test_cores_and_a_cluster_of_two_workers_give_the_same_results(tmp_path):
    address = f"tcp://127.0.0.1:{free_port(SOCK_STREAM)}"
    quiet = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    scheduler = ["scheduler", "--port", address.rpartition(":")[2], *quiet]
    worker = ["worker", address, "--no-nanny", "--nthreads", "2", *quiet]
    sim = "sim", "waypoints", "--runs", 3, "--set", "world.warm=true", "--out", tmp_path, "--json"
    with ExitStack() as stack:
        for command in scheduler, worker, worker:
            stack.callback(
                stack.enter_context(subprocess.Popen([*DASK, *command], cwd=tmp_path)).kill
            )
        here = grebe(*sim, "--jobs", 2)
        there = grebe(*sim, "--scheduler", address)
    assert "3 of 3 runs" in there.stderr
    assert json.loads(here.stdout) == (document := json.loads(there.stdout))
    assert [run["seed"] for run in document["runs"]] == [1, 2, 3]
    assert document["summary"]["completed"] == {"mean": 1, "low": 0.4385, "high": 1, "runs": 3}


def test_a_mean_has_student_s_interval_over_the_runs_that_have_the_score():
    runs = [{"seed": 1, "outcome": "failed", "error_m": each} for each in (1, 2, 3, None)]
    expected = {"mean": 2, "low": -0.4841, "high": 4.4841, "runs": 3}
    assert intervals(runs)["error_m"] == pytest.approx(expected)
    assert intervals(runs[:1]) == {}
