"""Results and decisions, and changes in the health of the node."""

from dataclasses import dataclass
from typing import Any, Literal

from daemon.messages.base import Event, Message

Health = Literal["ok", "stale", "down"]


@dataclass(frozen=True, slots=True)
class Sounding(Event):
    """A sounding is a depth with its position."""

    is_result = True
    lat_deg: float
    lon_deg: float
    range_m: float
    draft_m: float  # of the transducer; depth is the sum
    confidence: float | None
    utc_s: float | None = None  # when it was made, if it came by radio from a trusted clock
    fix_type: str | None = None
    accuracy_m: float | None = None
    gnss_altitude_m: float | None = None
    vertical_accuracy_m: float | None = None


@dataclass(frozen=True, slots=True)
class LinkChanged(Event):
    """Another node has fallen silent, or is heard again."""

    node: str
    up: bool


@dataclass(frozen=True, slots=True)
class DeviceHealth(Event):
    """A device's health has changed."""

    device: str
    health: Health
    reason: str


@dataclass(frozen=True, slots=True)
class TaskFailed(Message):
    """A supervised task has raised an error."""

    journalled = False  # a listener may fail at every reading, so only changes of health are
    task: str
    error: BaseException


@dataclass(frozen=True, slots=True)
class TaskHealth(Event):
    """A supervised task has begun to fail, or has recovered."""

    task: str
    health: Health
    reason: str


@dataclass(frozen=True, slots=True)
class Stalled(Event):
    """The daemon has stood still for about this long."""

    seconds: float


@dataclass(frozen=True, slots=True)
class JournalHealth(Event):
    """The disk has begun to refuse the journal, or takes it again."""

    fault: str | None


@dataclass(frozen=True, slots=True)
class AuthorityChanged(Event):
    """Someone else is steering now, or nobody is."""

    rank: str | None
    holder: str | None


@dataclass(frozen=True, slots=True)
class ResponseChanged(Event):
    """A risk response has been raised or cleared."""

    response: str
    active: bool
    risk: float
    reason: str


@dataclass(frozen=True, slots=True)
class ActionStarted(Event):
    """A risk response has begun one of its actions."""

    response: str
    action: str


@dataclass(frozen=True, slots=True)
class MissionChanged(Event):
    """The mission's status or state has changed."""

    mission: int
    status: str
    state: str
    cause: str


@dataclass(frozen=True, slots=True)
class Booted(Event):
    """The node found this stored when it started. A replay begins from it."""

    mission: dict[str, Any] | None
    memory: dict[str, Any]


@dataclass(frozen=True, slots=True)
class Commanded(Event):
    """An operator has given a command, which may yet be refused."""

    verb: str
    body: dict[str, Any] | None  # None if it is the same as the last, or is withheld
    withheld: int | None = None  # a large body is recorded only if it is `Accepted`, by this number


@dataclass(frozen=True, slots=True)
class Accepted(Event):
    """A command whose large body was withheld has been carried out."""

    withheld: int
    body: dict[str, Any]


@dataclass(frozen=True, slots=True)
class Computed(Event):
    """A worker has finished a job."""

    job: str
    seconds: float
    kept: list[Any] | None = None
