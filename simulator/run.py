"""One seed of a scenario, from its folder to its scores, in virtual time."""

import io
import shutil
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TextIO, cast

from structlog.contextvars import get_contextvars
from structlog.typing import EventDict

from daemon.base.clock import now
from daemon.base.errors import BadInput
from daemon.base.logs import configure_logs
from daemon.base.state_dir import LOCK, locked
from daemon.cli.progress import Report
from simulator.computer.computer import computers_of
from simulator.computer.lateness import run_with_lateness
from simulator.computer.virtual_host import VirtualHost
from simulator.crew import Crew, Ending
from simulator.rehearsal import prepare as rehearsal
from simulator.rehearsal.account import account
from simulator.rehearsal.settings import Rehearsal
from simulator.scenarios import (
    expedition,
    laser,
    marsupial,
    safety,
    sample,
    survey,
    survey_score,
    waypoints,
)
from simulator.scenarios.outing import Outing
from simulator.settings import Scenario
from simulator.world.lake import generate_lake, read_lake
from simulator.world.setup import node_names
from simulator.world.world import World

MARKER = ".simulated"
SCENARIOS = {
    "survey": (survey.prepare, survey_score.score),
    "waypoints": (waypoints.prepare, waypoints.score),
    "sample": (sample.prepare, sample.score),
    "marsupial": (marsupial.prepare, marsupial.score),
    "landing": (marsupial.prepare, marsupial.score),
    "laser": (laser.prepare, laser.score),
    "expedition": (expedition.prepare, expedition.score),
}


def prepare_run(scenario: Scenario, seed: int, out: Path) -> Outing:
    """An earlier run of this seed is replaced, but only once the new one's files prove good."""
    folder = out.absolute() / str(seed)
    if folder.exists() and not (folder / MARKER).exists() and any(folder.iterdir()):
        raise BadInput(f"--out: {folder} exists and is not a simulation's; choose another folder")
    prepare: Callable[..., Outing]
    if isinstance(scenario, Rehearsal):
        lake, prepare = rehearsal.lake_for(scenario, seed), cast(Any, rehearsal.prepare)
    else:
        lake = read_lake(scenario.world.lake) if scenario.world.lake else generate_lake(seed)
        prepare, _ = SCENARIOS[scenario.kind]
    with TemporaryDirectory() as trial:
        try:
            tried = prepare(scenario, seed, lake, Path(trial))
            warnings = (
                rehearsal.check_at_desk(scenario, tried) if isinstance(scenario, Rehearsal) else []
            )
        except BadInput as error:
            named = str(error).replace(f"{trial}/mission.toml: ", "mission.")
            for node in node_names(scenario.world):
                table = f"nodes.{node}." if node in scenario.nodes else "config."
                named = named.replace(f"{trial}/{node}.toml: ", table)
            raise BadInput(named) from None
    if folder.exists():
        with ExitStack() as locks:
            for lock in sorted(folder.glob(f"*/{LOCK}")):
                locks.enter_context(locked(lock.parent))
            shutil.rmtree(folder)
    folder.mkdir(parents=True)
    (folder / MARKER).touch()
    outing = prepare(scenario, seed, lake, folder)
    return replace(outing, notes=outing.notes + warnings) if outing.notes is not None else outing


def run_seed(scenario: Scenario, seed: int, out: Path, report: Report) -> dict[str, Any]:
    outing = prepare_run(scenario, seed, out)
    with ExitStack() as files:
        logs = {
            name: files.enter_context(outing.config_file(name).with_suffix(".log").open("w"))
            for name in outing.configs
        }
        configure_logs(cast(TextIO, _LogOfEachNode(logs)), _stamp_virtual_time)
        return run_with_lateness(partial(_sail, outing, report))


def summarise(
    outing: Outing, world: World, ending: Ending, sim_time_s: float, trace: str
) -> dict[str, Any]:
    _, score = SCENARIOS[outing.kind]
    return (
        {
            "seed": outing.setup.seed,
            "outcome": ending.outcome,
            "cause": ending.cause,
            "sim_time_s": round(sim_time_s, 1),
            "trace_sha256": trace,
        }
        | safety.score(outing, world)
        | score(outing, world, ending.status, ending.sailed_s)
        | ({} if outing.notes is None else account(outing, world, ending))
    )


async def _sail(outing: Outing, report: Report) -> dict[str, Any]:
    host = VirtualHost()
    world = World(outing.setup, host.wire, host.wall_time)
    with world.running():
        async with computers_of(outing.configs, host, world) as computers:
            statuses = {name: computer.status for name, computer in computers.items()}
            commands = {name: computer.command for name, computer in computers.items()}
            crew = Crew(statuses, commands, world, report)
            ending = await crew.attend(outing.mission, outing.errands)
            # Taken before the shutdown, whose order is not repeatable.
            trace, sim_time_s = world.trace.hexdigest(), now()
    return summarise(outing, world, ending, sim_time_s, trace)


class _LogOfEachNode(io.TextIOBase):
    def __init__(self, files: Mapping[str, TextIO]) -> None:
        self._files = files

    def write(self, text: str) -> int:
        return self._files[get_contextvars().get("node") or next(iter(self._files))].write(text)


def _stamp_virtual_time(_logger: Any, _method: str, event: EventDict) -> EventDict:
    event["time_s"] = round(now(), 2)
    return event
