"""What the daemon costs on a BlueBoat, and on a copter that samples from a deck."""

import time
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import anyio
import anyio.to_thread
import tomli_w

from benchmarks.measure import GREBE, Scores
from benchmarks.rack import cpu_share, peak_mb, process
from daemon.api.client import NodeClient
from daemon.base.errors import GrebeError
from daemon.base.files import packaged_toml, read_toml
from simulator.run import prepare_run
from simulator.scenarios.outing import Outing
from simulator.settings import load_scenario
from simulator.world.wire import PtyWire
from simulator.world.world import World

MEASURED_S = 90.0
SURVEY = "world.autopilot=emulated", "world.warm=true", "mission.spacing_m=15"
SAMPLING = "world.warm=true", "mission.minutes=3", "mission.method=adaptive"


def blueboat(scores: Scores) -> None:
    """the blueboat preset on a survey, with an autopilot and a Ping"""
    with TemporaryDirectory() as folder:
        outing = prepare_run(load_scenario("survey", SURVEY), 1, Path(folder))
        simulated = read_toml(file := outing.config_file("ALPHA"))
        preset = packaged_toml("missions.trips.presets", "blueboat.toml")
        for name, device in preset["devices"].items():
            device.pop("send_to", None)
            device["port"] = simulated["devices"][name]["port"]
        file.write_text(tomli_w.dumps(preset | {k: simulated[k] for k in ("node", "geofence")}))
        share, memory_mb = anyio.run(_cost, outing, "sounding")
    scores.show("of one core", share, "%", most=3)
    scores.show("peak memory", memory_mb, "MB", most=90)


def deck_sampler(scores: Scores) -> None:
    """the drone of an expedition, from its take-off to its first vial"""
    with TemporaryDirectory() as folder:
        outing = prepare_run(load_scenario("expedition", SAMPLING), 1, Path(folder))
        share, memory_mb = anyio.run(_cost, outing, "taking_off")
    scores.show("of one core", share, "%")
    scores.show("peak memory", memory_mb, "MB")


async def _cost(outing: Outing, from_state: str) -> tuple[float, float]:
    """Of ALPHA's daemon, from when its mission reaches that state."""
    world = World(outing.setup, lambda name: PtyWire(outing.folder / "ports" / name), time.time)
    with world.running(), ExitStack() as daemons:
        pids = {
            name: daemons.enter_context(process(*GREBE, "run", "-c", outing.config_file(name))).pid
            for name in outing.configs
        }
        lead, own = (NodeClient(outing.state_dir(name)) for name in (outing.lead, "ALPHA"))
        with anyio.fail_after(900):
            while not await _ask(lead.mission, "start", outing.mission):
                await anyio.sleep(1)
            while ((await _ask(own.status)).get("mission") or {}).get("state") != from_state:
                await anyio.sleep(0.5)
        share = await cpu_share(pids["ALPHA"], MEASURED_S)
        assert own.status()["mission"]["status"] == "running"
        return share, peak_mb(pids["ALPHA"])


async def _ask(call: Any, *arguments: Any) -> dict[str, Any]:
    with suppress(GrebeError):
        return dict(await anyio.to_thread.run_sync(call, *arguments))
    return {}
