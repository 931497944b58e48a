"""The emulated autopilot's MAVLink port. It parses with pymavlink, and not with Grebe's codec."""

import cmath
import math
import random
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mav

from simulator.autopilot.base import Autopilot, Fitting
from simulator.autopilot.copter import ArduCopter
from simulator.autopilot.firmware import NOWHERE, Aim, Firmware
from simulator.autopilot.parameters import ALTITUDE_M
from simulator.autopilot.reports import ON_REQUEST, REPORTS, heartbeat
from simulator.autopilot.rover import ArduRover
from simulator.vehicles.multirotor import Multirotor
from simulator.world.wire import Wire

SYSTEM = COMPONENT = 1
BOOT_S = 1.0
BODY_FRAMES = (mav.MAV_FRAME_BODY_NED, mav.MAV_FRAME_BODY_OFFSET_NED)
OFFSET_FRAMES = (mav.MAV_FRAME_LOCAL_OFFSET_NED, *BODY_FRAMES)
ABOVE_SEA = (mav.MAV_FRAME_GLOBAL, mav.MAV_FRAME_GLOBAL_INT)
ABOVE_HOME = (mav.MAV_FRAME_GLOBAL_RELATIVE_ALT, mav.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT)
BANNER = b"\n\nInit ArduPilot\n\nFree RAM: 524288\n"  # plain text comes first
TIMESYNC_S = 10.0
RESULTS = {True: mav.MAV_RESULT_ACCEPTED, False: mav.MAV_RESULT_FAILED}


