"""Writes everything on the bus, and mission checkpoints, to the journal from a thread."""

import json
import math
import sqlite3
from collections import deque
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import anyio
import structlog

from daemon.bus import Bus, Stamped
from daemon.clock import WallClock, now
from daemon.errors import GrebeError
from daemon.host import Host
from daemon.journal import budget
from daemon.journal.schema import is_damage, journals_set_aside, open_for_writing, set_aside
from daemon.messages import Booted, Event, Fix, JournalHealth, Message, field_values, type_name
from daemon.tasks import Doorbell

FLUSH_S = 0.4  # a kill loses at most this and one commit
READINGS_HELD = 20_000  # while the disk refuses them
EVENTS_HELD = 200_000
_encode = json.JSONEncoder(separators=(",", ":")).encode
log = structlog.get_logger()

_Entry = tuple[int, Stamped[Message], float, bool]  # order, message, wall time, its trust


@dataclass(frozen=True)
class SavedMission:
    id: int
    settings: dict[str, Any]
    summary: dict[str, Any]  # what `grebe status` shows
    checkpoint: dict[str, Any]


class _Batch(NamedTuple):
    entries: list[_Entry]
    missions: list[SavedMission]
    memory: dict[str, str]


class Journal:
    """A disk that fails never stops the node: records wait in memory, and the fault is a risk."""

    def __init__(self, path: Path, config: dict[str, Any], bus: Bus, host: Host) -> None:
        self.fault: str | None = None
        self.dropped = 0
        self._path, self._config, self._bus, self._host = path, config, bus, host
        self._raw_mb: float = budget.JournalSettings(**config.get("journal", {})).raw_mb
        self._wall = WallClock(host.wall_time)
        self._started_s = now()
        self._readings: deque[_Entry] = deque(maxlen=READINGS_HELD)
        self._events: deque[_Entry] = deque(maxlen=EVENTS_HELD)
        self._entries = 0
        self._thinned_s: dict[type[Message], float] = {}
        self._missions: dict[int, SavedMission] = {}
        self._memories: dict[str, Callable[[], Any]] = {}
        self._changed: set[str] = set()
        self._flushes_begun = self._flushes_done = 0
        self._bell = Doorbell()
        self._flushed = anyio.Event()
        self._run: int | None = None
        try:
            self._database = open_for_writing(path, host.can_lose_power)
            self.last_mission = self._read_last_mission()
            kept = self._database.execute("SELECT key, value FROM memory")
            self._stored: dict[str, Any] = {key: json.loads(value) for key, value in kept}
        except (sqlite3.Error, OSError) as error:
            raise GrebeError(f"cannot open the journal {path}: {error}") from None
        self.set_aside = journals_set_aside(path)
        bus.listen(Message, self._record)

    def status(self) -> dict[str, Any]:
        return {"fault": self.fault, "dropped": self.dropped, "set_aside": self.set_aside}

    def as_found(self) -> Booted:
        memory = {key: value for key, value in self._stored.items() if key != budget.KEY}
        return Booted(asdict(self.last_mission) if self.last_mission else None, memory)

    async def run(self) -> None:
        while True:
            if not self._missions or self.fault:
                await self._bell.wait(now() + FLUSH_S)
            await self._flush()

    def queue_mission(self, mission: SavedMission) -> None:
        """It goes to disk at once, with every earlier record."""
        self._missions[mission.id] = mission
        self._bell.ring()

    def remember(self, key: str, value: Callable[[], Any]) -> None:
        """The next commit stores what `value` then gives, to outlive the daemon."""
        self._memories[key] = value
        self._changed.add(key)

    def recall(self, key: str, default: Any = None) -> Any:
        return self._memories[key]() if key in self._memories else self._stored.get(key, default)

    async def written(self) -> None:
        """Wait until all so far is on disk, or has been refused by it."""
        wanted = self._flushes_begun + 1
        while self._flushes_done < wanted and not self.fault:
            await self._flushed.wait()

    async def _flush(self) -> None:
        self._flushes_begun += 1
        entries = sorted((*self._readings, *self._events), key=lambda entry: entry[0])
        memory = {key: _encode(self._memories[key]()) for key in sorted(self._changed)}
        batch = _Batch(entries, list(self._missions.values()), memory)
        self._changed.clear()
        if any(batch):
            await self._commit(batch)
        self._flushes_done += 1
        self._flushed.set()
        self._flushed = anyio.Event()

    async def _commit(self, batch: _Batch) -> None:
        journals = len(self.set_aside)
        with anyio.CancelScope(shield=True):
            try:
                await self._host.store(partial(self._write_or_start_afresh, batch))
                fault = None
            except (sqlite3.Error, OSError) as error:
                fault = str(error)
        if fault is None:
            self._forget(batch.entries[-1][0] if batch.entries else -1, batch.missions)
        if fault or len(self.set_aside) != journals:
            self._changed.update(self._memories)
        if fault != self.fault:
            self.fault = fault
            log.warning("journal failing" if fault else "journal recovered", reason=fault)
            self._bus.publish(JournalHealth(fault), "journal")

    async def close(self) -> None:
        """Call this once `run` has ended."""
        with anyio.CancelScope(shield=True):
            await self._flush()
            self._bus.ignore(Message, self._record)
            await self._host.in_thread(self._database.close)

    def _record(self, stamped: Stamped[Message]) -> None:
        message = stamped.message
        if not message.journalled:
            return
        if interval_s := message.journal_interval_s:
            if stamped.time_s - self._thinned_s.get(type(message), -math.inf) < interval_s:
                return
            self._thinned_s[type(message)] = stamped.time_s
        if isinstance(message, Fix) and message.utc_s is not None:
            self._wall.confirm(message.utc_s, stamped.time_s)
        queue = self._events if isinstance(message, Event) else self._readings
        self.dropped += len(queue) == queue.maxlen
        self._entries += 1
        queue.append((self._entries, stamped, *self._wall.read(stamped.time_s)))

    def _forget(self, last_written: int, missions: list[SavedMission]) -> None:
        for queue in (self._readings, self._events):
            while queue and queue[0][0] <= last_written:
                queue.popleft()
        for mission in missions:
            if self._missions[mission.id] is mission:
                del self._missions[mission.id]

    def _write_or_start_afresh(self, batch: _Batch) -> None:
        try:
            self._write(batch)
        except sqlite3.Error as error:
            if not is_damage(error):
                raise
            set_aside(self._path, str(error))
            self.set_aside = journals_set_aside(self._path)
            self._database.close()
            self._database = open_for_writing(self._path, self._host.can_lose_power)
            self._run = None
            self._write(batch)

    def _write(self, batch: _Batch) -> None:
        with self._database as database:
            run, account = self._run or self._insert_run(), budget.open_account(database)
            rows = [
                (
                    run,
                    round(time_s - self._started_s, 4),
                    round(wall_s, 4),
                    trusted,
                    source,
                    type_name(type(message)),
                    isinstance(message, Event),
                    _encode(_fields(message, lag_s)),
                )
                for _, (message, source, time_s, lag_s), wall_s, trusted in batch.entries
            ]
            database.executemany("INSERT INTO records VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)", rows)
            for mission in batch.missions:
                self._write_mission(mission)
            database.executemany("REPLACE INTO memory VALUES (?, ?)", batch.memory.items())
            raw_bytes = sum(len(row[-1]) + budget.ROW_BYTES for row in rows if not row[-2])
            budget.settle(database, account, raw_bytes, self._raw_mb)
        self._run = run

    def _insert_run(self) -> int | None:
        row = (self._config["node"]["name"], version("grebe"), _encode(self._config))
        return self._database.execute("INSERT INTO runs VALUES (NULL, ?, ?, ?)", row).lastrowid

    def _write_mission(self, mission: SavedMission) -> None:
        row = (_encode(mission.summary), _encode(mission.checkpoint), mission.id)
        update = "UPDATE missions SET summary = ?, checkpoint = ? WHERE id = ?"
        if not self._database.execute(update, row).rowcount:
            self._database.execute(
                "INSERT INTO missions (summary, checkpoint, id, settings, after_record) "
                "VALUES (?, ?, ?, ?, (SELECT coalesce(max(id), 0) FROM records))",
                (*row, _encode(mission.settings)),
            )

    def _read_last_mission(self) -> SavedMission | None:
        row = self._database.execute(
            "SELECT id, settings, summary, checkpoint FROM missions ORDER BY id DESC LIMIT 1"
        ).fetchone()
        return SavedMission(row[0], *map(json.loads, row[1:])) if row else None


def _fields(message: Message, lag_s: float) -> dict[str, Any]:
    fields = field_values(message)
    if lag_s:
        fields["lag_s"] = round(lag_s, 4)
    return fields
