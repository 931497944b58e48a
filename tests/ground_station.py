"""A bare pymavlink client on a simulated autopilot's wire, with no part of the daemon."""

import math
from contextlib import asynccontextmanager

import anyio
from pymavlink.dialects.v20 import ardupilotmega as mav

from daemon.base.clock import Every, now
from tests.support import afloat, until

GUIDED, LOITER, RTL, LAND = 4, 5, 6, 9
BOAT_GUIDED, BOAT_HOLD = 15, 4
POSITION, VELOCITY, BOTH, ACCELERATION, VELOCITY_AND_YAW = 3576, 3527, 3520, 3135, 2503
ON_GROUND, IN_AIR, TAKING_OFF, LANDING = 1, 2, 3, 4


class Client:
    def __init__(self, outing):
        self.outing, self.craft = outing, outing.world.crafts["ALPHA"]
        self.latest, self.heard, self.texts = {}, [], []
        self._link = outing.host.wire("autopilot").connect()
        self.mavlink = mav.MAVLink(self._link, 1, 191)
        self.mavlink.robust_parsing = True

    async def listen(self):
        while True:
            for message in self.mavlink.parse_buffer(await self._link.read(now() + 1)) or ():
                self.latest[message.get_type()] = message
                self.heard.append(message.get_type())
                if message.get_type() == "STATUSTEXT":
                    self.texts.append(message.text)

    async def command(self, command, *parameters):
        """Whether it was accepted."""
        self.latest.pop("COMMAND_ACK", None)
        self.mavlink.command_long_send(1, 1, command, 0, *(*parameters, *[0] * 7)[:7])
        await until(lambda: "COMMAND_ACK" in self.latest, 3)
        return self.latest["COMMAND_ACK"].result == mav.MAV_RESULT_ACCEPTED

    async def stream(self, *names):
        for name in names:
            number = getattr(mav, f"MAVLINK_MSG_ID_{name}")
            assert await self.command(mav.MAV_CMD_SET_MESSAGE_INTERVAL, number, 50_000)

    def set_mode(self, mode):
        return self.command(mav.MAV_CMD_DO_SET_MODE, 1, mode)

    def arm(self, armed=True, force=0):
        return self.command(mav.MAV_CMD_COMPONENT_ARM_DISARM, armed, force)

    def take_off(self, height_m):
        return self.command(mav.MAV_CMD_NAV_TAKEOFF, 0, 0, 0, 0, 0, 0, height_m)

    def aim(self, mask, place=(0, 0, 0), velocity=(0, 0, 0), push=(0, 0, 0), yaw=0, frame=7):
        """North, east and down; by default from where it is."""
        motion = *place, *velocity, *push, yaw, 0
        self.mavlink.set_position_target_local_ned_send(0, 1, 1, frame, mask, *motion)

    def tilt(self, roll_deg, thrust=0.5, mask=7, scale=1):
        half = math.radians(roll_deg) / 2
        quaternion = [scale * math.cos(half), scale * math.sin(half), 0, 0]
        self.mavlink.set_attitude_target_send(0, 1, 1, mask, quaternion, 0, 0, 0, thrust)

    async def repeat(self, send, seconds, measure=lambda: None):
        """What `measure` gives, every 50 ms."""
        samples, ticks = [], Every(0.05)
        for _ in range(round(seconds / 0.05)):
            await anext(ticks)
            samples.append(measure())
            send()
        return samples

    async def time_until(self, condition, patience_s=60):
        started_s = now()
        await until(condition, patience_s)
        return now() - started_s

    @property
    def truth(self):
        return self.craft.truth()

    @property
    def mode(self):
        return self.latest["HEARTBEAT"].custom_mode

    @property
    def armed(self):
        return bool(self.latest["HEARTBEAT"].base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED)

    @property
    def phase(self):
        return self.latest["EXTENDED_SYS_STATE"].landed_state


@asynccontextmanager
async def booted(folder, autopilot, *settings):
    still = "world.wind_mps=0", "world.current_mps=0", f"world.autopilot={autopilot}"
    async with afloat(folder, *still, *settings, scenario="waypoints") as outing:
        client = Client(outing)
        async with anyio.create_task_group() as group:
            group.start_soon(client.listen)
            await anyio.sleep(6)
            yield client
            group.cancel_scope.cancel()


async def wait_and_arm(client, mode):
    await client.stream("GLOBAL_POSITION_INT", "EXTENDED_SYS_STATE", "ATTITUDE")
    while not (await client.set_mode(mode) and await client.arm()):
        assert now() < 90, client.texts[-5:]
        await anyio.sleep(1)
    await until(lambda: client.armed, 1.2)


@asynccontextmanager
async def hovering(folder, autopilot, *settings):
    async with booted(folder, autopilot, *settings) as client:
        await wait_and_arm(client, GUIDED)
        assert await client.take_off(10)
        await until(lambda: client.phase == IN_AIR, 20)
        await anyio.sleep(3)
        yield client
