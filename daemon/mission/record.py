"""One mission's standing, as the journal keeps it and the operator sees it."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal, Self

import anyio
import structlog
from pydantic import TypeAdapter, ValidationError

from daemon.host.supervision import contained
from daemon.journal.encoding import plain
from daemon.journal.saved import SavedMission
from daemon.journal.writer import Journal
from daemon.messages.bus import Bus
from daemon.messages.events import MissionChanged
from daemon.mission.base import Mission

Status = Literal["running", "paused", "finishing", "completed", "stopped", "failed"]
DAMAGED = "its row in the journal is damaged, so it cannot be resumed; its records are kept"
SAVE_WAIT_S = 2.0  # a slow disk may delay a mission this long, and no more
log = structlog.get_logger()


@dataclass
class Summary:
    """A summary is what `grebe status` shows of a mission."""

    id: int
    kind: str
    status: Status
    state: str
    cause: str = ""
    progress: dict[str, Any] = field(default_factory=dict)
    results: dict[str, Any] | None = None


class MissionRecord:
    """The record keeps a mission's summary and checkpoint, and saves them to the journal."""

    def __init__(
        self, summary: Summary, settings: dict[str, Any], journal: Journal, bus: Bus
    ) -> None:
        self.summary = summary
        self.settings = settings
        self.checkpoint: dict[str, Any] = {}
        self.shown = asdict(summary)  # never ahead of the disk, so a crash takes nothing back
        self._latest: SavedMission | None = None
        self._journal = journal
        self._bus = bus

    @classmethod
    def restore(cls, journal: Journal, bus: Bus) -> Self | None:
        """The last mission. One whose row is damaged shows as failed, and its row is left alone."""
        number, saved = journal.saved.last_mission_id, journal.saved.mission
        if not number:
            return None
        if saved:
            try:
                summary = TypeAdapter(Summary).validate_python(saved.summary)
            except ValidationError:
                journal.saved.damaged.append(f"mission {number}")
            else:
                record = cls(replace(summary, id=number), saved.settings, journal, bus)
                record.checkpoint = saved.checkpoint
                return record
        summary = Summary(number, "unknown", "failed", "unknown", DAMAGED, {}, {"error": DAMAGED})
        return cls(summary, {}, journal, bus)

    def refresh(self, mission: Mission) -> None:
        """If the mission cannot say where it stands, what it last said is kept."""
        with contained(self._bus, "mission checkpoint"):
            self.checkpoint = dict(mission.checkpoint())
        self.summary.progress = self.progress_of(mission)

    def progress_of(self, mission: Mission) -> dict[str, Any]:
        with contained(self._bus, "mission progress"):
            return dict(plain(mission.progress()))
        return self.summary.progress

    def change(self, cause: str, status: Status | None = None, state: str | None = None) -> None:
        summary = self.summary
        if status:
            log.info(f"mission {status}", mission=summary.id, cause=cause)
        summary.status, summary.state = status or summary.status, state or summary.state
        summary.cause = cause
        change = MissionChanged(
            mission=summary.id, status=summary.status, state=summary.state, cause=cause
        )
        self._bus.publish(change, "mission")

    def as_saved(self) -> SavedMission:
        return SavedMission(self.summary.id, self.settings, asdict(self.summary), self.checkpoint)

    async def save(self) -> None:
        self._latest = self.as_saved()
        self._journal.queue_mission(self._latest)
        with anyio.move_on_after(SAVE_WAIT_S, shield=True):
            await self._journal.written()
        self.shown = self._latest.summary
