"""One seed of a scenario, from its folder to its scores, in virtual time."""

import shutil
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from structlog.typing import EventDict

from daemon.cli.progress import Report
from daemon.clock import now
from daemon.errors import BadInput
from daemon.logs import configure_logs
from daemon.node import running_node
from daemon.state_dir import locked
from simulator.crew import Crew, Ending
from simulator.scenarios import survey
from simulator.scenarios.survey import Outing
from simulator.settings import Scenario
from simulator.virtual_host import VirtualHost
from simulator.virtual_time import run_in_virtual_time
from simulator.world import World

MARKER = ".simulated"


def prepare_run(scenario: Scenario, seed: int, out: Path) -> Outing:
    """An earlier run of this seed is replaced, but only once the new one's files prove good."""
    folder = out.absolute() / str(seed)
    if folder.exists() and not (folder / MARKER).exists() and any(folder.iterdir()):
        raise BadInput(f"--out: {folder} exists and is not a simulation's; choose another folder")
    lake = survey.load_lake(scenario, seed)
    with TemporaryDirectory() as trial:
        try:
            survey.prepare(scenario, seed, lake, Path(trial))
        except BadInput as error:
            named = str(error).replace(f"{trial}/mission.toml: ", "mission.")
            raise BadInput(named.replace(f"{trial}/{survey.NODE}.toml: ", "config.")) from None
    if folder.exists():
        with locked(folder / survey.NODE):
            shutil.rmtree(folder)
    folder.mkdir(parents=True)
    (folder / MARKER).touch()
    return survey.prepare(scenario, seed, lake, folder)


def run_seed(scenario: Scenario, seed: int, out: Path, report: Report) -> dict[str, Any]:
    outing = prepare_run(scenario, seed, out)
    with (outing.folder / f"{survey.NODE}.log").open("w") as log:
        configure_logs(log, _stamp_virtual_time)
        return run_in_virtual_time(partial(_sail, outing, report))


def summarise(
    outing: Outing, world: World, ending: Ending, sim_time_s: float, trace: str
) -> dict[str, Any]:
    return {
        "seed": outing.setup.seed,
        "outcome": ending.outcome,
        "cause": ending.cause,
        "sim_time_s": round(sim_time_s, 1),
        "trace_sha256": trace,
    } | survey.score(outing, world, ending.status, ending.sailed_s)


async def _sail(outing: Outing, report: Report) -> dict[str, Any]:
    host = VirtualHost()
    world = World(outing.setup, host.wire, host.wall_time)
    with world.running():
        async with running_node(outing.config, host) as node:

            async def status() -> dict[str, Any]:
                return node.status()

            start = partial(node.missions.start, outing.mission)
            ending = await Crew(status, start, node.missions.stop, report).attend()
            # Taken before the shutdown, whose order is not repeatable.
            trace, sim_time_s = world.trace.hexdigest(), now()
    return summarise(outing, world, ending, sim_time_s, trace)


def _stamp_virtual_time(_logger: Any, _method: str, event: EventDict) -> EventDict:
    event["time_s"] = round(now(), 2)
    return event
