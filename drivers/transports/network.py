"""tcp://HOST:PORT connects to a server. udp://HOST:PORT listens there and answers the sender."""

import asyncio
from collections.abc import Sequence
from socket import SO_BROADCAST, SOL_SOCKET
from typing import Any

import anyio

from daemon.host.link import Link, network_address
from drivers.transports.protocol import TransportLink

CONNECT_S = 2.0
# A server speaks only to those who have spoken to it, and may forget them. A driver that has
# something to say goes first, and for any other an empty line is sent.
KNOCK, FIRST_KNOCK_S, KNOCK_S = b"\r\n", 0.2, 2.0


class _UdpLink(TransportLink, asyncio.DatagramProtocol):
    _sender: Any = None
    _targets: Sequence[tuple[str, int]] = ()
    _has_spoken = False

    def aim(self, addresses: Sequence[str]) -> None:
        self._targets = [network_address(f"udp://{address}") for address in addresses]
        self.transport.get_extra_info("socket").setsockopt(SOL_SOCKET, SO_BROADCAST, True)
        asyncio.get_running_loop().call_later(FIRST_KNOCK_S, self._knock)

    def _knock(self) -> None:
        if not self.transport.is_closing():
            if not self._has_spoken:
                self.write(KNOCK)
            self._has_spoken = False
            asyncio.get_running_loop().call_later(KNOCK_S, self._knock)

    def datagram_received(self, data: bytes, addr: Any) -> None:
        self._sender = addr
        self.deliver(data)

    def _send(self, data: bytes) -> None:
        self._has_spoken = True
        for target in self._addresses():
            self.transport.sendto(data, target)

    def _addresses(self) -> list[tuple[str, int]]:
        return list(self._targets or filter(None, [self._sender]))


async def open_tcp(port: str, baud: int) -> Link:
    loop = asyncio.get_running_loop()
    with anyio.move_on_after(CONNECT_S):
        return (await loop.create_connection(TransportLink, *network_address(port)))[1]
    raise ConnectionError(f"{port} does not answer")


async def open_udp(port: str, baud: int) -> Link:
    loop = asyncio.get_running_loop()
    return (await loop.create_datagram_endpoint(_UdpLink, local_addr=network_address(port)))[1]
