"""Follows one of the manual's first-trip pages, against ArduRover itself and a ground station.

It runs in a network namespace of its own, so the page's fixed ports are free and stay private.
Usage: python -m tests.first_trip PAGE FOLDER. It prints what happened, as JSON.
"""

import asyncio
import json
import os
import re
import shlex
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import anyio
import shapely
from pymavlink.dialects.v20 import ardupilotmega as mav

from daemon.api.client import NodeClient
from drivers.mavlink.parameters.saved import read_parameters
from simulator.autopilot.cell import LOOPBACK, raise_loopback
from simulator.run import prepare_run
from simulator.settings import load_scenario
from simulator.world.wire import PtyWire, Wire
from simulator.world.world import World
from tests.conftest import DATA
from tests.support import GREBE, ROOT

MASTER, STATION, PING = 8852, 14550, 9090  # as under BlueOS
FAILSAFES = (
    "FS_",
    "BATT_FS",
    "BATT_LOW",
    "BATT_CRT",
    "BATT_CAP",
    "FENCE_",
    "ARMING_CHECK",
    "INS_GYR_CAL",
    "WP_SPEED",
)
DROPOUT_S = 60


class UdpWire(Wire):
    """With no peer it is a server, which says nothing until it is spoken to."""

    def __init__(self, port=0, peer=None):
        self.socket, self.peer = socket.socket(type=socket.SOCK_DGRAM), peer
        self.socket.bind((LOOPBACK, port))

    def to_daemon(self, data):
        if self.peer:
            self.socket.sendto(data, self.peer)

    def plug(self):
        asyncio.get_running_loop().add_reader(self.socket, self._read)

    def unplug(self):
        asyncio.get_running_loop().remove_reader(self.socket)

    def _read(self):
        data, self.peer = self.socket.recvfrom(65_536)
        self.to_device(data)


class GroundStation:
    def __init__(self, write):
        self.write, self.is_connected, self.texts = write, True, []
        self.mavlink = mav.MAVLink(self, 255, mav.MAV_COMP_ID_MISSIONPLANNER)
        self.mavlink.robust_parsing = True

    def hear(self, data):
        for message in self.mavlink.parse_buffer(data) or ():
            if self.is_connected and message.get_type() == "STATUSTEXT":
                self.texts.append(message.text)

    async def beat(self):
        while True:
            if self.is_connected:
                self.mavlink.heartbeat_send(mav.MAV_TYPE_GCS, mav.MAV_AUTOPILOT_INVALID, 0, 0, 0)
            await anyio.sleep(1)


def under_blueos(folder, processes):
    values = read_parameters(DATA / "parameters" / "blueboat_4.6.params")
    stock = [f"world.parameters.{k}={v}" for k, v in values.items() if k.startswith(FAILSAFES)]
    outing = prepare_run(load_scenario("survey", ["world.autopilot=sitl", *stock]), 1, folder)
    router = os.environ["GREBE_ROUTER"], "-c", "none", "-t", "5777", "-e", f"{LOOPBACK}:{STATION}"
    start(processes, [*router, f"{LOOPBACK}:{MASTER}"], folder)
    wires = {"autopilot": UdpWire(peer=(LOOPBACK, MASTER)), "sonar": UdpWire(PING)}
    station = GroundStation((link := UdpWire(STATION)).to_daemon)
    link.to_device = station.hear
    link.plug()
    return World(outing.setup, wires.get, time.time), station


def beside_a_pi(folder, processes):
    outing = prepare_run(load_scenario("survey", ["world.autopilot=sitl"]), 1, folder)
    world = World(outing.setup, lambda name: PtyWire(folder / name), time.time)
    autopilot = world.devices["ALPHA"]["autopilot"]
    station = GroundStation(autopilot.from_crew)
    autopilot.to_crew = station.hear
    return world, station


def start(processes, command, folder):
    log = processes.enter_context((folder / "processes.log").open("a"))
    process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
    processes.enter_context(process)
    processes.callback(process.kill)


def write_lake(world, folder):
    """A corner of the lake by the launch, so that the survey takes a few minutes."""
    lake, at = world.setup.lake, world.setup.launches[0]
    corner = lake.shoreline.buffer(-6).intersection(shapely.Point(at.real, at.imag).buffer(36))
    ring = [lake.projection(*each, inverse=True) for each in corner.convex_hull.exterior.coords]
    (folder / "lake.geojson").write_text(json.dumps(shapely.Polygon(ring).__geo_interface__))


async def sit_through_survey(station, folder, seen):
    client = NodeClient(folder / "state")

    async def mission():
        return (await anyio.to_thread.run_sync(client.status))["mission"]

    await anyio.sleep(15)
    station.is_connected, before = False, await mission()
    await anyio.sleep(DROPOUT_S)
    station.is_connected, seen["dropout"] = True, [before, await mission()]
    while (await mission())["status"] in ("running", "finishing"):
        await anyio.sleep(2)
    seen["mission"] = await mission()


async def follow(page, folder, world, station, processes, seen):
    (folder / "survey.toml").write_text(re.search(r"(?s)```toml\n(.*?)```", page)[1])
    write_lake(world, folder)
    await anyio.sleep(15)  # for the autopilot to boot
    for line in "".join(re.findall(r"(?s)```sh\n(.*?)```", page)).splitlines():
        command, give_up_s = [*GREBE, *shlex.split(line)[1:]], time.monotonic() + 120
        if line == "grebe run":
            start(processes, command, folder)
            continue
        while True:
            done = await anyio.run_process(command, cwd=folder, check=False)
            if not (done.returncode and "preflight" in line and time.monotonic() < give_up_s):
                break
            await anyio.sleep(3)
        seen["commands"][line] = done.returncode, (done.stdout + done.stderr).decode()
        if line == "grebe ports":  # the page's one edit
            text = (folder / "config.toml").read_text().replace("/dev/ttyACM0", "autopilot")
            (folder / "config.toml").write_text(text.replace("/dev/ttyUSB0", "sonar"))
        elif line == "grebe status":
            with suppress(TypeError):  # no mission has started, as the commands will show
                await sit_through_survey(station, folder, seen)


async def main(name, folder):
    seen = {"commands": {}}
    with ExitStack() as processes:
        world, station = (under_blueos if name == "blueboat" else beside_a_pi)(folder, processes)
        with world.running():
            async with anyio.create_task_group() as group:
                group.start_soon(station.beat)
                page = (ROOT / "docs" / f"{name}.md").read_text()
                await follow(page, folder, world, station, processes, seen)
                group.cancel_scope.cancel()
    groundings = world.vessels["ALPHA"].hull.groundings
    print(json.dumps(seen | {"texts": station.texts, "groundings": groundings}))


if __name__ == "__main__":
    raise_loopback()
    anyio.run(main, sys.argv[1], Path(sys.argv[2]))
