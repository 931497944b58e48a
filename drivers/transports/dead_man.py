"""A small process that writes the daemon's last words to a device, if the daemon falls silent.

It is run as a script, with no imports beyond the standard library, so that it starts at once and
takes little memory. Each packet from the daemon replaces the last, and an empty payload disarms it.
"""

import os
import select
import socket
import sys
from contextlib import suppress

REPEAT_S, REPEATS = 0.5, 4
LARGEST_BYTES = 4096


def encode(data: bytes, addresses: list[tuple[str, int]]) -> bytes:
    """Only a UDP port has addresses."""
    return " ".join(f"{host},{port}" for host, port, *_ in addresses).encode() + b"\n" + data


def _write(device: int, packet: bytes) -> None:
    addresses, _, data = packet.partition(b"\n")
    if not data:
        return
    with suppress(OSError):  # the daemon will find a dead port for itself
        if not addresses:
            os.write(device, data)
        for address in addresses.decode().split():
            host, port = address.split(",")
            with socket.socket(fileno=os.dup(device)) as udp:
                udp.sendto(data, (host, int(port)))


def watch(daemon: int, device: int, patience_s: float) -> None:
    packet, writes = b"", 0
    while True:
        wait_s = None if writes >= REPEATS else REPEAT_S if writes else patience_s
        if not select.select([daemon], [], [], wait_s)[0]:
            _write(device, packet)
            writes += 1
        elif fresh := os.read(daemon, LARGEST_BYTES):
            packet, writes = fresh, 0
        else:
            _write(device, packet)  # the daemon has died
            return


if __name__ == "__main__":
    watch(int(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3]))
