"""Passes the vehicle's targets and orders to the autopilot, and its acknowledgements back."""

import math
from collections import Counter
from collections.abc import Callable
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mav

from daemon.base.clock import now
from daemon.messages.autopilot import AutopilotState
from daemon.messages.base import type_name
from daemon.messages.bus import Bus
from daemon.messages.orders import (
    Acknowledged,
    Arm,
    CutMotors,
    Disarm,
    Order,
    PointGimbal,
    SetHome,
    SetMode,
    TakeOff,
)
from daemon.messages.targets import Target, VelocityTarget
from drivers.mavlink.encoder import Encoder
from drivers.mavlink.modes import mode_parameters

TARGET_MAX_AGE_S = 3.0
FORCE = 21196


class Relay:
    """The relay sends targets and orders to the autopilot, and publishes its answers."""

    tend_s = 0.5  # the longest between calls of `tend`

    def __init__(
        self, encoder: Encoder, write: Callable[[bytes], None], state: AutopilotState, bus: Bus
    ) -> None:
        self.encoder, self.write, self.state, self.bus = encoder, write, state, bus
        self.targeted_s = -math.inf
        self._unanswered: dict[int, Order] = {}
        self._repeats: Counter[Order] = Counter()

    def steer(self, target: Target) -> None:
        self.targeted_s = now()
        self.write(self.encoder.target(target, self.state.firmware == "px4"))

    def order(self, order: Order) -> None:
        if (command := self._command(order)) is None:
            self.answer(order, "unsupported")
            return
        number, *parameters = command
        self._unanswered[int(number)] = order
        self.write(self.encoder.command(int(number), *parameters, repeat=self._repeats[order]))
        self._repeats = Counter({order: self._repeats[order] + 1})

    def hear_ack(self, ack: Any) -> None:
        if ack.result == mav.MAV_RESULT_IN_PROGRESS or ack.command not in self._unanswered:
            return
        entry = mav.enums["MAV_RESULT"].get(ack.result)
        word = entry.name.removeprefix("MAV_RESULT_") if entry else f"result {ack.result}"
        self._repeats.clear()
        self.answer(self._unanswered.pop(ack.command), word.lower().replace("_", " "))

    def answer(self, order: Order, result: str) -> None:
        self.bus.publish(Acknowledged(order=type_name(type(order)), result=result), "autopilot")

    def tend(self) -> None:
        """Called often, for as long as the control loop is alive."""
        return

    def farewell(self) -> bytes:
        """Otherwise the vehicle runs on until its last target expires."""
        is_steering = now() - self.targeted_s < TARGET_MAX_AGE_S
        return self.encoder.target(VelocityTarget()) if is_steering else b""

    def _command(self, order: Order) -> tuple[float, ...] | None:
        match order:
            case SetMode(role=role) if mode := mode_parameters(self.state, role):
                return mav.MAV_CMD_DO_SET_MODE, mav.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, *mode
            case Arm() | Disarm():
                return mav.MAV_CMD_COMPONENT_ARM_DISARM, isinstance(order, Arm)
            case CutMotors():
                return mav.MAV_CMD_COMPONENT_ARM_DISARM, 0, FORCE
            case SetHome():
                place = order.lat_deg, order.lon_deg, order.altitude_m
                return mav.MAV_CMD_DO_SET_HOME, 0, 0, 0, 0, *place
            case TakeOff():
                return mav.MAV_CMD_NAV_TAKEOFF, 0, 0, 0, 0, 0, 0, order.height_m
            case PointGimbal():
                angles = order.pitch_deg, order.yaw_deg, math.nan, math.nan
                return mav.MAV_CMD_DO_GIMBAL_MANAGER_PITCHYAW, *angles
        return None
