"""An assessor turns what is on the bus into one risk, from 0 (none) to 1. It never acts."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Generic, NamedTuple, TypeVar

from pydantic import Field

from daemon.base.settings import Settings
from daemon.geo.settings import GeofenceSettings
from daemon.measurements.soundings import SoundingSettings
from daemon.messages.bus import Bus


class AssessorSettings(Settings):
    """Each assessor adds its own keys of [risk.assessors.NAME] to these."""

    kind: str  # the table's own name unless given
    enabled: bool = True
    rate_hz: float = Field(default=1.0, ge=0.01, le=50)
    weight: float = Field(default=1.0, ge=0, le=100)


class Risk(NamedTuple):
    """A risk runs from 0 to 1, and comes with a reason that an operator can read."""

    value: float
    reason: str
    blind: bool = False  # the assessor could not judge


class MissingInput(Exception):
    """An assessor raises this when it lacks what it needs, which counts as full risk."""


@dataclass(frozen=True)
class AssessorContext:
    """This holds the parts of the node that an assessor may read."""

    bus: Bus
    devices: tuple[str, ...]
    geofence: GeofenceSettings | None
    soundings: SoundingSettings
    needed_quantity: Callable[[], str | None] = lambda: None  # by the mission that is under way


S = TypeVar("S", bound=AssessorSettings)


class Assessor(ABC, Generic[S]):
    """An assessor turns what is on the bus into one risk. It never acts."""

    settings_type: ClassVar[type[AssessorSettings]] = AssessorSettings
    blind_name: ClassVar[str | None] = None  # under which its responses show while it lacks input

    def __init__(self, settings: S, context: AssessorContext) -> None:
        self.settings = settings
        self.context = context

    @abstractmethod
    def assess(self) -> Risk: ...


def ramp(value: float, safe: float, unsafe: float) -> float:
    """0 at `safe`, 1 at `unsafe`, and straight between them."""
    return min(max((value - safe) / (unsafe - safe), 0.0), 1.0)
