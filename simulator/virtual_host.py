"""The host of a node in virtual time: wires in memory, and work done inline at a stated cost."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import anyio

from daemon.clock import now
from daemon.host import Host
from daemon.link import Link
from simulator.wire import MemoryWire

T = TypeVar("T")
EPOCH_S = 1_651_845_600.0  # the morning of the paper's trials


class VirtualHost(Host):
    can_lose_power = False

    def __init__(self) -> None:
        self._wires: dict[str, MemoryWire] = {}

    def wire(self, device: str) -> MemoryWire:
        return self._wires.setdefault(device, MemoryWire(device))

    def wall_time(self) -> float:
        return EPOCH_S + now()

    async def connect(self, port: str, baud: int) -> Link:
        return self.wire(Path(port).name).connect()

    async def in_thread(self, work: Callable[[], T]) -> T:
        return work()

    async def compute(self, work: Callable[[], T], cost_s: float) -> T:
        await anyio.sleep(cost_s)
        return work()
