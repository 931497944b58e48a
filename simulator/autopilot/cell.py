"""Runs a program in a network namespace of its own, since SITL listens on every interface.

Sockets that are made inside stay there, so they are passed out, and are the only way in.
"""

import ctypes
import fcntl
import os
import signal
import socket
import struct
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from daemon.base.errors import GrebeError

LOOPBACK = "127.0.0.1"
UNSHARE = "unshare", "--user", "--map-root-user", "--net"
PORTS = 9002, 14550, 14551, 0  # for the physics, the companion, the crew, and the pilot's radio
_SET_INTERFACE_FLAGS, _UP = 0x8914, 1
_SET_PARENT_DEATH_SIGNAL = 1


def start(
    command: Sequence[str], folder: Path
) -> tuple[subprocess.Popen[bytes], list[socket.socket]]:
    near, far = socket.socketpair()
    confined = [*UNSHARE, sys.executable, "-P", "-m", __name__]
    with near, (log := folder / "autopilot.log").open("ab") as output:
        with far:
            process = subprocess.Popen(
                [*confined, *command],
                cwd=folder,
                stdin=far.fileno(),
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        descriptors = socket.recv_fds(near, 1, len(PORTS))[1]
    if not descriptors:
        process.wait()
        raise GrebeError(f"SITL needs a network namespace: {log.read_text().strip()[-300:]}")
    return process, [socket.socket(fileno=each) for each in descriptors]


def raise_loopback() -> None:
    """A new namespace begins with it down."""
    with socket.socket(type=socket.SOCK_DGRAM) as any_socket:
        fcntl.ioctl(any_socket, _SET_INTERFACE_FLAGS, struct.pack("16sH22x", b"lo", _UP))


def _from_inside(command: Sequence[str]) -> None:
    ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    raise_loopback()
    sockets = [socket.socket(type=socket.SOCK_DGRAM) for _ in PORTS]
    for each, port in zip(sockets, PORTS, strict=True):
        each.bind((LOOPBACK, port))
    with socket.socket(fileno=os.dup(0)) as parent:
        socket.send_fds(parent, [b"."], [each.fileno() for each in sockets])
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.execv(command[0], list(command))


if __name__ == "__main__":
    _from_inside(sys.argv[1:])
