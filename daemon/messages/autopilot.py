"""What only an autopilot reports. Names are stored in journals: add, never rename."""

from dataclasses import dataclass
from typing import Literal

from daemon.messages.base import Reading
from daemon.messages.display import (
    DEPTH,
    OVER_WATER,
    Plot,
)

Craft = Literal["copter", "boat", "sub", "other"]
Firmware = Literal["ardupilot", "px4", "other"]
# What Grebe may ask of a mode, whatever the firmware calls it. In `guided` it obeys targets.
Role = Literal["guided", "hold", "land", "return"]
Phase = Literal["on_ground", "taking_off", "in_air", "landing"]

WARNING = 4  # a status text of this severity or below tells of trouble


@dataclass(frozen=True, slots=True)
class AutopilotState(Reading):
    """The autopilot's heartbeat gives its mode, and whether it is armed."""

    system: int
    craft: Craft
    firmware: Firmware
    mode: str
    role: Role | None
    armed: bool
    can_arm: bool | None = None  # by its own checks, in its present mode


@dataclass(frozen=True, slots=True)
class Motion(Reading):
    """This is the autopilot's estimate. Its heights drift, and with no fix only `up_mps` holds."""

    shown_as = (
        Plot(
            title="Height above home, m",
            field="height_m",
            order=20,
            unless=(DEPTH.title, OVER_WATER.title),
        ),
    )
    altitude_m: float  # above sea level
    height_m: float  # above home, which every arming moves
    east_mps: float
    north_mps: float
    up_mps: float
    uptime_s: float


@dataclass(frozen=True, slots=True)
class SpecificForce(Reading):
    """This is what the autopilot's accelerometer feels. At rest, `down_mps2` is about -9.8."""

    is_learned = False
    forward_mps2: float
    right_mps2: float
    down_mps2: float


@dataclass(frozen=True, slots=True)
class FlightPhase(Reading):
    """The autopilot says whether it is on the ground, in the air, or between the two."""

    phase: Phase


@dataclass(frozen=True, slots=True)
class Home(Reading):
    """This is where the autopilot's own return would end."""

    is_learned = False
    lat_deg: float
    lon_deg: float
    altitude_m: float


@dataclass(frozen=True, slots=True)
class Barometer(Reading):
    """This is the air's pressure and temperature."""

    pressure_pa: float
    temperature_c: float


@dataclass(frozen=True, slots=True)
class Range(Reading):
    """This is one reading of a rangefinder."""

    sensor: int
    range_m: float | None  # along the beam; None beyond the sensor's limits
    downward: bool


@dataclass(frozen=True, slots=True)
class GimbalAttitude(Reading):
    """This is where the gimbal says that it points. Roll and pitch are against the horizon."""

    is_learned = False
    roll_rad: float
    pitch_rad: float
    yaw_rad: float
    from_north: bool  # or else its yaw is from the nose


@dataclass(frozen=True, slots=True)
class Dive(Reading):
    """An ROV's autopilot gives its depth and motion."""

    shown_as = (Plot(title="Depth of the ROV, m", field="depth_m", downward=True, order=30),)
    depth_m: float | None
    east_mps: float | None
    north_mps: float | None
    up_mps: float


@dataclass(frozen=True, slots=True)
class StatusText(Reading):
    """The autopilot has sent a line of text for its operator."""

    is_learned = False
    severity: int  # 0 is an emergency and 7 is debugging
    text: str
