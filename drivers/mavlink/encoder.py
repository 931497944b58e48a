"""Encodes what Grebe says to one autopilot, as an onboard computer of the same system."""

import math
from importlib import import_module
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mav

from daemon.messages.targets import (
    AttitudeTarget,
    CourseTarget,
    GimbalTarget,
    PositionTarget,
    Target,
    VelocityTarget,
)
from drivers.mavlink.signing import Signing

# Masks name what is to be ignored. ArduPilot obeys only whole groups of three axes.
NO_POSITION, NO_VELOCITY, NO_ACCELERATION = 0o007, 0o070, 0o700
NO_YAW, NO_YAW_RATE = 1024, 2048
NO_LEVEL_VELOCITY, NO_VERTICAL_ACCELERATION = 0o030, 0o400
NO_BODY_RATES = 7
CLIMB_MPS, SINK_MPS = 2.5, 1.5  # at full and no thrust, by ArduPilot's default WPNAV speeds
GRAVITY_MPS2 = 9.80665

Vector = tuple[float, float, float]
_ZERO = 0.0, 0.0, 0.0


class Encoder:
    """The encoder makes the MAVLink frames that Grebe sends."""

    def __init__(
        self, address: tuple[int, int], component: int, version: int, signing: Signing | None
    ) -> None:
        self._address, self._signing = address, signing
        dialect = mav if version == 2 else import_module("pymavlink.dialects.v10.ardupilotmega")
        self._mavlink = dialect.MAVLink(None, address[0], component)
        if signing:
            self._mavlink.signing.secret_key = signing.key
            self._mavlink.signing.link_id = component
            self._mavlink.signing.sign_outgoing = True

    def heartbeat(self) -> bytes:
        who = mav.MAV_TYPE_ONBOARD_CONTROLLER, mav.MAV_AUTOPILOT_INVALID
        return self._pack(self._mavlink.heartbeat_encode(*who, 0, 0, mav.MAV_STATE_ACTIVE))

    def status_text(self, severity: int, text: str) -> bytes:
        return self._pack(self._mavlink.statustext_encode(severity, text.encode()))

    def command(self, command: int, *parameters: float, repeat: int = 0) -> bytes:
        seven = (*parameters, *[0] * 7)[:7]
        encode = self._mavlink.command_long_encode
        return self._pack(encode(*self._address, command, min(repeat, 255), *seven))

    def ask_parameter(self, name: str) -> bytes:
        encode = self._mavlink.param_request_read_encode
        return self._pack(encode(*self._address, name.encode(), -1))

    def gimbal(self, target: GimbalTarget) -> bytes:
        """MAVLink 1 has no such message."""
        if not hasattr(self._mavlink, "gimbal_manager_set_pitchyaw_encode"):
            return b""
        angles = math.radians(target.pitch_deg), math.radians(target.yaw_deg), math.nan, math.nan
        encode = self._mavlink.gimbal_manager_set_pitchyaw_encode
        return self._pack(encode(*self._address, 0, 0, *angles))

    def target(self, target: Target, is_px4: bool = False) -> bytes:
        match target:
            case PositionTarget():
                return self._global(target)
            case VelocityTarget():
                velocity = target.north_mps, target.east_mps, -target.up_mps
                mask = 0 if target.up_mps2 else NO_ACCELERATION
                return self._local(mask, target.heading_deg, velocity, (0, 0, -target.up_mps2))
            case AttitudeTarget():
                return self._as_acceleration(target) if is_px4 else self._attitude(target)
            case CourseTarget():  # given a yaw, Rover takes vx as the signed speed
                return self._local(NO_ACCELERATION, target.heading_deg, (target.speed_mps, 0, 0))
        raise TypeError(f"{target} is no target")

    def held_back(self, target: Target) -> bytes:
        """A frame that may be sent after later ones, so it is signed as if on another link."""
        mavlink = self._mavlink
        sequence, link = mavlink.seq, mavlink.signing.link_id
        mavlink.signing.link_id = link ^ 1
        try:
            return self.target(target)
        finally:
            mavlink.seq, mavlink.signing.link_id = sequence, link

    def _global(self, target: PositionTarget) -> bytes:
        mask, yaw_rad = _with_yaw(NO_ACCELERATION, target.heading_deg)
        place = round(target.lat_deg * 1e7), round(target.lon_deg * 1e7), target.altitude_m
        motion = *place, target.north_mps, target.east_mps, 0, *_ZERO, yaw_rad, 0
        encode = self._mavlink.set_position_target_global_int_encode
        return self._pack(encode(0, *self._address, mav.MAV_FRAME_GLOBAL_INT, mask, *motion))

    def _local(
        self,
        mask: int,
        heading_deg: float | None,
        velocity: Vector = _ZERO,
        acceleration: Vector = _ZERO,
    ) -> bytes:
        mask, yaw_rad = _with_yaw(mask | NO_POSITION, heading_deg)
        motion = *_ZERO, *velocity, *acceleration, yaw_rad, 0
        encode = self._mavlink.set_position_target_local_ned_encode
        return self._pack(encode(0, *self._address, mav.MAV_FRAME_LOCAL_NED, mask, *motion))

    def _attitude(self, target: AttitudeTarget) -> bytes:
        halves = target.roll_rad / 2, target.pitch_rad / 2, math.radians(target.heading_deg) / 2
        (cr, cp, cy), (sr, sp, sy) = map(math.cos, halves), map(math.sin, halves)
        quaternion = [
            cr * cp * cy + sr * sp * sy,
            sr * cp * cy - cr * sp * sy,
            cr * sp * cy + sr * cp * sy,
            cr * cp * sy - sr * sp * cy,
        ]
        share = target.up_mps / (CLIMB_MPS if target.up_mps > 0 else SINK_MPS)
        thrust = min(max(0.5 + share / 2, 0), 1)
        encode = self._mavlink.set_attitude_target_encode
        return self._pack(encode(0, *self._address, NO_BODY_RATES, quaternion, *_ZERO, thrust))

    def _as_acceleration(self, target: AttitudeTarget) -> bytes:
        """PX4 takes an attitude's thrust as real thrust, so ask for the same tilt another way."""
        roll, pitch = target.roll_rad, target.pitch_rad
        tilt = complex(-math.tan(pitch), math.tan(roll) / math.cos(pitch))
        heading_rad = math.radians(target.heading_deg)
        push = GRAVITY_MPS2 * tilt * complex(math.cos(heading_rad), math.sin(heading_rad))
        mask = NO_LEVEL_VELOCITY | NO_VERTICAL_ACCELERATION
        velocity = math.nan, math.nan, -target.up_mps
        return self._local(mask, target.heading_deg, velocity, (push.real, push.imag, math.nan))

    def _pack(self, message: Any) -> bytes:
        mavlink = self._mavlink
        if self._signing:
            mavlink.signing.timestamp = self._signing.next_timestamp()
        data, mavlink.seq = bytes(message.pack(mavlink)), (mavlink.seq + 1) % 256
        return data


def _with_yaw(mask: int, heading_deg: float | None) -> tuple[int, float]:
    if heading_deg is None:
        return mask | NO_YAW | NO_YAW_RATE, 0.0
    return mask | NO_YAW_RATE, math.radians(math.remainder(heading_deg, 360))
