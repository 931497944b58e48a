"""The cable between an emulated device and the daemon: in memory, or a pseudo-terminal."""

import asyncio
import contextvars
import math
import os
import tty
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from daemon.host.link import Link

TERMINAL_BYTES = 4096


class Wire(ABC):
    """A wire joins an emulated device to the daemon."""

    to_device: Callable[[bytes], None]  # set by the emulator

    @abstractmethod
    def to_daemon(self, data: bytes) -> None: ...

    @abstractmethod
    def plug(self) -> None: ...

    @abstractmethod
    def unplug(self) -> None: ...


class MemoryWire(Wire):
    """This wire exists only in memory, for virtual time."""

    def __init__(self, port: str) -> None:
        self._port = port
        self._plugged = False
        self._link: _MemoryLink | None = None

    def connect(self) -> Link:
        if not self._plugged:
            raise FileNotFoundError(f"{self._port}: No such file or directory")
        self._link = _MemoryLink(self._pass_to_device)
        return self._link

    def _pass_to_device(self, data: bytes) -> None:
        self.to_device(data)

    def to_daemon(self, data: bytes) -> None:
        if self._link:
            self._link.deliver(data)

    def plug(self) -> None:
        self._plugged = True

    def unplug(self) -> None:
        self.drop_link()
        self._plugged = False

    def drop_link(self) -> None:
        if self._link:
            self._link.cut()
        self._link = None


class _MemoryLink(Link):
    def __init__(self, to_device: Callable[[bytes], None]) -> None:
        super().__init__()
        self._to_device: Callable[[bytes], None] | None = to_device
        self._patience_s = math.inf
        self._timer: asyncio.TimerHandle | None = None

    async def start_dead_man(self, patience_s: float) -> None:
        self._patience_s = patience_s

    def set_last_words(self, data: bytes) -> None:
        """A stall does not stop the process that sends them, though a crash cuts its power."""
        _in_true_time(self._set_last_words, data)

    def write(self, data: bytes) -> None:
        _in_true_time(self._write, data)

    def _set_last_words(self, data: bytes) -> None:
        if self._timer:
            self._timer.cancel()
        if data and math.isfinite(self._patience_s):
            self._timer = asyncio.get_running_loop().call_later(self._patience_s, self._write, data)

    def _write(self, data: bytes) -> None:
        if self._to_device:
            self._to_device(data)

    def cut(self) -> None:
        self._to_device = None
        self.fail(ConnectionError("the device was disconnected"))

    async def close(self) -> None:
        self._to_device = None


def _in_true_time(act: Callable[[bytes], None], data: bytes) -> None:
    """A step that a stall has struck runs ahead of the world, and its bytes must wait."""
    loop, world = asyncio.get_running_loop(), contextvars.Context()
    if (own_s := loop.time()) > world.run(loop.time):
        loop.call_at(own_s, act, data, context=world)
    else:
        world.run(act, data)


class PtyWire(Wire):
    """Each plug of this wire makes a new terminal under one link, as udev does for an adapter."""

    def __init__(self, link: Path) -> None:
        self._link = link
        self._ends: tuple[int, int] | None = None
        self._backlog = b""

    def to_daemon(self, data: bytes) -> None:
        """If nobody reads, it is lost, as from a UART. But a picture is larger than the buffer."""
        if self._ends and not self._backlog:
            self._backlog = data
            self._write(self._ends[0])
            self._backlog = self._backlog if len(data) > TERMINAL_BYTES else b""
            if self._backlog:
                asyncio.get_running_loop().add_writer(self._ends[0], self._write, self._ends[0])

    def plug(self) -> None:
        if self._ends:
            return
        near, far = self._ends = os.openpty()
        tty.setraw(far)
        os.set_blocking(near, False)
        self._link.parent.mkdir(parents=True, exist_ok=True)
        self._link.unlink(missing_ok=True)
        self._link.symlink_to(os.ttyname(far))
        asyncio.get_running_loop().add_reader(near, self._read, near)

    def unplug(self) -> None:
        if self._ends:
            self._link.unlink(missing_ok=True)
            asyncio.get_running_loop().remove_reader(self._ends[0])
            asyncio.get_running_loop().remove_writer(self._ends[0])
            for end in self._ends:
                os.close(end)
        self._ends, self._backlog = None, b""

    def _read(self, near: int) -> None:
        with suppress(BlockingIOError):
            self.to_device(os.read(near, 4096))

    def _write(self, near: int) -> None:
        with suppress(BlockingIOError):
            self._backlog = self._backlog[os.write(near, self._backlog) :]
        if not self._backlog:
            asyncio.get_running_loop().remove_writer(near)
