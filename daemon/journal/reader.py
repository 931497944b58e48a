"""Reads a journal a record at a time, even while its daemon writes it."""

import heapq
import json
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import lru_cache
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from daemon.base.errors import BadInput
from daemon.base.state_dir import JOURNAL
from daemon.journal.budget import dropped_until
from daemon.journal.leaves import Leaves
from daemon.journal.salvage import check_first_page, with_a_new_first_page
from daemon.journal.schema import Damaged, journals_set_aside, open_for_reading
from daemon.messages.base import ENVELOPE
from daemon.messages.catalogue import own_fields

UNREADABLE = (Damaged, sqlite3.DatabaseError, json.JSONDecodeError)
_LONGEST_STRIDE = 2**32  # in records, when stepping over damage
_UNKNOWN = frozenset[str](), frozenset[str]()


Kinds = str | tuple[str, ...] | None
Numbered = tuple[int, dict[str, Any]]


class StoredMission(NamedTuple):
    """This is a mission as a reader of the journal finds it."""

    id: int
    after_record: int
    settings: dict[str, Any]
    summary: dict[str, Any]


class JournalReader:
    """A reader gives a journal's records and missions, as they stood when it was opened."""

    def __init__(self, database: sqlite3.Connection, warn: Callable[[str], None] | None) -> None:
        self._database = database
        self._warn = warn
        self._leaves: Leaves | None = None
        self.doubts: list[str] = []  # what it has warned of

    def doubt(self, text: str) -> None:
        if self._warn and text not in self.doubts:
            self.doubts.append(text)
            self._warn(text)

    def check_structure(self, file: BinaryIO) -> None:
        """Some damage hides records with no error, and only a look at every page finds it."""
        with suppress(*UNREADABLE, UnicodeDecodeError):
            if self._database.execute("PRAGMA quick_check(1)").fetchone()[0] == "ok":
                return
        self._step_over(Damaged("its pages do not agree"))
        self._leaves = Leaves(file, self._database.execute("PRAGMA page_size").fetchone()[0])

    def records(self, kind: Kinds = None, after: int = 0) -> Iterator[dict[str, Any]]:
        """Records in order, as flat dictionaries; only those of some types if `kind` is given."""
        return (record for _, record in self.numbered(kind, after))

    def numbered(self, kind: Kinds, after: int) -> Iterator[Numbered]:
        kinds = (kind,) if isinstance(kind, str) else kind or ()
        if self._leaves is None:
            return self._reachable(kinds, after)
        streams = self._reachable(kinds, after), _salvaged(self._leaves, kinds, after)
        both = heapq.merge(*streams, key=itemgetter(0))
        return (next(copies) for _, copies in groupby(both, itemgetter(0)))

    def events(self, kinds: Iterable[str], after: int) -> Iterator[Numbered]:
        """As `numbered`, for types of event. It never searches the readings, however many."""
        held = (kind for kind in kinds if self._may_hold(kind))
        return heapq.merge(*(self.numbered(kind, after) for kind in held), key=itemgetter(0))

    def _may_hold(self, event: str) -> bool:
        try:
            return self._leaves is not None or self._is_indexed(event)
        except UNREADABLE:
            return True

    def _is_indexed(self, kind: str) -> bool:
        query = "SELECT 1 FROM records WHERE event AND type = ?"
        return self._database.execute(query, (kind,)).fetchone() is not None

    def _reachable(self, kinds: tuple[str, ...], after: int) -> Iterator[Numbered]:
        stride = 0
        while stride < _LONGEST_STRIDE:
            try:
                rows = self._rows(kinds, after + stride, not stride)
                for number, *envelope, trusted, data in rows:
                    if number <= after:
                        raise Damaged("the records are out of order")
                    after, stride = number, 0
                    try:
                        record = _record(envelope, trusted, data)
                    except UNREADABLE as error:
                        self._step_over(error)
                    else:
                        yield number, record
                return
            except UNREADABLE as error:
                self._step_over(error)
                stride += 1 + stride // 4

    def _step_over(self, damage: Exception) -> None:
        if self._warn is None:
            raise damage
        self.doubt("the journal is damaged; the records that cannot be read are left out")

    def _rows(self, kinds: tuple[str, ...], after: int, use_index: bool) -> sqlite3.Cursor:
        where = f"id > ? AND type IN ({', '.join('?' * len(kinds))})" if kinds else "id > ?"
        if use_index and len(kinds) == 1 and self._is_indexed(kinds[0]):
            where += " AND event"
        return self._database.execute(
            f"SELECT id, {', '.join(ENVELOPE)}, data FROM records WHERE {where} ORDER BY id",
            (after, *kinds),
        )

    def thinned(self) -> range:
        """The numbers among which readings have been dropped, to keep to the budget."""
        first, last = dropped_until(self._database)
        return range(first, last + 1)

    def run(self, number: int) -> tuple[str, dict[str, Any]]:
        """The version of Grebe, and the configuration."""
        query = "SELECT version, config FROM runs WHERE id = ?"
        version, config = self._database.execute(query, (number,)).fetchone()
        return version, json.loads(config)

    def last_run(self) -> int:
        return int(self._database.execute("SELECT max(id) FROM runs").fetchone()[0] or 0)

    def last_mission(self) -> int:
        return int(self._database.execute("SELECT max(id) FROM missions").fetchone()[0] or 0)

    def mission_numbers(self) -> list[int]:
        return [row[0] for row in self._database.execute("SELECT id FROM missions ORDER BY id")]

    def mission(self, number: int | None = None) -> StoredMission | None:
        """By default the last."""
        row = self._database.execute(
            "SELECT id, after_record, settings, summary FROM missions "
            "WHERE id = coalesce(?, (SELECT max(id) FROM missions))",
            (number,),
        ).fetchone()
        return (
            StoredMission(row[0], row[1], json.loads(row[2]), json.loads(row[3])) if row else None
        )

    def last_summary(self) -> dict[str, Any]:
        """Without the mission's settings, which may be large."""
        row = self._database.execute("SELECT summary FROM missions ORDER BY id DESC").fetchone()
        return dict(json.loads(row[0])) if row else {}

    def last_record(self) -> int:
        return int(self._database.execute("SELECT max(id) FROM records").fetchone()[0] or 0)

    def types(self) -> list[str]:
        return [row[0] for row in self._database.execute("SELECT DISTINCT type FROM records")]

    def checkpoint(self, mission: int) -> dict[str, Any]:
        query = "SELECT checkpoint FROM missions WHERE id = ?"
        row = self._database.execute(query, (mission,)).fetchone()
        return dict(json.loads(row[0])) if row else {}

    def mission_start(self, mission: int) -> int:
        """The `after` that gives the records made since a mission began."""
        query = "SELECT after_record FROM missions WHERE id = ?"
        row = self._database.execute(query, (mission,)).fetchone()
        if row is None:
            raise BadInput(f"the journal has no mission {mission}")
        return int(row[0])


