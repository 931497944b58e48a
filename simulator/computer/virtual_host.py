"""The host of a node in virtual time: wires in memory, and work done inline at a stated cost."""

import errno
import hashlib
import os
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar, cast

import anyio

from daemon.base.clock import now
from daemon.host.computer import Host
from daemon.host.link import Link
from simulator.emulators.base import Part
from simulator.world.wire import MemoryWire

T = TypeVar("T")
EPOCH_S = 1_651_845_600.0  # the morning of the paper's trials


class VirtualHost(Host):
    """This host has wires in memory, and does a worker's job inline."""

    can_lose_power = False

    def __init__(self) -> None:
        self._wires: dict[str, MemoryWire] = {}
        self._tokens: Counter[str] = Counter()

    def wire(self, port: str) -> MemoryWire:
        return self._wires.setdefault(port, MemoryWire(port))

    def wall_time(self) -> float:
        return EPOCH_S + now()

    def unique_token(self, node: str) -> str:
        self._tokens[node] += 1
        return hashlib.sha256(f"{node}/{self._tokens[node]}".encode()).hexdigest()[:12]

    async def connect(self, port: str, baud: int) -> Link:
        return self.wire(Path(port).name).connect()

    async def in_thread(self, work: Callable[[], T]) -> T:
        return work()

    async def compute(self, work: Callable[[], T], cost_s: float) -> T:
        await anyio.sleep(cost_s)
        return work()


class MortalHost(VirtualHost):
    """This is one boot of one computer. Once it dies, nothing reaches its disk or wires."""

    def __init__(self, shared: VirtualHost, computer: Part) -> None:
        self._computer = computer
        self._wires, self._tokens = shared._wires, shared._tokens
        self._ports: set[str] = set()
        self._dead = False

    def die(self) -> None:
        self._dead = True
        for port in sorted(self._ports):
            self.wire(port).drop_link()

    async def connect(self, port: str, baud: int) -> Link:
        if self._dead:
            raise ConnectionError("the computer is off")
        self._ports.add(Path(port).name)
        return await super().connect(port, baud)

    async def in_thread(self, work: Callable[[], T]) -> T:
        return cast(T, None) if self._dead else work()

    def wall_time(self) -> float:
        has_jumped = "clock_jump" in self._computer.faults
        return super().wall_time() + (self._computer.amounts["clock_jump"] if has_jumped else 0)

    async def store(self, work: Callable[[], T]) -> T:
        self._check_room()
        return await super().store(work)

    async def produce(self, work: Callable[[], T], cost_s: float) -> T:
        await anyio.sleep(cost_s)
        self._check_room()
        self._check_worker()
        return work()

    async def compute(self, work: Callable[[], T], cost_s: float) -> T:
        await anyio.sleep(cost_s)
        self._check_worker()
        return work()

    def _check_worker(self) -> None:
        if "dead_worker" in self._computer.faults:
            raise anyio.BrokenWorkerProcess("the worker was killed")

    def _check_room(self) -> None:
        if "full_disk" in self._computer.faults:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
