"""A link on top of any asyncio transport."""

import asyncio
import socket
import subprocess
import sys
from contextlib import suppress
from functools import partial
from typing import Any

import anyio
import anyio.to_thread

from daemon.host.link import Link
from drivers.transports import dead_man

OUTBOX_LIMIT_BYTES = 4096


class TransportLink(Link, asyncio.Protocol):
    """This link reads and writes through an asyncio transport."""

    transport: Any
    _dead_man: tuple[subprocess.Popen[Any], socket.socket] | None = None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = transport

    def data_received(self, data: bytes) -> None:
        self.deliver(data)

    def connection_lost(self, exc: Exception | None) -> None:
        self.fail(ConnectionError("the device was disconnected"))

    def write(self, data: bytes) -> None:
        if self.transport.is_closing():
            return
        if self.transport.get_write_buffer_size() > OUTBOX_LIMIT_BYTES:
            # Old commands must never reach a device that starts listening again.
            self.fail(ConnectionError("the device takes no more bytes"))
        else:
            self._send(data)

    def _send(self, data: bytes) -> None:
        self.transport.write(data)

    async def start_dead_man(self, patience_s: float) -> None:
        ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        ours.setblocking(False)
        files = theirs.fileno(), self._fileno()
        command = [sys.executable, "-I", "-S", dead_man.__file__, *map(str, (*files, patience_s))]
        # In its own session, it is not stopped by a signal to the daemon's process group.
        spawn = partial(subprocess.Popen, command, pass_fds=files, start_new_session=True)
        with theirs, anyio.CancelScope(shield=True):
            self._dead_man = await anyio.to_thread.run_sync(spawn), ours

    def set_last_words(self, data: bytes) -> None:
        if self._dead_man:
            with suppress(OSError):  # without that process, the vehicle is still better flown
                self._dead_man[1].send(dead_man.encode(data, self._addresses()))

    def _fileno(self) -> int:
        return int(self.transport.get_extra_info("socket").fileno())

    def _addresses(self) -> list[tuple[str, int]]:
        return []

    async def _stop_dead_man(self) -> None:
        if self._dead_man:
            (process, channel), self._dead_man = self._dead_man, None
            process.kill()
            with channel, anyio.CancelScope(shield=True):
                await anyio.to_thread.run_sync(process.wait)  # it holds the port open

    async def close(self) -> None:
        self.transport.abort()
        await self._stop_dead_man()
