"""A node with an autopilot, on a scenario, in virtual time."""

from contextlib import asynccontextmanager

import anyio

from daemon.messages.autopilot import AutopilotState
from simulator.computer.computer import computers_of
from tests.support import afloat, until


class Trip:
    def __init__(self, outing, computer):
        self.outing, self.computer, self.fault = outing, computer, outing.fault
        self.craft = outing.world.crafts["ALPHA"]

    @property
    def node(self):
        return self.computer.node

    @property
    def mission(self):
        return self.node.missions.status()

    @property
    def truth(self):
        return self.craft.truth()

    @property
    def state(self):
        return self.node.bus.latest(AutopilotState, 3)

    @property
    def from_launch_m(self):
        return abs(self.truth.position - self.craft.launch)

    @property
    def is_safely_down(self):
        return self.craft.is_standing and not self.craft.crash and not self.node.authority.engaged

    async def wait_until_ready(self):
        is_ready = False
        while not is_ready:
            await until(lambda: not self.node.risk.preflight_failures(), 60)
            await anyio.sleep(3)
            is_ready = not self.node.risk.preflight_failures()

    async def start(self):
        await self.wait_until_ready()
        await self.computer.command("start", self.outing.outing.mission)

    def until_status(self, status, patience_s=300):
        return until(lambda: self.mission["status"] == status, patience_s)


@asynccontextmanager
async def ready(folder, autopilot, *settings, scenario="waypoints", seed=1):
    settings = (f"world.autopilot={autopilot}", *settings) if autopilot else settings
    async with (
        afloat(folder, *settings, scenario=scenario, seed=seed) as outing,
        computers_of(outing.outing.configs, outing.host, outing.world) as computers,
    ):
        yield Trip(outing, computers["ALPHA"])


@asynccontextmanager
async def under_way(folder, autopilot, *settings, out_m=30):
    async with ready(folder, autopilot, *settings) as trip:
        await trip.start()
        await until(lambda: trip.from_launch_m > out_m, 120)
        yield trip
