"""Results and decisions, and changes in the health of the node."""

from dataclasses import dataclass
from typing import Any, Literal

from daemon.messages.base import Event, Message

Health = Literal["ok", "stale", "down"]


@dataclass(frozen=True, slots=True)
class Sounding(Event):
    is_result = True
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
