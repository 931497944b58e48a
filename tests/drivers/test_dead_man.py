"""The process that speaks for a daemon that has stalled or died."""

import os
import select
import signal
import socket
import subprocess
import sys
import tty
from contextlib import ExitStack

import pytest

from tests.support import ROOT, free_port

DAEMON = """
import asyncio, sys
from daemon.host.computer import Host

async def main(port, words, *addresses):
    link = await Host().connect(port, 115200)
    if addresses:
        link.aim(addresses)
    await link.start_dead_man(3600 if words == "at death" else 0.2)
    link.set_last_words(b"stale")
    link.set_last_words(b"" if words == "none" else b"climb")
    print(flush=True)
    await asyncio.sleep(60)

asyncio.run(main(*sys.argv[1:]))
"""


def open_device(kind, files):
    """The daemon's arguments, and a way to get the device's end once it has connected."""
    if kind == "serial":
        near, far = os.openpty()
        tty.setraw(far)
        for end in (near, far):
            files.callback(os.close, end)
        return os.ttyname(far), [], lambda: near
    server = socket.socket(type=socket.SOCK_STREAM if kind == "tcp" else socket.SOCK_DGRAM)
    files.enter_context(server).bind(("127.0.0.1", 0))
    address = f"127.0.0.1:{server.getsockname()[1]}"
    if kind == "udp":
        return f"udp://127.0.0.1:{free_port()}", [address], server.fileno
    server.listen()
    return f"tcp://{address}", [], lambda: files.enter_context(server.accept()[0]).fileno()


@pytest.mark.parametrize("kind", ["serial", "tcp", "udp"])
@pytest.mark.parametrize(
    ("words", "blow"),
    [("in a stall", signal.SIGSTOP), ("at death", signal.SIGKILL), ("none", signal.SIGSTOP)],
)
def test_the_last_words_reach_the_device(kind, words, blow):
    with ExitStack() as files:
        port, addresses, device_end = open_device(kind, files)
        command = [sys.executable, "-c", DAEMON, port, words, *addresses]
        daemon = files.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, cwd=ROOT))
        files.callback(daemon.kill)
        assert daemon.stdout.readline()
        device = device_end()
        daemon.send_signal(blow)
        is_heard = select.select([device], [], [], 1 if words == "none" else 60)[0]
        heard = os.read(device, 5) if is_heard else None
        assert heard == (None if words == "none" else b"climb")
