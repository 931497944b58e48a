"""A node's computer in virtual time, which runs late, and can lose its power, date or disk."""

import gc
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from typing import Any

import anyio
import structlog
from anyio.abc import TaskGroup

from daemon.base.errors import GrebeError
from daemon.config import Config
from daemon.node import Node, running_node
from simulator.computer.bad_plugin import BadPlugin
from simulator.computer.lateness import RUNNING, Process
from simulator.computer.virtual_host import MortalHost, VirtualHost
from simulator.emulators.base import Fault, Part
from simulator.world.noise import stream
from simulator.world.setup import COMPUTER_FAULTS
from simulator.world.world import World


class Computer(Part):
    """A computer runs one node, and suffers the faults that befall it."""

    possible_faults = COMPUTER_FAULTS

    def __init__(
        self, config: Config, host: VirtualHost, group: TaskGroup, process: Process
    ) -> None:
        super().__init__()
        self._process = process
        self._plugin: BadPlugin | None = None
        self._config, self._shared, self._group = config, host, group
        self._node: Node | None = None
        self._host: MortalHost | None = None
        self._scope = anyio.CancelScope()

    @property
    def node(self) -> Node:
        if self._node is None:
            raise GrebeError(f"{self._config.node.name} is off")
        return self._node

    async def status(self) -> dict[str, Any] | None:
        await self._process.awake()
        return self._node.status() if self._node else None

    async def command(self, verb: str, body: dict[str, Any], node: str | None = None) -> None:
        await self._process.awake()
        caller = RUNNING.set(self._process)  # the tasks that it starts are this computer's
        try:
            if node in (None, self._config.node.name):
                await self.node.command(verb, body)
            elif node and self.node.fleet:
                await self.node.fleet.remote.mission(node, verb, body)
        finally:
            RUNNING.reset(caller)

    def begin_fault(self, fault: Fault) -> None:
        super().begin_fault(fault)
        if fault == "stall":
            self._process.stall(self.amounts["stall"])
        self._suffer()

    def end_fault(self, fault: Fault) -> None:
        super().end_fault(fault)
        self._suffer()

    def _suffer(self) -> None:
        self.switch_power("crash" not in self.faults)
        if self._plugin:
            self._plugin.is_active = "bad_plugin" in self.faults

    def switch_power(self, on: bool) -> None:
        if on and self._host is None:
            self._host, self._scope = MortalHost(self._shared, self), anyio.CancelScope()
            self._group.start_soon(self._run, self._host, self._scope)
        elif not on and self._host is not None:
            self._host.die()
            self._host = self._node = None
            self._scope.cancel()

    async def _run(self, host: MortalHost, scope: anyio.CancelScope) -> None:
        structlog.contextvars.bind_contextvars(node=self._config.node.name)
        RUNNING.set(self._process)
        with scope:
            async with running_node(self._config, host) as self._node:
                self._plugin = BadPlugin(self._node.bus)
                self._suffer()
                await anyio.sleep_forever()
        gc.collect()  # closes the journal that the crash left open


@asynccontextmanager
async def computers_of(
    configs: Mapping[str, Config], host: VirtualHost, world: World
) -> AsyncIterator[dict[str, Computer]]:
    async with anyio.create_task_group() as group:
        computers = {}
        for name, config in configs.items():
            process = Process(stream(world.setup.seed, f"{name}/lateness"))
            group.start_soon(process.run_late, world.setup.settings.late_s)
            computers[name] = Computer(config, host, group, process)
        world.computers = computers
        for computer in computers.values():
            computer.switch_power(True)
            while await computer.status() is None:
                await anyio.sleep(0.001)
        yield computers
        group.cancel_scope.cancel()
