"""A scenario in real time: the world on pseudo-terminals, and each node as its own process."""

import math
import resource
import signal
import subprocess
import sys
import time
from collections.abc import AsyncIterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import anyio
import anyio.to_thread
from anyio.abc import Process

from daemon.api.client import NodeClient
from daemon.base.clock import now
from daemon.base.errors import GrebeError
from daemon.cli.progress import Report
from daemon.console.process import run_console_process
from simulator.crew import OUTCOMES, Crew, Ending, Status
from simulator.emulators.base import Fault, Part
from simulator.run import summarise
from simulator.scenarios.outing import Outing
from simulator.world.wire import PtyWire
from simulator.world.world import World

LIVE_FAULTS: tuple[Fault, ...] = ("crash", "full_disk", "stall")
RESTART_S = 1.0
ANY_PORT = "127.0.0.1:0"
LINGER_S = 10.0  # after a mission ends, time to look at its status or to start another
SILENT_PATIENCE_S = 60.0


def limit_files(process: int, has_no_room: bool) -> None:
    """With no room, each of its writes to a file fails, and nobody else's does."""
    _, most = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.prlimit(process, resource.RLIMIT_FSIZE, (0 if has_no_room else most, most))


class _Daemon(Part):
    possible_faults = LIVE_FAULTS

    def __init__(self, config_file: Path, state_dir: Path) -> None:
        super().__init__()
        self.client = NodeClient(state_dir)
        self.exits = 0  # that no fault asked for
        self._config_file, self._log = config_file, config_file.with_suffix(".log")
        self._process: Process | None = None
        self._answered_s = now()

    @property
    def _powered(self) -> bool:
        return "crash" not in self.faults

    def begin_fault(self, fault: Fault) -> None:
        super().begin_fault(fault)
        self._suffer()

    def end_fault(self, fault: Fault) -> None:
        super().end_fault(fault)
        self._suffer()

    def _suffer(self) -> None:
        if self._process and self._process.returncode is None:
            with suppress(ProcessLookupError):
                limit_files(self._process.pid, "full_disk" in self.faults)
                is_stalled = "stall" in self.faults
                self._process.send_signal(signal.SIGSTOP if is_stalled else signal.SIGCONT)
                if not self._powered:
                    self._process.kill()

    async def status(self) -> Status | None:
        try:
            status = await anyio.to_thread.run_sync(self.client.status)
        except GrebeError as error:
            if self._powered and now() - self._answered_s > SILENT_PATIENCE_S:
                raise GrebeError(f"{error}; see {self._log}") from None
            status = None
        if status or not self._powered:
            self._answered_s = now()
        return status

    async def command(self, verb: str, body: dict[str, Any], node: str | None) -> None:
        work = partial(self.client.mission, verb, body, node)
        await anyio.to_thread.run_sync(work, abandon_on_cancel=True)

    async def keep_running(self) -> None:
        """Restart it if it dies, as systemd would."""
        command = [sys.executable, "-P", "-m", "daemon", "run", "-c", str(self._config_file)]
        with self._log.open("w") as log:
            while True:
                if self._powered:
                    self._process = await anyio.open_process(
                        command, stdin=subprocess.DEVNULL, stdout=log, stderr=log
                    )
                    self._suffer()
                    await _outlive(self._process)
                    self.exits += self._powered
                await anyio.sleep(RESTART_S)


async def sail_live(outing: Outing, report: Report, waits: bool = False) -> dict[str, Any]:
    """If it `waits`, every mission is the user's to start, until a signal ends it."""
    # A signal that comes while the daemons stop, or while the run is scored, must not lose it.
    with anyio.open_signal_receiver(signal.SIGINT, signal.SIGTERM, signal.SIGHUP) as signals:
        return await _sail(outing, report, waits, signals)


async def _sail(
    outing: Outing, report: Report, waits: bool, signals: AsyncIterator[signal.Signals]
) -> dict[str, Any]:
    world = World(outing.setup, lambda name: PtyWire(outing.folder / "ports" / name), time.time)
    daemons = {
        name: _Daemon(outing.config_file(name), config.node.state_dir)
        for name, config in outing.configs.items()
    }
    world.computers = daemons
    commands = {name: daemon.command for name, daemon in daemons.items()}
    statuses = {name: daemon.status for name, daemon in daemons.items()}
    crew, started_s = Crew(statuses, commands, world, report, intervenes=False), now()
    ending: Ending | None = None
    with world.running():
        async with anyio.create_task_group() as group:
            group.start_soon(_cancel_on_signal, signals, group.cancel_scope)
            for daemon in daemons.values():
                group.start_soon(daemon.keep_running)
            for name, daemon in daemons.items():
                while await daemon.status() is None:
                    await anyio.sleep(0.2)
                print(
                    f"{name} is live: grebe status -c {outing.config_file(name)}", file=sys.stderr
                )
            group.start_soon(
                run_console_process, outing.config_file(outing.lead), "--listen", ANY_PORT
            )
            if waits:
                await crew.start_each(outing.errands)
            else:
                ending = await crew.attend(outing.mission, outing.errands)
            while await _another_mission_starts(crew, math.inf if waits else LINGER_S):
                ending = None
                ending = await crew.watch()
            group.cancel_scope.cancel()
    ending = ending or crew.ending("aborted", "interrupted")
    scores = summarise(outing, world, ending, now() - started_s, world.trace.hexdigest())
    return scores | {"daemon_exits": sum(daemon.exits for daemon in daemons.values())}


async def _another_mission_starts(crew: Crew, patience_s: float) -> bool:
    until_s = now() + patience_s
    while now() < until_s:
        await anyio.sleep(0.5)
        mission = (await crew.status() or {}).get("mission")
        if mission and mission["status"] not in OUTCOMES:
            return True
    return False


async def _cancel_on_signal(
    signals: AsyncIterator[signal.Signals], scope: anyio.CancelScope
) -> None:
    await anext(signals)
    scope.cancel()


async def _outlive(process: Process) -> None:
    try:
        await process.wait()
    finally:
        if process.returncode is None:
            process.terminate()
            process.send_signal(signal.SIGCONT)
            with anyio.move_on_after(10, shield=True):
                await process.wait()
        if process.returncode is None:
            process.kill()
