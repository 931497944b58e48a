"""What travels on the bus. Units are SI and named in the field; unknown is None.

Class and field names are stored in journals and printed by `grebe decode`: add, never rename.
"""

import math
import re
from dataclasses import dataclass, fields
from functools import cache
from typing import Any, ClassVar, Literal

Health = Literal["ok", "stale", "down"]


@dataclass(frozen=True, slots=True)
class Message:
    journal_interval_s: ClassVar[float] = 0.0  # derived state is thinned to one record in this
    journalled: ClassVar[bool] = True


@dataclass(frozen=True, slots=True)
class Reading(Message):
    """What a device said."""


@dataclass(frozen=True, slots=True)
class Event(Message):
    """A result or a decision, which outlasts raw readings when the journal is short of room."""


def type_name(kind: type[Message]) -> str:
    return _snake_case(kind.__name__)


@cache
def _snake_case(name: str) -> str:
    return re.sub(r"(?<!^)(?=[A-Z])", "_", name).lower()


@cache
def _field_names(kind: type[Message]) -> tuple[str, ...]:
    return tuple(field.name for field in fields(kind))


def field_values(message: Message) -> dict[str, Any]:
    kind: type = type(message)
    return {name: getattr(message, name) for name in _field_names(kind)}


@dataclass(frozen=True, slots=True)
class Fix(Reading):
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


@dataclass(frozen=True, slots=True)
class NoFix(Reading):
    """The receiver works but has no position."""

    satellites: int | None = None
    sentence: str | None = None


@dataclass(frozen=True, slots=True)
class GroundVelocity(Reading):
    speed_mps: float
    course_deg: float | None


@dataclass(frozen=True, slots=True)
class Depth(Reading):
    range_m: float  # below the transducer
    confidence: float | None = None  # 0 to 1
    offset_m: float | None = None  # as the sounder reports it; not added
    sentence: str | None = None


@dataclass(frozen=True, slots=True)
class Heading(Reading):
    heading_deg: float  # clockwise from north
    magnetic: bool = False
    sensor_deg: float | None = None  # before deviation and variation
    sentence: str | None = None


@dataclass(frozen=True, slots=True)
class Attitude(Reading):
    roll_rad: float  # starboard down
    pitch_rad: float  # bow up
    yaw_rad: float  # clockwise from north, like a heading


@dataclass(frozen=True, slots=True)
class AngularRate(Reading):
    roll_radps: float
    pitch_radps: float
    yaw_radps: float


@dataclass(frozen=True, slots=True)
class FilterStatus(Reading):
    state: int  # in the unit's own numbering
    flags: int


@dataclass(frozen=True, slots=True)
class Wind(Reading):
    speed_mps: float
    direction_deg: float | None  # where it comes from, clockwise from the reference
    reference: Literal["bow", "north", "magnetic_north"]
    apparent: bool  # includes the vehicle's own motion
    sentence: str | None = None


@dataclass(frozen=True, slots=True)
class Battery(Reading):
    voltage_v: float
    current_a: float | None = None
    charge: float | None = None  # 0 to 1, as an autopilot counts it


@dataclass(frozen=True, slots=True)
class ManualSwitch(Reading):
    manual: bool


@dataclass(frozen=True, slots=True)
class Pose(Message):
    """The vehicle's own estimate of where it is; metres are in its local frame."""

    journal_interval_s = 1.0
    lat_deg: float
    lon_deg: float
    east_m: float
    north_m: float
    east_mps: float
    north_mps: float
    heading_deg: float
    turn_radps: float  # clockwise


@dataclass(frozen=True, slots=True)
class Thrust(Message):
    journal_interval_s = 0.5
    left_n: float
    right_n: float


@dataclass(frozen=True, slots=True)
class WayHome(Message):
    journal_interval_s = 10.0
    distance_m: float
    effort_m: float | None = None  # the distance that would cost as much with no wind or current


@dataclass(frozen=True, slots=True)
class Drift(Message):
    """Where wind and current would carry the vehicle, as judged from its own behaviour."""

    journal_interval_s = 5.0
    east_mps: float
    north_mps: float
    top_speed_mps: float  # the most that the vehicle can make against it
    observed_s: float

    @property
    def speed_mps(self) -> float:
        return math.hypot(self.east_mps, self.north_mps)


@dataclass(frozen=True, slots=True)
class Endurance(Message):
    journal_interval_s = 10.0
    range_m: float  # that the battery allows before its reserve
    full_range_m: float  # and a full one


@dataclass(frozen=True, slots=True)
class Neighbour(Message):
    """Another vehicle of the fleet, which is named by the source."""

    journalled = False  # the sentence that told of it is
    lat_deg: float
    lon_deg: float
    speed_mps: float
    course_deg: float


@dataclass(frozen=True, slots=True)
class RiskLevels(Message):
    journal_interval_s = 1.0
    total: float
    risks: dict[str, float]


@dataclass(frozen=True, slots=True)
class Sounding(Event):
    lat_deg: float
    lon_deg: float
    range_m: float
    draft_m: float  # of the transducer; depth is the sum
    confidence: float | None
    utc_s: float | None = None  # when it was made, if it came by radio from a trusted clock


@dataclass(frozen=True, slots=True)
class LinkChanged(Event):
    node: str
    up: bool


@dataclass(frozen=True, slots=True)
class DeviceHealth(Event):
    device: str
    health: Health
    reason: str


@dataclass(frozen=True, slots=True)
class TaskFailed(Message):
    journalled = False  # a listener may fail at every reading, so only changes of health are
    task: str
    error: Exception


@dataclass(frozen=True, slots=True)
class TaskHealth(Event):
    task: str
    health: Health
    reason: str


@dataclass(frozen=True, slots=True)
class JournalHealth(Event):
    fault: str | None


@dataclass(frozen=True, slots=True)
class AuthorityChanged(Event):
    rank: str | None
    holder: str | None


@dataclass(frozen=True, slots=True)
class ResponseChanged(Event):
    response: str
    active: bool
    risk: float
    reason: str


@dataclass(frozen=True, slots=True)
class ActionStarted(Event):
    response: str
    action: str


@dataclass(frozen=True, slots=True)
class MissionChanged(Event):
    mission: int
    status: str
    state: str
    cause: str


@dataclass(frozen=True, slots=True)
class Booted(Event):
    """What the node found stored. With the next two, it lets a run be replayed."""

    mission: dict[str, Any] | None
    memory: dict[str, Any]


@dataclass(frozen=True, slots=True)
class Commanded(Event):
    verb: str
    body: dict[str, Any] | None  # None if it is the same as the last, or is withheld
    withheld: int | None = None  # a large body is recorded only if it is `Accepted`, by this number


@dataclass(frozen=True, slots=True)
class Accepted(Event):
    withheld: int
    body: dict[str, Any]


@dataclass(frozen=True, slots=True)
class Computed(Event):
    job: str
    seconds: float
    kept: list[Any] | None = None