class EmulatedAutopilot(Autopilot):
    """This speaks MAVLink for an emulated firmware."""

    firmware: Firmware

    def __init__(self, rng: random.Random, wire: Wire, fitting: Fitting) -> None:
        super().__init__(rng, wire, fitting)
        self.boot()
        if fitting.is_warm:
            self.firmware.skip_warm_up()

    def boot(self) -> None:
        kind = ArduCopter if self.is_copter else ArduRover
        fc = self.firmware = kind(self.rng, self.craft, self.plane, self.parameters)
        fc.boot_utc_s, fc.has_sky = self.utc_s(), "no_fix" not in self.faults
        fc.on_mode_change = lambda: fc.outbox.append(heartbeat(fc))
        self._mavlink = mav.MAVLink(None, SYSTEM, COMPONENT)
        self._mavlink.robust_parsing = True
        self._intervals_s = {number: self._usual_interval_s(number) for number in REPORTS}
        self._due_s = dict.fromkeys(REPORTS, BOOT_S)

    def set_parameter(self, name: str, value: float) -> None:
        self.parameters[name] = value

    def hide_sky(self, hidden: bool) -> None:
        self.firmware.has_sky = not hidden

    def switch_to_loiter(self) -> None:
        self.firmware.set_mode("LOITER")

    def stop_motors(self) -> None:
        self.firmware.disarm(forced=True)

    def tick(self, time_s: float) -> None:
        fc, mavlink = self.firmware, self._mavlink
        fc.run(self.period_s)
        if isinstance(fc, ArduCopter) and isinstance(self.craft, Multirotor) and self.craft.gimbal:
            self.craft.gimbal.wanted_deg = fc.gimbal_deg
        for number, interval_s in self._intervals_s.items():
            if interval_s and fc.uptime_s >= self._due_s[number] - 1e-6:
                self._due_s[number] = max(self._due_s[number] + interval_s, fc.uptime_s)
                fc.outbox.append(REPORTS[number](fc))
        frames = [BANNER] if fc.uptime_s <= BOOT_S / 2 < fc.uptime_s + self.period_s else []
        for message in filter(None, fc.outbox):
            frames.append(message.pack(mavlink))
            mavlink.seq = (mavlink.seq + 1) % 256
        fc.outbox.clear()
        if frames:
            self.send(b"".join(frames))

    def on_bytes(self, data: bytes, time_s: float) -> None:
        fc = self.firmware
        for message in (fc.uptime_s > BOOT_S and self._mavlink.parse_buffer(data)) or ():
            if getattr(message, "target_system", None) not in (0, SYSTEM):
                continue
            match message.get_type():
                case "COMMAND_LONG" | "COMMAND_INT":
                    self._command(message)
                case "SET_MODE":
                    fc.set_mode_number(message.custom_mode)
                case "SET_POSITION_TARGET_LOCAL_NED" | "SET_POSITION_TARGET_GLOBAL_INT":
                    fc.aim(self._aim(message))
                case "SET_ATTITUDE_TARGET":
                    fc.tilt(message)
                case "GIMBAL_MANAGER_SET_PITCHYAW" if isinstance(fc, ArduCopter):
                    fc.gimbal_deg = math.degrees(message.pitch), math.degrees(message.yaw)
                case "PARAM_REQUEST_READ" | "PARAM_REQUEST_LIST" | "PARAM_SET":
                    self._parameters(message)

    def _usual_interval_s(self, number: int) -> float:
        if number == mav.MAVLINK_MSG_ID_HEARTBEAT:
            return 1.0
        if number == mav.MAVLINK_MSG_ID_TIMESYNC:
            return TIMESYNC_S
        hz = self.firmware.stream_hz
        return 1 / hz if hz and number not in ON_REQUEST else 0.0

    def _command(self, message: Any) -> None:
        last = (
            ("x", "y", "z")
            if message.get_type() == "COMMAND_INT"
            else ("param5", "param6", "param7")
        )
        values = [
            getattr(message, name) for name in ("param1", "param2", "param3", "param4", *last)
        ]
        values = [each if math.isfinite(each) else 0.0 for each in values]
        fc, number = self.firmware, int(values[0])
        accepted: bool | None
        match message.command:
            case mav.MAV_CMD_SET_MESSAGE_INTERVAL:
                if accepted := number in REPORTS:
                    asked_s = max(values[1] / 1e6, 0)
                    self._intervals_s[number] = (
                        asked_s if values[1] else self._usual_interval_s(number)
                    )
            case mav.MAV_CMD_REQUEST_MESSAGE:
                if accepted := number in REPORTS:
                    fc.outbox.append(REPORTS[number](fc))
            case _:
                accepted = fc.command(message.command, values)
        result = mav.MAV_RESULT_UNSUPPORTED if accepted is None else RESULTS[accepted]
        sender = message.get_srcSystem(), message.get_srcComponent()
        fc.outbox.insert(0, mav.MAVLink_command_ack_message(message.command, result, 0, 0, *sender))

    def _aim(self, message: Any) -> Aim:
        """A mask that ignores any axis of a group ignores the whole group."""
        now, frame, mask = self.firmware.now, message.coordinate_frame, message.type_mask
        turn = cmath.rect(1, -now.attitude_rad[2]) if frame in BODY_FRAMES else 1
        if message.get_type() == "SET_POSITION_TARGET_GLOBAL_INT":
            if frame not in (*ABOVE_SEA, *ABOVE_HOME):
                return NOWHERE
            datum_m = -ALTITUDE_M if frame in ABOVE_SEA else self.firmware.home[1]
            degrees = message.lon_int / 1e7, message.lat_int / 1e7
            place = self.plane.from_degrees(*degrees), message.alt + datum_m
        elif frame in OFFSET_FRAMES:
            place = now.position + complex(message.y, message.x) * turn, now.height_m - message.z
        elif frame == mav.MAV_FRAME_LOCAL_NED:
            place = complex(message.y, message.x), -message.z
        else:
            return NOWHERE
        aim = Aim(
            None if mask & 0o007 else place,
            None if mask & 0o070 else (complex(message.vy, message.vx) * turn, -message.vz),
            None if mask & 0o700 else (complex(message.afy, message.afx) * turn, -message.afz),
            None if mask & 1024 else message.yaw - cmath.phase(turn),
            None if mask & 2048 else message.yaw_rate,
        )
        numbers = [*(x for part in aim[:3] for x in part or ()), *(x or 0 for x in aim[3:])]
        return aim if all(map(cmath.isfinite, numbers)) else NOWHERE

    def _parameters(self, message: Any) -> None:
        """One that it does not have gets no answer."""
        names = list(self.parameters)
        if message.get_type() == "PARAM_SET" and message.param_id in names:
            self.set_parameter(message.param_id, message.param_value)
        for index, name in enumerate(names):
            if getattr(message, "param_id", name) == name:
                value = self.parameters[name], mav.MAV_PARAM_TYPE_REAL32
                reply = mav.MAVLink_param_value_message(name.encode(), *value, len(names), index)
                self.firmware.outbox.append(reply)
