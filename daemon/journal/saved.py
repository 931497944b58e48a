"""The rows that a start depends on, and the checksums that tell when one has been damaged.

SQLite checks the structure of its pages, but not what is in them.
"""

import json
import sqlite3
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from daemon.journal import budget

CHECKSUMS = "checksums"  # a row of the memory table


@dataclass(frozen=True)
class SavedMission:
    """This is all that must be stored for a mission to be resumed."""

    id: int
    settings: dict[str, Any]
    summary: dict[str, Any]  # what `grebe status` shows
    checkpoint: dict[str, Any]


@dataclass
class Saved:
    """This is what a start found in the journal."""

    last_mission_id: int = 0
    mission: SavedMission | None = None  # None if there is none, or if it is damaged
    memory: dict[str, Any] = field(default_factory=dict)
    damaged: list[str] = field(default_factory=list)


def read_saved(database: sqlite3.Connection) -> Saved:
    saved, checksums = Saved(), _read_checksums(database)

    def load(name: str, data: bytes | None) -> Any:
        # A row that an older Grebe wrote has no checksum.
        if data is None or checksums.get(name, zlib.crc32(data)) != zlib.crc32(data):
            raise ValueError("the checksum is wrong")
        return json.loads(data)

    columns = ("settings", "summary", "checkpoint")
    as_bytes = ", ".join(f"CAST({column} AS BLOB)" for column in columns)
    for number, *row in database.execute(
        f"SELECT id, {as_bytes} FROM missions ORDER BY id DESC LIMIT 1"
    ):
        saved.last_mission_id = number
        try:
            parts = [load(f"{c} {number}", data) for c, data in zip(columns, row, strict=True)]
            saved.mission = SavedMission(number, *map(dict, parts))
        except (ValueError, TypeError):
            saved.damaged.append(f"mission {number}")

    rows = _read_memory(database)
    expected = {name for name in checksums if " " not in name}
    for key in sorted((rows.keys() | expected) - {CHECKSUMS, budget.KEY}):
        try:
            saved.memory[key] = load(key, rows.get(key))
        except ValueError:
            saved.damaged.append(key)
    return saved


def write_checksums(database: sqlite3.Connection, rows: Iterable[tuple[str, str]]) -> None:
    """In the transaction that wrote the rows. Only the last mission's are kept."""
    if fresh := {name: zlib.crc32(text.encode()) for name, text in rows}:
        checksums = _read_checksums(database) | fresh
        numbers = {name: name.partition(" ")[2] for name in checksums}
        last = str(database.execute("SELECT max(id) FROM missions").fetchone()[0])
        kept = {name: each for name, each in checksums.items() if numbers[name] in ("", last)}
        text = json.dumps(kept)
        sealed = json.dumps({"crc": zlib.crc32(text.encode()), "of": kept})
        database.execute("REPLACE INTO memory VALUES (?, ?)", (CHECKSUMS, sealed))


def _read_memory(database: sqlite3.Connection) -> dict[str, bytes | None]:
    if database.execute("PRAGMA user_version").fetchone()[0] < 2:
        return {}
    rows = database.execute("SELECT CAST(key AS BLOB), CAST(value AS BLOB) FROM memory")
    return {(key or b"").decode(errors="replace"): value for key, value in rows}


def _read_checksums(database: sqlite3.Connection) -> dict[str, int]:
    """Damage to the checksums themselves must not condemn the rows that they describe."""
    if database.execute("PRAGMA user_version").fetchone()[0] < 2:
        return {}
    query = "SELECT CAST(value AS BLOB) FROM memory WHERE key = ?"
    row = database.execute(query, (CHECKSUMS,)).fetchone()
    try:
        sealed = json.loads(row[0])
        is_whole = zlib.crc32(json.dumps(sealed["of"]).encode()) == sealed["crc"]
        return dict(sealed["of"]) if is_whole else {}
    except (ValueError, TypeError, KeyError):
        return {}
