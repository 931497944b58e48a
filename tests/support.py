"""Ways to run the product: as a process, in this one, and afloat in virtual time."""

import functools
import json
import socket
import subprocess
import sys
import time
from contextlib import asynccontextmanager
from pathlib import Path
from typing import NamedTuple

import anyio
from click.testing import CliRunner

from daemon.base.clock import now
from daemon.cli.main import grebe as grebe_group
from daemon.datalink.commands import parse_typed
from daemon.geo.areas import Choices, route_of
from daemon.geo.formats.detect import read_drawing
from daemon.journal.reader import read_journal
from daemon.node import Node, running_node
from simulator.computer.computer import Computer, computers_of
from simulator.computer.lateness import run_with_lateness
from simulator.computer.virtual_host import VirtualHost
from simulator.run import prepare_run
from simulator.scenarios.outing import Outing
from simulator.settings import FaultSettings, load_scenario
from simulator.world.setup import RADIO, STATION, port_name
from simulator.world.world import World

ROOT = Path(__file__).resolve().parents[1]
GREBE = [sys.executable, "-m", "daemon"]


def grebe(*arguments, **options):
    command = [*GREBE, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=240, **options)


def grebe_here(*arguments):
    """Quicker than a process. The product's errors are raised."""
    return CliRunner().invoke(grebe_group, list(map(str, arguments)), catch_exceptions=False)


def wait_for(condition, patience_s=60):
    deadline_s = time.monotonic() + patience_s
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "it never happened"
        time.sleep(0.05)
    return result


def free_port(kind=socket.SOCK_DGRAM):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def records(state_dir, kind):
    with read_journal(state_dir) as journal:
        return list(journal.records(kind))


def write_polygon(path, corners):
    ring = [list(corner) for corner in (*corners, corners[0])]
    path.write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    return path


def in_virtual_time(test):
    @functools.wraps(test)
    def run(*arguments, **options):
        return run_with_lateness(functools.partial(test, *arguments, **options))

    return run


async def until(condition, patience_s=600):
    deadline_s = now() + patience_s
    while not condition():
        assert now() < deadline_s, "it never happened"
        await anyio.sleep(0.1)


class Afloat(NamedTuple):
    outing: Outing
    world: World
    host: VirtualHost

    def boot(self):
        return running_node(self.outing.configs["ALPHA"], self.host)

    async def start(self, node: Node):
        await until(lambda: not node.risk.preflight_failures())
        await node.missions.start(self.outing.mission)

    def fault(self, device, kind, for_s=None):
        self.world.schedule(FaultSettings(device=device, kind=kind, at_s=now(), for_s=for_s))

    @property
    def resting(self):
        hull = self.world.vessels["ALPHA"].hull
        return hull.left.pulse_us == hull.right.pulse_us == 1500

    @property
    def from_launch_m(self):
        vessel = self.world.vessels["ALPHA"]
        return abs(vessel.hull.position - vessel.launch)


@asynccontextmanager
async def afloat(folder, *settings, seed=1, scenario="survey"):
    outing, host = prepare_run(load_scenario(scenario, settings), seed, folder), VirtualHost()
    world = World(outing.setup, host.wire, host.wall_time)
    with world.running():
        yield Afloat(outing, world, host)


@asynccontextmanager
async def surveying(folder, *settings, seed=1):
    """A boat that has just begun its first leg."""
    async with afloat(folder, *settings, seed=seed) as boat, boat.boot() as node:
        await boat.start(node)
        await until(lambda: node.missions.status()["state"] == "sounding")
        yield boat, node


class Fleet(NamedTuple):
    outing: Outing
    world: World
    host: VirtualHost
    computers: dict[str, Computer]

    def node(self, name=STATION) -> Node:
        return self.computers[name].node

    def mission(self, name=STATION):
        return self.node(name).missions.status() or {"status": None}

    async def start(self):
        await until(
            lambda: not any(self.node(name).risk.preflight_failures() for name in self.computers)
        )
        await self.node().missions.start(self.outing.mission)

    async def order(self, name, text):
        return await self.node().fleet.remote.order(name, [parse_typed(text)])

    def fault(self, node, device, kind, for_s=None):
        fault = FaultSettings(node=node, device=device, kind=kind, at_s=now(), for_s=for_s)
        self.world.schedule(fault)

    async def inject(self, name, data):
        """Bytes from a stranger's transmitter."""
        self.host.wire(port_name(name, RADIO)).to_daemon(data)
        await anyio.sleep(0.01)

    def received(self, name, word):
        every = records(self.outing.state_dir(name), "received")
        return [each for each in every if each["command"] == word]


@asynccontextmanager
async def fleet_of_two(folder, *settings, seed=1):
    outing = prepare_run(load_scenario("survey", ["world.boats=2", *settings]), seed, folder)
    host = VirtualHost()
    world = World(outing.setup, host.wire, host.wall_time)
    with world.running():
        async with computers_of(outing.configs, host, world) as computers:
            yield Fleet(outing, world, host, computers)


def read_route(path):
    return route_of(read_drawing(path), path, Choices())
