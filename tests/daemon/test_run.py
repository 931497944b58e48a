"""`grebe run` as its own process, on pseudo-terminals, in real time."""

import asyncio
import json
import os
import socket
import subprocess
import threading
import time
from contextlib import suppress

import pytest

from daemon.api.client import NodeClient
from daemon.errors import GrebeError
from simulator.run import prepare_run
from simulator.settings import load_scenario
from simulator.wire import PtyWire
from simulator.world import World
from tests.support import GREBE, grebe, records, wait_for


class Bench:
    """The simulated world in a thread, with a daemon that can be killed and started again."""

    def __init__(self, folder):
        self.outing = prepare_run(load_scenario("survey", ["world.wind_mps=0.5"]), 1, folder)
        self.state_dir, self.daemon = self.outing.configs["ALPHA"].node.state_dir, None
        self._ready = threading.Event()
        self._thread = threading.Thread(target=asyncio.run, args=[self._run_world()])
        self._thread.start()
        self._ready.wait()

    async def _run_world(self):
        self.loop, self._done = asyncio.get_running_loop(), asyncio.Event()
        ports = self.outing.folder / "ports"
        self.world = World(self.outing.setup, lambda name: PtyWire(ports / name), time.time)
        with self.world.running():
            self._ready.set()
            await self._done.wait()

    def boot(self, **environment):
        command = [*GREBE, "run", "-c", self.outing.config_file("ALPHA")]
        self.daemon = subprocess.Popen(command, env=os.environ | environment)
        wait_for(lambda: self.status() and self.status()["risk"]["total"] < 0.5)

    def status(self):
        with suppress(GrebeError):
            return NodeClient(self.state_dir).status()

    def mission(self, *words):
        done = grebe("mission", *words, "-c", self.outing.config_file("ALPHA"), "--json")
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    def thrusting(self):
        hull = self.world.vessels["ALPHA"].hull
        return (hull.left.pulse_us, hull.right.pulse_us) != (1500, 1500)

    def close(self):
        if self.daemon:
            self.daemon.kill()
            self.daemon.wait()
        self.loop.call_soon_threadsafe(self._done.set)
        self._thread.join()


@pytest.fixture
def bench(tmp_path):
    bench = Bench(tmp_path)
    yield bench
    bench.close()


def test_replugging_systemd_and_a_second_daemon(bench, tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0grebe-test-{os.getpid()}")
        systemd.settimeout(30)
        bench.boot(NOTIFY_SOCKET=f"@grebe-test-{os.getpid()}", WATCHDOG_USEC="2000000")
        assert [systemd.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]

    assert (bench.state_dir / "control.sock").stat().st_mode & 0o777 == 0o660
    second = grebe("run", "-c", bench.outing.config_file("ALPHA"))
    assert second.returncode == 1
    assert f"another daemon (process {bench.daemon.pid})" in second.stderr

    for act, health in (("unplug", "down"), ("plug", "ok")):
        for device in bench.world.devices["ALPHA"].values():
            bench.loop.call_soon_threadsafe(getattr(device, act))
        wait_for(
            lambda h=health: {each["health"] for each in bench.status()["devices"].values()} == {h}
        )
    assert "sonar        ok" in grebe("status", "-c", bench.outing.config_file("ALPHA")).stdout


def test_commands_a_kill_and_sigterm(bench):
    bench.boot()
    assert bench.mission("start", bench.outing.folder / "mission.toml")["status"] == "running"
    wait_for(bench.thrusting)
    assert bench.mission("pause")["status"] == "paused"
    assert bench.mission("resume")["status"] == "running"
    before = bench.mission("send", "skip")["progress"]
    heard = bench.status()["devices"]["sonar"]["readings"]
    bench.daemon.kill()
    bench.daemon.wait()
    wait_for(lambda: not bench.thrusting())
    assert len(records(bench.state_dir, "depth")) >= heard - 5  # five a second

    bench.boot()
    restored = bench.status()["mission"]
    assert (restored["status"], restored["progress"]["legs_left"]) == (
        "paused",
        before["legs_left"],
    )
    assert not bench.thrusting()
    assert bench.mission("resume")["progress"]["skipped_m"] == before["skipped_m"] > 0
    wait_for(bench.thrusting)
    bench.daemon.terminate()
    assert bench.daemon.wait(30) == 0
    assert not bench.thrusting()

    bench.boot()
    assert bench.mission("stop")["status"] == "stopped"


def test_probe_names_each_device_and_fails_on_a_missing_one(bench):
    bench.loop.call_soon_threadsafe(bench.world.devices["ALPHA"]["gnss"].unplug)
    done = grebe("check", "--probe", "-c", bench.outing.config_file("ALPHA"))
    assert done.returncode == 1
    assert "sonar: ok (Ping echosounder, firmware 3.29)" in done.stdout
    assert "no readings from gnss" in done.stderr
