"""What the common sensors report."""

from dataclasses import dataclass
from typing import Literal

from daemon.messages.base import Reading
from daemon.messages.display import Plot

BATTERY_PLOT = Plot(title="Battery, V", field="voltage_v", order=80)
FixType = Literal["single", "differential", "rtk_float", "rtk_fixed"]


@dataclass(frozen=True, slots=True)
class Fix(Reading):
    """A fix is a position from a GNSS receiver or an autopilot."""

    unlearned = ("gnss_altitude_m", "vertical_accuracy_m")
    lat_deg: float
    lon_deg: float
    speed_mps: float | None = None
    course_deg: float | None = None
    altitude_m: float | None = None
    accuracy_m: float | None = None
    hdop: float | None = None
    satellites: int | None = None
    time_of_day_s: float | None = None  # UTC; the same in every sentence of one fix
    utc_s: float | None = None  # as the receiver claims: week rollover makes some dates wrong
    sentence: str | None = None
    system: int | None = None  # under MAVLink
    fix_type: FixType | None = None
    gnss_altitude_m: float | None = None  # of the antenna; an autopilot's own is by barometer
    vertical_accuracy_m: float | None = None


@dataclass(frozen=True, slots=True)
class NoFix(Reading):
    """The receiver works but has no position."""

    is_learned = False
    satellites: int | None = None
    sentence: str | None = None


@dataclass(frozen=True, slots=True)
class GroundVelocity(Reading):
    """This is the speed and course over the ground."""

    speed_mps: float
    course_deg: float | None


@dataclass(frozen=True, slots=True)
class Depth(Reading):
    """This is one ping of an echosounder."""

    range_m: float  # below the transducer
    confidence: float | None = None  # 0 to 1
    offset_m: float | None = None  # as the sounder reports it; not added
    sentence: str | None = None
    at_least_m: float | None = None  # the sounder's limit, if the bed lies beyond it
    below_surface: bool | None = None  # the sounder has already added its own draft

    def draft_to_add_m(self, draft_m: float) -> float:
        return 0.0 if self.below_surface else draft_m


@dataclass(frozen=True, slots=True)
class WaterTemperature(Reading):
    """This is the temperature of the water at a sounder's transducer."""

    is_learned = False
    temperature_c: float


@dataclass(frozen=True, slots=True)
class Heading(Reading):
    """This is the direction in which the vehicle points."""

    heading_deg: float  # clockwise from north
    magnetic: bool = False
    sensor_deg: float | None = None  # before deviation and variation
    sentence: str | None = None


@dataclass(frozen=True, slots=True)
class Attitude(Reading):
    """These are the vehicle's roll, pitch and yaw."""

    roll_rad: float  # starboard down
    pitch_rad: float  # bow up
    yaw_rad: float  # clockwise from north, like a heading


@dataclass(frozen=True, slots=True)
class AngularRate(Reading):
    """These are the rates of turn about the vehicle's own axes."""

    roll_radps: float
    pitch_radps: float
    yaw_radps: float


@dataclass(frozen=True, slots=True)
class FilterStatus(Reading):
    """An attitude unit reports the state of its own filter."""

    state: int  # in the unit's own numbering
    flags: int


@dataclass(frozen=True, slots=True)
class Wind(Reading):
    """This is one reading of an anemometer."""

    speed_mps: float
    direction_deg: float | None  # where it comes from, clockwise from the reference
    reference: Literal["bow", "north", "magnetic_north"]
    apparent: bool  # includes the vehicle's own motion
    sentence: str | None = None


@dataclass(frozen=True, slots=True)
class Battery(Reading):
    """This is the state of the battery that drives the vehicle."""

    shown_as = (BATTERY_PLOT,)
    voltage_v: float
    current_a: float | None = None
    charge: float | None = None  # 0 to 1, as an autopilot counts it


@dataclass(frozen=True, slots=True)
class ManualSwitch(Reading):
    """This is the position of the pilot's switch between manual and automatic control."""

    manual: bool
