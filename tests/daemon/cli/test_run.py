"""`grebe run` as its own process, on pseudo-terminals, in real time."""

import os
import socket
from contextlib import closing

import pytest

from tests.live import Bench
from tests.support import grebe, records, wait_for


@pytest.fixture
def bench(tmp_path):
    with closing(Bench(tmp_path, "survey", "world.wind_mps=0.5")) as bench:
        yield bench


@pytest.mark.slow
def test_replugging_systemd_and_a_second_daemon(bench, tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0grebe-test-{os.getpid()}")
        systemd.settimeout(30)
        bench.boot(NOTIFY_SOCKET=f"@grebe-test-{os.getpid()}", WATCHDOG_USEC="2000000")
        assert [systemd.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]

    assert (bench.state_dir / "control.sock").stat().st_mode & 0o777 == 0o660
    second = grebe("run", "-c", bench.config_file)
    assert second.returncode == 1
    assert f"another daemon (process {bench.daemon.pid})" in second.stderr

    for act, health in (("unplug", "down"), ("plug", "ok")):
        for device in bench.world.devices["ALPHA"].values():
            bench.loop.call_soon_threadsafe(getattr(device, act))
        wait_for(
            lambda h=health: {each["health"] for each in bench.status()["devices"].values()} == {h}
        )
    assert "sonar        ok" in grebe("status", "-c", bench.config_file).stdout


@pytest.mark.slow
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


@pytest.mark.slow
def test_probe_names_each_device_and_fails_on_a_missing_one(bench):
    bench.loop.call_soon_threadsafe(bench.world.devices["ALPHA"]["gnss"].unplug)
    done = grebe("check", "--probe", "-c", bench.config_file)
    assert done.returncode == 1
    assert "sonar: ok (Ping echosounder, firmware 3.29)" in done.stdout
    assert "no readings from gnss" in done.stderr
