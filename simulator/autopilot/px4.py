"""PX4 itself, built for SITL, flying this world's copter in lockstep with its physics."""

import math
import os
import random
import secrets
import select
import socket
import struct
import time
from functools import partial
from pathlib import Path
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mav

from daemon.base.errors import BadInput
from simulator.autopilot import cell
from simulator.autopilot.base import Fitting
from simulator.autopilot.confined import PATIENCE_S, Confined
from simulator.autopilot.hil_sensors import HilSensors
from simulator.autopilot.parameters import PX4_COPTER, Parameters
from simulator.world.wire import Wire

RATE_HZ, SUBSTEPS = 200, 3
PHYSICS = cell.LOOPBACK, 14560
BOOTING_S, STEP_PATIENCE_S = 0.004, 0.25  # to wait for an answer, before the first and after it
POSITION_MODE = 3
CENTRED = 0, 0, 500, 0  # pitch, roll, throttle and yaw
_CONTROLS = struct.Struct("<16x4f")  # of a HIL_ACTUATOR_CONTROLS payload, the four motors
_STARTUP = f"""#!/bin/sh
. px4-alias.sh
param select parameters.bson
. ${{{{R}}}}etc/init.d/rc.mc_defaults
{{parameters}}
dataman start
simulator_mavlink start -u {PHYSICS[1]}
battery_simulator start
rc_update start
manual_control start
sensors start
commander start
ekf2 start &
pwm_out_sim start -m sim
. ${{{{R}}}}etc/init.d/rc.vehicle_setup
navigator start
mavlink start -u 14580 -o {cell.PORTS[1]} -r 10000 -m onboard -f
mavlink start -u 14581 -o {cell.PORTS[2]} -r 4000 -f
mavlink boot_complete
"""


def find_build() -> Path:
    """The folder that holds bin/px4 and etc, whether that or something within it is named."""
    named = Path(os.environ.get("GREBE_PX4") or os.devnull).absolute()
    for folder in (named, named / "build" / "px4_sitl_default", *named.parents[:2]):
        if os.access(folder / "bin" / "px4", os.X_OK) and (folder / "etc").is_dir():
            return folder
    raise BadInput("world.autopilot: GREBE_PX4 should name PX4's build/px4_sitl_default")


class Px4(Confined):
    """This runs PX4's own simulator build. The crew's joystick and ground station are always on."""

    def __init__(self, rng: random.Random, wire: Wire, fitting: Fitting) -> None:
        super().__init__(rng, wire, fitting)
        self._sensors = HilSensors(rng, self.craft, self.plane, self.utc_s)
        self._hil = mav.MAVLink(None, 1, mav.MAV_COMP_ID_IMU)
        self.boot()

    def usual_parameters(self) -> Parameters:
        return PX4_COPTER

    def boot(self) -> None:
        folder, build = self.new_folder(), find_build()
        lines = "\n".join(f"param set {name} {x:.10g}" for name, x in self.parameters.items())
        (folder / "startup").write_text(_STARTUP.format(parameters=lines))
        # Its lock and its socket are in /tmp, where only the instance's number keeps runs apart.
        instance = 1000 + secrets.randbelow(10**9)
        for name in (f"px4_lock-{instance}", f"px4-sock-{instance}"):
            self._running.callback(partial(Path("/tmp", name).unlink, missing_ok=True))
        options = "-d", "-i", instance, "-s", folder / "startup", "-w", folder, build / "etc"
        self.start([str(each) for each in (build / "bin" / "px4", *options)], folder)
        self._steps, self._has_answered, self._heard_s = 0, False, time.monotonic()

    def set_parameter(self, name: str, value: float) -> None:
        """Only for an integer, whose own bytes go where the float should be."""
        self.parameters[name] = value
        (disguised,) = struct.unpack("<f", struct.pack("<i", round(value)))
        kind = mav.MAV_PARAM_TYPE_INT32
        self.say_as_crew(mav.MAVLink_param_set_message(1, 1, name.encode(), disguised, kind))

    def forbid_arming(self, forbidden: bool) -> None:
        self.set_parameter("COM_ARM_MIS_REQ", forbidden)

    def hide_sky(self, hidden: bool) -> None:
        self._sensors.has_sky = not hidden

    def switch_to_loiter(self) -> None:
        mode = mav.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, POSITION_MODE, 0, 0, 0, 0, 0
        self.say_as_crew(mav.MAVLink_command_long_message(1, 1, mav.MAV_CMD_DO_SET_MODE, 0, *mode))

    def tick(self, time_s: float) -> None:
        self.say_as_crew(mav.MAVLink_manual_control_message(1, *CENTRED, 0))
        if self._steps % (RATE_HZ // 2) == 0:
            who = mav.MAV_TYPE_GCS, mav.MAV_AUTOPILOT_INVALID
            self.say_as_crew(mav.MAVLink_heartbeat_message(*who, 0, 0, 0, 3))
        for link in (self._companion, self._crew):
            self._await_reading(link)
        for _ in range(round(RATE_HZ * self.period_s)):
            self._exchange()
        self.pass_on()

    def _await_reading(self, link: socket.socket) -> None:
        """Its ports are not in lockstep. On a busy machine they would fall seconds behind."""
        if link not in self._peers:
            return
        token = 2**62 + 2 * self._steps + (link is self._crew)
        self._write(link, mav.MAVLink_ping_message(token, 0, 0, 0).pack(self._hil))
        until_s = time.monotonic() + STEP_PATIENCE_S
        while select.select([link], [], [], max(until_s - time.monotonic(), 0))[0]:
            if token.to_bytes(8, "little") in self.take_from(link):
                return

    def _exchange(self) -> None:
        self._steps += 1
        messages: list[Any] = self._sensors.sample(self._steps, RATE_HZ)
        self._physics.sendto(b"".join(each.pack(self._hil) for each in messages), PHYSICS)
        if (throttles := self._await_motors()) is not None:
            self.craft.drive([round(1000 + 1000 * each) for each in throttles])
        for _ in range(SUBSTEPS):
            self.craft.advance(1 / RATE_HZ / SUBSTEPS)

    def _await_motors(self) -> list[float] | None:
        """It gives none until it has booted, for which its clock must already run."""
        self._physics.settimeout(STEP_PATIENCE_S if self._has_answered else BOOTING_S)
        try:
            while (frame := self._physics.recv(512))[7] != mav.MAVLINK_MSG_ID_HIL_ACTUATOR_CONTROLS:
                pass
        except TimeoutError:
            if time.monotonic() - self._heard_s > 2 * PATIENCE_S:
                raise self.stopped() from None
            return None
        self._has_answered, self._heard_s = True, time.monotonic()
        return [each if math.isfinite(each) else 0.0 for each in _CONTROLS.unpack_from(frame, 10)]
