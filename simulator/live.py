"""A scenario in real time: the world on pseudo-terminals, and `grebe run` as its own process."""

import signal
import subprocess
import sys
import time
from functools import partial
from typing import Any

import anyio
import anyio.to_thread

from daemon.api.client import NodeClient
from daemon.cli.progress import Report
from daemon.clock import now
from daemon.errors import GrebeError
from simulator.crew import OUTCOMES, Crew, Ending, Status
from simulator.run import summarise
from simulator.scenarios.survey import NODE, Outing
from simulator.wire import PtyWire
from simulator.world import World

RESTART_S = 1.0
LINGER_S = 10.0  # after a mission ends, time to look at its status or to start another
SILENT_PATIENCE_S = 30.0


async def sail_live(outing: Outing, report: Report) -> dict[str, Any]:
    world = World(outing.setup, lambda name: PtyWire(outing.folder / "ports" / name), time.time)
    client = NodeClient(outing.config.node.state_dir)
    started_s = now()
    last: Status = {"mission": None, "soundings": {"stored": 0}}
    ending: Ending | None = None

    async def status() -> Status:
        nonlocal last
        give_up_s = now() + SILENT_PATIENCE_S
        while True:
            try:
                return (last := await anyio.to_thread.run_sync(client.status))
            except GrebeError as error:
                if now() > give_up_s:
                    raise GrebeError(f"{error}; see {outing.folder / NODE}.log") from None
                await anyio.sleep(0.2)

    async def start() -> None:
        if (await status())["mission"] is None:  # the user may have been quicker
            await anyio.to_thread.run_sync(partial(client.mission, "start", outing.mission))

    with world.running():
        async with anyio.create_task_group() as group:
            group.start_soon(_cancel_on_signal, group.cancel_scope)
            group.start_soon(_keep_daemon_running, outing)
            await status()
            print(f"{NODE} is live: grebe status -c {outing.config_file}", file=sys.stderr)
            crew = Crew(status, start, None, report)
            ending = await crew.attend()
            while await _another_mission_starts(crew):
                ending = None
                ending = await crew.watch()
            group.cancel_scope.cancel()
    ending = ending or Ending("aborted", "interrupted", last)
    return summarise(outing, world, ending, now() - started_s, world.trace.hexdigest())


async def _another_mission_starts(crew: Crew) -> bool:
    until_s = now() + LINGER_S
    while now() < until_s:
        await anyio.sleep(0.5)
        mission = (await crew.status())["mission"]
        if mission and mission["status"] not in OUTCOMES:
            return True
    return False


async def _cancel_on_signal(scope: anyio.CancelScope) -> None:
    with anyio.open_signal_receiver(signal.SIGINT, signal.SIGTERM, signal.SIGHUP) as signals:
        await anext(signals)
        scope.cancel()


async def _keep_daemon_running(outing: Outing) -> None:
    """Restart it if it dies, as systemd would."""
    command = [sys.executable, "-P", "-m", "daemon", "run", "-c", str(outing.config_file)]
    with (outing.folder / f"{NODE}.log").open("w") as log:
        while True:
            process = await anyio.open_process(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )
            try:
                await process.wait()
            finally:
                if process.returncode is None:
                    process.terminate()
                    with anyio.move_on_after(10, shield=True):
                        await process.wait()
                if process.returncode is None:
                    process.kill()
            await anyio.sleep(RESTART_S)
