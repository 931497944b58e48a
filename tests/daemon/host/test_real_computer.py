"""The real daemon on a computer that stalls, is short of disk, and is sent too much."""

import json
import resource
import signal
import subprocess
import time
from contextlib import closing

import pytest

from daemon.api.client import NodeClient
from daemon.base.errors import GrebeError
from daemon.base.state_dir import JOURNAL
from simulator.live import limit_files
from tests.live import Bench
from tests.support import GREBE, grebe, records, wait_for

pytestmark = pytest.mark.slow
# It notes each heavy piece of work that the daemon does on its loop's thread.
SPY = """
import sys, threading

def note(event, arguments):
    if event == "import" and threading.current_thread() is threading.main_thread():
        if "run" in sys.argv and arguments[0] in ("scipy", "matplotlib", "rasterio"):
            print(arguments[0], file=open({log!r}, "a"))

sys.addaudithook(note)
"""


@pytest.fixture
def bench(tmp_path):
    with closing(Bench(tmp_path, "survey", "world.wind_mps=0.5")) as bench:
        yield bench


def test_it_outlives_stalls_and_blames_no_device(bench):
    bench.boot()
    bench.mission("start", bench.outing.folder / "mission.toml")
    wait_for(bench.thrusting)
    for stall_s in (0.3, 0.1, 1.0, 0.3, 4.0):
        bench.daemon.send_signal(signal.SIGSTOP)
        time.sleep(stall_s)
        bench.daemon.send_signal(signal.SIGCONT)
        time.sleep(0.4)
    wait_for(bench.thrusting)
    status = bench.status()
    assert (bench.daemon.poll(), status["mission"]["status"]) == (None, "running")
    assert not status["tasks"]
    assert all(each["health"] != "down" for each in records(bench.state_dir, "device_health"))


@pytest.mark.parametrize("scenario", ["survey", "sample", "marsupial", "laser"])
def test_a_short_soak(tmp_path, scenario):
    """`scripts/bench soak` is the long one."""
    stalls = ",".join(
        f'{{node="ALL",device="computer",kind="stall",at_s={at_s},for_s={for_s}}}'
        for at_s, for_s in zip(range(12, 60, 4), [0.1, 0.4, 2.0] * 4, strict=True)
    )
    world = ["boats=2"] if scenario == "survey" else ["warm=true", "photos=false"]
    options = [f"--set=faults=[{stalls}]", *(f"--set=world.{each}" for each in world)]
    command = [*GREBE, "sim", scenario, "--live", "--json", "--out", tmp_path, *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as simulation:
        try:
            state_dir = tmp_path / "1" / "ALPHA"
            wait_for(lambda: (state_dir / JOURNAL).exists(), 120)
            wait_for(lambda: records(state_dir, "mission_changed"), 180)
            time.sleep(15)
        finally:
            simulation.terminate()
        (run,) = json.loads(simulation.communicate()[0])["runs"]
    assert (run["daemon_exits"], run["failed_tasks"], run["cause"]) == (0, [], "interrupted")
    assert not run.get("crashed") and not run.get("groundings")


def test_it_starts_on_a_disk_that_filled_after_a_clean_stop(bench):
    bench.boot()
    bench.mission("start", bench.outing.folder / "mission.toml")
    bench.daemon.terminate()
    bench.daemon.wait()

    def fill_the_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))

    command = [*GREBE, "run", "-c", bench.config_file]
    with subprocess.Popen(command, preexec_fn=fill_the_disk, stderr=subprocess.DEVNULL) as daemon:
        try:
            wait_for(
                lambda: daemon.poll() or (bench.status() or {}).get("journal", {}).get("fault")
            )
            assert bench.status()["mission"]["status"] == "paused"
            limit_files(daemon.pid, has_no_room=False)
            wait_for(lambda: not bench.status()["journal"]["fault"])
        finally:
            daemon.kill()
    assert [each["run"] for each in records(bench.state_dir, "booted")] == [1, 2]


def test_a_large_refused_mission_is_not_journalled_and_scipy_is_kept_off_the_loop(bench, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(SPY.format(log=str(imports := tmp_path / "imports")))
    bench.boot(PYTHONPATH=str(tmp_path))
    client, mission = NodeClient(bench.state_dir), bench.outing.mission
    with pytest.raises(GrebeError, match="junk"):
        client.mission("start", mission | {"junk": [[0.123456, 7.654321]] * 200_000})
    client.mission("start", mission | {"variogram": "exponential:range=100,sill=1,nugget=0.01"})
    wait_for(bench.thrusting)
    assert not imports.exists()
    assert "0.123456" not in grebe("export", bench.state_dir).stdout
