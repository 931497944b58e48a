"""Writes everything on the bus, and mission checkpoints, to the journal from a thread."""

import math
import sqlite3
from collections import deque
from collections.abc import Callable
from contextlib import closing
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import anyio
import structlog

from daemon.base.clock import WallClock, now
from daemon.base.errors import GrebeError, describe
from daemon.base.tasks import Doorbell
from daemon.host.computer import Host
from daemon.host.supervision import contained
from daemon.journal import budget
from daemon.journal.encoding import encode, encode_in_steps
from daemon.journal.saved import Saved, SavedMission, read_saved, write_checksums
from daemon.journal.schema import (
    is_damage,
    is_out_of_room,
    journals_set_aside,
    open_for_reading,
    open_for_writing,
    set_aside,
)
from daemon.messages.base import Event, Message, field_values, type_name
from daemon.messages.bus import Bus, Stamped
from daemon.messages.events import Accepted, Booted, JournalHealth
from daemon.messages.sensors import Fix

FLUSH_S = 0.4  # a kill loses at most this and one commit
READINGS_HELD = 20_000  # while the disk refuses them
EVENTS_HELD = 200_000
T = TypeVar("T")
log = structlog.get_logger()

_Entry = tuple[int, Stamped[Message], float, bool]  # order, message, wall time, its trust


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
        self._database: sqlite3.Connection | None = None
        try:
            self.saved = self._open()
        except (sqlite3.Error, OSError) as error:
            raise GrebeError(f"cannot open the journal {path}: {error}") from None
        for name in self.saved.damaged:
            log.error("damaged row in the journal; starting without it", row=name)
        self.set_aside = journals_set_aside(path)
        bus.listen(Message, self._record)

    def _open(self) -> Saved:
        try:
            return read_saved(self._opened())
        except (sqlite3.Error, OSError) as error:
            if isinstance(error, sqlite3.Error) and is_damage(error):
                self._start_afresh(error)
                return Saved()
            if not is_out_of_room(error):
                raise
        # The first commit tries again, and reports the fault.
        if not self._path.exists():
            return Saved()
        with closing(open_for_reading(self._path)) as database:
            return read_saved(database)

    def _opened(self) -> sqlite3.Connection:
        self._database = self._database or open_for_writing(self._path, self._host.can_lose_power)
        return self._database

    def _close_database(self) -> None:
        database, self._database = self._database, None
        if database:
            database.close()

    def status(self) -> dict[str, Any]:
        return {
            "fault": self.fault,
            "dropped": self.dropped,
            "set_aside": self.set_aside,
            "damaged": self.saved.damaged,
        }

    def trusted_time(self) -> float | None:
        """The date, if GNSS has confirmed it."""
        wall_s, is_trusted = self._wall.read(now())
        return wall_s if is_trusted else None

    def as_found(self) -> Booted:
        mission = self.saved.mission
        return Booted(mission=vars(mission) if mission else None, memory=dict(self.saved.memory))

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

    def recall(self, key: str, default: T, read: Callable[[Any], T] = lambda value: value) -> T:
        """`read` takes in what was stored. If it raises, the row is damaged and is left out."""
        if key in self._memories:
            return read(self._memories[key]())
        try:
            return read(self.saved.memory[key]) if key in self.saved.memory else default
        except Exception:  # damage may take any shape
            log.error("damaged row in the journal; starting without it", row=key)
            del self.saved.memory[key]
            self.saved.damaged.append(key)
            return default

    async def written(self) -> None:
        """Wait until all so far is on disk, or has been refused by it."""
        wanted = self._flushes_begun + 1
        while self._flushes_done < wanted and not self.fault:
            await self._flushed.wait()

    async def _flush(self) -> None:
        self._flushes_begun += 1
        entries = sorted((*self._readings, *self._events), key=lambda entry: entry[0])
        memory = {}
        for key in sorted(self._changed):
            with contained(self._bus, f"memory {key}"):
                memory[key] = encode(self._memories[key]())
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
                if is_out_of_room(error) and "I/O" in fault:
                    fault = f"the disk is full or failing: {fault}"
            except Exception as error:  # nobody may be left waiting for this commit
                self._bus.report_failure("journal", error)
                fault = describe(error)
        if fault is None:
            self._forget(batch.entries[-1][0] if batch.entries else -1, batch.missions)
        if fault or len(self.set_aside) != journals:
            self._changed.update(self._memories)
        if fault != self.fault:
            self.fault = fault
            log.warning("journal failing" if fault else "journal recovered", reason=fault)
            self._bus.publish(JournalHealth(fault=fault), "journal")

    async def close(self) -> None:
        """Call this once `run` has ended."""
        with anyio.CancelScope(shield=True):
            await self._flush()
            self._bus.ignore(Message, self._record)
            await self._host.in_thread(self._close_database)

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
            self._start_afresh(error)
            self._write(batch)

    def _start_afresh(self, damage: sqlite3.Error) -> None:
        set_aside(self._path, str(damage))
        self.set_aside, self._run = journals_set_aside(self._path), None
        self._close_database()

    def _write(self, batch: _Batch) -> None:
        with self._opened() as database:
            run, account = self._run or self._insert_run(database), budget.open_account(database)
            rows = [
                (
                    run,
                    round(time_s - self._started_s, 4),
                    round(wall_s, 4),
                    trusted,
                    str(source),
                    type_name(type(message)),
                    isinstance(message, Event),
                    _encode_message(message, lag_s),
                )
                for _, (message, source, time_s, lag_s), wall_s, trusted in batch.entries
            ]
            database.executemany("INSERT INTO records VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)", rows)
            written = [row for each in batch.missions for row in _write_mission(database, each)]
            database.executemany("REPLACE INTO memory VALUES (?, ?)", batch.memory.items())
            write_checksums(database, [*written, *batch.memory.items()])
            raw_bytes = sum(len(row[-1]) + budget.ROW_BYTES for row in rows if not row[-2])
            budget.settle(database, account, raw_bytes, self._raw_mb)
        self._run = run

    def _insert_run(self, database: sqlite3.Connection) -> int | None:
        row = (self._config["node"]["name"], version("grebe"), encode(self._config))
        return database.execute("INSERT INTO runs VALUES (NULL, ?, ?, ?)", row).lastrowid


def _write_mission(database: sqlite3.Connection, mission: SavedMission) -> list[tuple[str, str]]:
    """Returns what it wrote, by the names of the checksums."""
    texts = {"summary": encode(mission.summary), "checkpoint": encode(mission.checkpoint)}
    update = "UPDATE missions SET summary = ?, checkpoint = ? WHERE id = ?"
    if not database.execute(update, (*texts.values(), mission.id)).rowcount:
        texts["settings"] = encode_in_steps(mission.settings)
        database.execute(
            "INSERT INTO missions (summary, checkpoint, settings, id, after_record) "
            "VALUES (?, ?, ?, ?, (SELECT coalesce(max(id), 0) FROM records))",
            (*texts.values(), mission.id),
        )
    return [(f"{column} {mission.id}", text) for column, text in texts.items()]


def _encode_message(message: Message, lag_s: float) -> str:
    fields = field_values(message)
    if lag_s:
        fields["lag_s"] = round(lag_s, 4)
    return (encode_in_steps if isinstance(message, Accepted | Booted) else encode)(fields)
