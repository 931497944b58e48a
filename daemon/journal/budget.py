"""Keeps the raw streams within their size by dropping the oldest. Events are never dropped."""

import json
import sqlite3

from pydantic import Field

from daemon.base.files import MEGABYTE
from daemon.base.settings import Settings

KEY = "raw"
ROW_BYTES = 60  # besides its data
_AT_ONCE = 2000


class JournalSettings(Settings):
    """These are the keys of [journal]."""

    raw_mb: float = Field(default=4000.0, ge=0.01, le=1e9)


def dropped_until(database: sqlite3.Connection) -> tuple[int, int]:
    """The first and the last record's number, between which only events are left."""
    has_memory = database.execute("PRAGMA user_version").fetchone()[0] > 1
    account = _account(database) if has_memory else None
    return (account["first"], account["dropped"]) if account else (1, 0)


def open_account(database: sqlite3.Connection) -> dict[str, int]:
    """What an older Grebe stored, with a promise never to delete it, is left out of the count."""
    if account := _account(database):
        return account
    last = database.execute("SELECT coalesce(max(id), 0) FROM records").fetchone()[0]
    return {"first": last + 1, "dropped": last, "bytes": 0}


def settle(
    database: sqlite3.Connection, account: dict[str, int], added_bytes: int, raw_mb: float
) -> None:
    """In the transaction that added them. A few go at each, so that no commit is slow."""
    account["bytes"] += added_bytes
    if account["bytes"] > raw_mb * MEGABYTE:
        span = account["dropped"], _AT_ONCE + added_bytes // ROW_BYTES
        # The newest row stays, since SQLite would otherwise use its number again.
        oldest = database.execute(
            "SELECT id, length(data), event FROM records "
            "WHERE id > ? AND id < (SELECT max(id) FROM records) ORDER BY id LIMIT ?",
            span,
        )
        for number, size, is_event in oldest.fetchall():
            if account["bytes"] <= raw_mb * MEGABYTE:
                break
            account["bytes"] -= 0 if is_event else size + ROW_BYTES
            account["dropped"] = number
        dropping = "DELETE FROM records WHERE id > ? AND id <= ? AND NOT event"
        database.execute(dropping, (span[0], account["dropped"]))
    database.execute("REPLACE INTO memory VALUES (?, ?)", (KEY, json.dumps(account)))


def _account(database: sqlite3.Connection) -> dict[str, int] | None:
    query = "SELECT CAST(value AS BLOB) FROM memory WHERE key = ?"
    row = database.execute(query, (KEY,)).fetchone()
    try:
        return {key: int(json.loads(row[0])[key]) for key in ("first", "dropped", "bytes")}
    except (ValueError, TypeError, KeyError):  # with no account, or a damaged one, a new one begins
        return None
