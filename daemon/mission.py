"""A mission is a statechart, with one activity for each state and progress that can be saved."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from statemachine import StateChart

from daemon.authority import Helm
from daemon.bus import Bus
from daemon.fleet.member import Member
from daemon.geo.settings import GeofenceSettings
from daemon.host import Host
from daemon.settings import Settings
from daemon.vehicle import Vehicle


class Chart(StateChart[Any]):
    """Holds no timers and no data: it only says which event leads where."""

    catch_errors_as_events = False
    allow_event_without_transition = False


class Intermission(Exception):
    """Raised by `act` to rest the actuators and pause, with what the operator has to do."""


class MissionSettings(Settings):
    kind: str


@dataclass(frozen=True)
class MissionContext:
    id: int
    bus: Bus
    host: Host
    vehicle: Vehicle | None
    state_dir: Path
    results_dir: Path
    geofence: GeofenceSettings | None = None
    fleet: Member | None = None


class Mission(ABC):
    """Made anew at each start and resume, so a pause and a reboot take the same path."""

    settings_type: ClassVar[type[MissionSettings]]
    chart_type: ClassVar[type[Chart]]
    vehicles: ClassVar[tuple[str, ...]] = ()  # the kinds that it is for, if it is particular
    requests: tuple[str, ...] = ()  # the events that an operator may send

    @abstractmethod
    def __init__(self, settings: Any, context: MissionContext) -> None: ...

    @classmethod
    def create(cls, settings: Any, context: MissionContext) -> "Mission":
        """A kind of mission may take different forms on different nodes."""
        return cls(settings, context)

    @abstractmethod
    async def prepare(self, checkpoint: dict[str, Any] | None) -> None:
        """Plan, or pick up from a checkpoint, without moving. GrebeError refuses the mission."""

    @abstractmethod
    async def act(self, state: str, helm: Helm) -> str:
        """Do what `state` calls for, and return the event that ends it. It may be cancelled."""

    async def accompany(self) -> None:
        """Work that goes on beside every state, for as long as the mission runs."""
        return

    def on_halt(self, for_good: bool) -> None:
        """Called on a pause or a stop, but not a shutdown; perhaps without `prepare`."""
        return

    def check_request(self, event: str) -> None:
        """GrebeError refuses an operator's event that the chart would allow."""
        return

    def on_request(self, event: str) -> None:
        """Called when an operator's event has ended the state in place of `act`."""
        return

    @abstractmethod
    def checkpoint(self) -> dict[str, Any]:
        """All that `prepare` needs to go on from here, as JSON with positions in degrees."""

    @abstractmethod
    def progress(self) -> dict[str, Any]:
        """Figures for the operator; `fraction` runs from 0 to 1."""

    @abstractmethod
    async def conclude(self) -> dict[str, Any]:
        """Make the results, once the mission has finished or been stopped.

        After a reboot it may be called without `prepare`.
        """
