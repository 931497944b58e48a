"""How a real daemon on pseudo-terminals comes back from unplugging and from SIGKILL."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.measure import GREBE, Scores
from daemon.api.client import NodeClient
from daemon.base.errors import GrebeError
from daemon.base.state_dir import LOCK
from daemon.journal.reader import read_journal
from simulator.world.outfit import THRUSTER_BOAT

PATIENCE_S = 600


def replug_and_kill(scores: Scores) -> None:
    """a live survey: every device is replugged, and after one leg the daemon is killed"""
    faults = ",".join(
        f'{{device="{name}",kind="unplug",at_s=20,for_s=5.3}}' for name in THRUSTER_BOAT
    )
    settings = "--set", f"faults=[{faults}]", "--set", "world.wind_mps=0.5"
    with TemporaryDirectory() as out:
        command = [*GREBE, "sim", "survey", "--live", "--out", out]
        quiet = subprocess.DEVNULL
        with subprocess.Popen([*command, *settings], stdout=quiet, stderr=quiet) as sim:
            try:
                _measure(scores, Path(out, "1"))
            finally:
                sim.terminate()


def _measure(scores: Scores, folder: Path) -> None:
    client = NodeClient(state_dir := folder / "ALPHA")
    before = _wait(client, lambda mission: mission["progress"]["legs_done"] > 0)
    os.kill(int((state_dir / LOCK).read_text()), signal.SIGKILL)
    killed_s = time.time()
    _wait(client, lambda mission: mission["status"] == "paused")
    after = _wait(client, lambda _: bool(client.mission("resume")))
    with read_journal(state_dir) as journal:
        records = [each for each in journal.records() if each["run"] == 1]
    for name in THRUSTER_BOAT:
        plugged_s = (folder / "ports" / name).lstat().st_mtime
        back = (each for each in records if each["source"] == name and each.get("health") == "ok")
        back_s = next(each["wall_s"] for each in back if each["wall_s"] > plugged_s)
        scores.show(f"{name}: read again after replugging", back_s - plugged_s, "s", most=3)
    scores.show("readings lost to the kill", killed_s - records[-1]["wall_s"], "s", most=1)
    redone = after["progress"]["legs_left"] - before["progress"]["legs_left"]
    scores.show("finished legs to do again", redone, most=0)


def _wait(client: NodeClient, ready: Callable[[dict[str, Any]], bool]) -> dict[str, Any]:
    deadline_s = time.monotonic() + PATIENCE_S
    while time.monotonic() < deadline_s:
        with suppress(GrebeError):
            if (mission := client.status()["mission"]) and ready(mission):
                return dict(client.status()["mission"])
        time.sleep(0.1)
    sys.exit("the live survey did not get that far")
