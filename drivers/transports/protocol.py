"""A link on top of any asyncio transport."""

import asyncio
from typing import Any

from daemon.link import Link

OUTBOX_LIMIT_BYTES = 4096


class TransportLink(Link, asyncio.Protocol):
    transport: Any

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

    async def close(self) -> None:
        self.transport.abort()