def _salvaged(leaves: Leaves, kinds: tuple[str, ...], after: int) -> Iterator[Numbered]:
    for row in leaves.rows(after):
        if not kinds or row.type in kinds:
            *envelope, trusted = (getattr(row, name) for name in ENVELOPE)
            with suppress(*UNREADABLE):
                yield row.id, _record(envelope, trusted, row.data)


def _record(envelope: list[Any], trusted: Any, data: Any) -> dict[str, Any]:
    """SQLite gives the missing part of a damaged row as values of any type."""
    kind, source, run, *times_s = envelope
    is_whole = type(kind) is type(source) is type(data) is str and type(run) is int
    if not (is_whole and type(times_s[0]) is type(times_s[1]) is float and data.startswith("{")):
        raise Damaged("a record is not whole")
    record = dict(zip(ENVELOPE, (*envelope, bool(trusted)), strict=True))
    fields = dict(json.loads(data))
    known, required = own_fields().get(kind, _UNKNOWN)
    if (meant := _one_bit_from(kind)) and fields.keys() >= own_fields()[meant][1]:
        raise Damaged("a record's type is damaged")
    # An older Grebe wrote fewer fields, and a newer one more, but neither renames one.
    if not fields.keys() >= required and not fields.keys() <= known | {"lag_s"}:
        raise Damaged("a field's name is damaged")
    for name in fields.keys() & ENVELOPE:  # a plug-in's field must not pass for the record's own
        fields[f"own_{name}"] = fields.pop(name)
    return record | fields


@lru_cache
def _one_bit_from(kind: str) -> str | None:
    """An unknown type may be a plug-in's, but hardly if it is so near to one of Grebe's own."""
    bits = int.from_bytes(kind.encode())
    near = (own for own in own_fields() if (int.from_bytes(own.encode()) ^ bits).bit_count() == 1)
    return None if kind in own_fields() else next(near, None)


def _open(path: Path, warn: Callable[[str], None] | None, files: ExitStack) -> JournalReader:
    database = None
    try:
        database = files.enter_context(closing(open_for_reading(path)))
        database.execute("BEGIN")
        check_first_page(database)
    except UNREADABLE:
        with suppress(*UNREADABLE, OSError):
            if warn:
                journal = JournalReader(files.enter_context(with_a_new_first_page(path)), warn)
                journal.doubt(
                    "the journal's first page is damaged, or leads to a page that is; "
                    "the rest is read without it"
                )
                return journal
        if database is None:
            raise
    return JournalReader(database, warn)


@contextmanager
def read_journal(
    place: Path, warn: Callable[[str], None] | None = None, is_thorough: bool = False
) -> Iterator[JournalReader]:
    """Open a state directory's journal, or a journal file, as it stands at this moment.

    Given `warn`, it steps over damaged pages and says so once. A thorough reader first looks at
    every page, which takes too long for a caller that comes back each second.
    """
    path = place / JOURNAL if place.is_dir() else place
    if not path.is_file():
        nested = min(place.glob(f"*/{JOURNAL}"), default=None)
        hint = f"; did you mean {nested.parent}?" if nested else ""
        raise BadInput(f"{place}: not a state directory: there is no {JOURNAL}{hint}")
    try:
        with ExitStack() as files:
            journal = _open(path, warn, files)
            if is_thorough:
                journal.check_structure(files.enter_context(path.open("rb")))
            if place.is_dir() and (earlier := journals_set_aside(path)):
                journal.doubt(f"earlier records were set aside, in {', '.join(earlier)}")
            yield journal
    except UNREADABLE as error:
        raise BadInput(f"{path}: cannot be read as a journal: {error}") from None
