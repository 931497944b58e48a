"""The journal's tables, and opening a journal without harming it."""

import errno
import sqlite3
import time
from contextlib import closing
from itertools import count
from pathlib import Path

import structlog

from daemon.base.errors import BadInput

FORMAT = 2
APPLICATION_ID = 0x47524542  # "GREB"
CHECK_BUDGET_S = 1.0  # damage that a long journal hides past this is found on writing instead
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
_NO_ROOM = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR)
_TABLES = f"""
BEGIN;
CREATE TABLE runs (
    id INTEGER PRIMARY KEY,
    node TEXT NOT NULL,
    version TEXT NOT NULL,
    config TEXT NOT NULL
);
CREATE TABLE records (
    id INTEGER PRIMARY KEY,
    run INTEGER NOT NULL,
    time_s REAL NOT NULL,
    wall_s REAL NOT NULL,
    wall_trusted INTEGER NOT NULL,
    source TEXT NOT NULL,
    type TEXT NOT NULL,
    event INTEGER NOT NULL,
    data TEXT NOT NULL
);
CREATE INDEX events ON records (type) WHERE event;
CREATE TABLE missions (
    id INTEGER PRIMARY KEY,
    after_record INTEGER NOT NULL,
    settings TEXT NOT NULL,
    summary TEXT NOT NULL,
    checkpoint TEXT NOT NULL
);
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = 1;
COMMIT;
"""
_MIGRATIONS = {2: "CREATE TABLE memory (key TEXT PRIMARY KEY, value TEXT NOT NULL);"}
log = structlog.get_logger()


class Damaged(Exception):
    """The journal, or a part of it, cannot be read."""


def is_damage(error: sqlite3.Error) -> bool:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF in _DAMAGE


def is_out_of_room(error: Exception) -> bool:
    """SQLite reports a full disk in several ways, by which of its files it could not make."""
    if isinstance(error, OSError):
        return error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    return getattr(error, "sqlite_errorcode", 0) & 0xFF in _NO_ROOM


def _connect(address: str) -> tuple[sqlite3.Connection, int]:
    database = sqlite3.connect(address, uri=True)
    try:
        # This lets SQLite open a file that is shorter than its header says. Nothing is written.
        database.execute("PRAGMA writable_schema = ON")
        return database, database.execute("PRAGMA user_version").fetchone()[0]
    except BaseException:
        database.close()
        raise


def open_for_reading(path: Path) -> sqlite3.Connection:
    """Open without writing a byte to the journal itself."""
    address = f"{path.resolve().as_uri()}?mode=ro"
    try:
        database, version = _connect(address)
    except sqlite3.OperationalError:
        log_file = companion(path, "-wal")
        if log_file.exists() and log_file.stat().st_size:
            raise
        # A read-only folder or a full disk has no room for SQLite's shared-memory file.
        database, version = _connect(f"{address}&immutable=1")
    try:
        if database.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
            raise Damaged("not a Grebe journal")
        if version > FORMAT:
            raise BadInput(f"{path}: written by a newer Grebe (format {version}); upgrade")
    except BaseException:
        database.close()
        raise
    return database


def open_for_writing(path: Path, durable: bool) -> sqlite3.Connection:
    """Open the journal, or a new one if there is none or it is damaged."""
    if any(companion(path, suffix).exists() for suffix in ("", "-wal")):
        try:
            _check(path)
        except Damaged as damage:
            set_aside(path, str(damage))
    if not path.exists():
        create(path)
    database = sqlite3.connect(path, check_same_thread=False, timeout=2)
    try:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute(f"PRAGMA synchronous = {'FULL' if durable else 'OFF'}")
        database.execute("PRAGMA cache_size = -256")  # in kB; it seldom reads what it appends
        _migrate(database)
    except BaseException:
        database.close()
        raise
    return database


def _migrate(database: sqlite3.Connection) -> None:
    """A new journal takes the same steps as an old one, and each is whole or not begun."""
    for version in range(database.execute("PRAGMA user_version").fetchone()[0] + 1, FORMAT + 1):
        database.executescript(
            f"BEGIN; {_MIGRATIONS[version]} PRAGMA user_version = {version}; COMMIT;"
        )


def set_aside(path: Path, reason: str) -> None:
    names = (path.with_stem(f"{path.stem}.damaged-{number}") for number in count(1))
    aside = next(name for name in names if not any(name.parent.glob(f"{name.name}*")))
    for suffix in ("-wal", "-shm", ""):
        if companion(path, suffix).exists():
            companion(path, suffix).rename(companion(aside, suffix))
    log.error("damaged journal set aside", reason=reason, kept_as=str(aside))


def journals_set_aside(path: Path) -> list[str]:
    return sorted(each.name for each in path.parent.glob(f"{path.stem}.damaged-*{path.suffix}"))


def create(path: Path) -> None:
    """Build it under another name, so that a crash never leaves a journal with no tables."""
    new = companion(path, ".new")
    new.unlink(missing_ok=True)
    with closing(sqlite3.connect(new)) as database:
        database.executescript(_TABLES)
        database.execute("PRAGMA journal_mode = WAL")
    new.rename(path)


def _check(path: Path) -> None:
    if not path.exists() or not path.stat().st_size:
        raise Damaged("the file is empty or missing")
    deadline_s = time.monotonic() + CHECK_BUDGET_S
    try:
        with closing(open_for_reading(path)) as database:
            database.set_progress_handler(lambda: time.monotonic() > deadline_s, 10_000)
            check_columns(database)
            verdict = database.execute("PRAGMA quick_check(1)").fetchone()[0]
    except sqlite3.Error as error:
        if is_damage(error):
            raise Damaged(str(error)) from None
        if error.sqlite_errorcode != sqlite3.SQLITE_INTERRUPT:
            raise
        return
    if verdict != "ok":
        raise Damaged(verdict)


def check_columns(database: sqlite3.Connection) -> None:
    """SQLite takes a name with a flipped bit for a name like any other."""
    query = "SELECT CAST(name AS BLOB), CAST(type AS BLOB), pk FROM pragma_table_info(?)"
    with closing(sqlite3.connect(":memory:")) as whole:
        whole.executescript(_TABLES)
        if database.execute("PRAGMA user_version").fetchone()[0] >= FORMAT:
            _migrate(whole)
        for table in whole.execute(
            "SELECT name FROM sqlite_master WHERE type = 'table'"
        ).fetchall():
            if database.execute(query, table).fetchall() != whole.execute(query, table).fetchall():
                raise Damaged(f"the table {table[0]} has lost its columns")


def companion(path: Path, suffix: str) -> Path:
    return path.with_name(path.name + suffix)
