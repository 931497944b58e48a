"""A real daemon that finds a version of the manual's example plug-in by its entry points."""

import json
import os
import socket
import subprocess
import tomllib
from contextlib import contextmanager

from drivers.nmea.codec import encode
from tests.support import GREBE, ROOT, free_port, grebe, wait_for

CONFIG = """
[node]
name = "BUOY"
[devices.probe]
driver = "turbidity"
port = "udp://127.0.0.1:{probe}"
[devices.gnss]
driver = "nmea"
port = "udp://127.0.0.1:{gnss}"
[risk.assessors.murk]
most_ntu = 50
"""
FIX = encode("GPRMC,123519,A,4807.038,N,01131.000,E,000.4,084.4,230324,003.1,W")


def install(package, folder):
    """What pip would leave, without the network that its build would need."""
    project = tomllib.loads((package / "pyproject.toml").read_text())["project"]
    (info := folder / "grebe_turbidity-1.0.dist-info").mkdir()
    (info / "METADATA").write_text(f"Name: {project['name']}\nVersion: 1.0\n")
    groups = (
        f"[{group}]\n" + "".join(f"{name} = {target}\n" for name, target in points.items())
        for group, points in project["entry-points"].items()
    )
    (info / "entry_points.txt").write_text("".join(groups))
    return os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (folder, package, ROOT)))}


class Buoy:
    def __init__(self, package, folder, sender):
        self.options, self._sender = {"env": install(package, folder), "cwd": folder}, sender
        self._ports = {"probe": free_port(), "gnss": free_port()}
        (folder / "config.toml").write_text(CONFIG.format(**self._ports))
        (folder / "mean.toml").write_text('kind = "turbidity"\nseconds = 2')

    def grebe(self, *arguments):
        return grebe(*arguments, **self.options)

    def status(self):
        """Each device says something first."""
        for device, data in (("probe", b"NTU 1\nNTU 12.5\r\n"), ("gnss", FIX)):
            self._sender.sendto(data, ("127.0.0.1", self._ports[device]))
        return json.loads(self.grebe("status", "--json").stdout or "{}")

    def measure(self):
        started = self.grebe("mission", "start", "mean.toml")
        assert started.returncode == 0, started.stderr
        return wait_for(lambda: self.status()["mission"]["results"])


@contextmanager
def running_with_plugin(package, folder):
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        buoy = Buoy(package, folder, sender)
        with subprocess.Popen([*GREBE, "run"], **buoy.options) as daemon:
            try:
                wait_for(buoy.status)
                yield buoy
            finally:
                daemon.terminate()
