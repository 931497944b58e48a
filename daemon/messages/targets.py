"""Where a vehicle wants its autopilot to go. Targets are streamed, and never acknowledged."""

from dataclasses import dataclass

from daemon.messages.base import Message


@dataclass(frozen=True, slots=True)
class Pulse(Message):
    """The control loop has gone round. Without these the driver's heartbeat stops."""

    journalled = False


@dataclass(frozen=True, slots=True)
class Target(Message):
    """A target tells the autopilot where to go, and must be sent again before it expires."""

    journal_interval_s = 0.5


@dataclass(frozen=True, slots=True)
class PositionTarget(Target):
    """This gives a place to fly to. The velocity is fed forward, and only that expires."""

    lat_deg: float
    lon_deg: float
    altitude_m: float
    east_mps: float = 0.0
    north_mps: float = 0.0
    heading_deg: float | None = None  # with None the nose follows the motion


@dataclass(frozen=True, slots=True)
class VelocityTarget(Target):
    """This gives a velocity to fly at."""

    east_mps: float = 0.0
    north_mps: float = 0.0
    up_mps: float = 0.0
    heading_deg: float | None = None
    up_mps2: float = 0.0  # ArduPilot goes on adding this to the climb until the target expires


@dataclass(frozen=True, slots=True)
class AttitudeTarget(Target):
    """This gives a lean and a rate of climb."""

    roll_rad: float
    pitch_rad: float
    heading_deg: float
    up_mps: float


@dataclass(frozen=True, slots=True)
class CourseTarget(Target):
    """This gives a boat a heading and a speed. A negative speed is astern."""

    heading_deg: float
    speed_mps: float


@dataclass(frozen=True, slots=True)
class GimbalTarget(Target):
    """This gives the angles at which the camera should look."""

    pitch_deg: float  # above the horizon
    yaw_deg: float  # clockwise from the nose


@dataclass(frozen=True, slots=True)
class Fallback(Message):
    """This target is sent if the daemon stalls or dies before it gives another."""

    journalled = False
    target: Target | None


TARGETS = (PositionTarget, VelocityTarget, AttitudeTarget, CourseTarget)
