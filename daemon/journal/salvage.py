"""Reads a journal whose first page is damaged, by giving a copy of it a new journal's first page.

That page names the tables and where each begins, which is the same in every journal.
"""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from daemon.journal.budget import dropped_until
from daemon.journal.schema import (
    APPLICATION_ID,
    Damaged,
    check_columns,
    companion,
    create,
    open_for_reading,
)

_MARKS = (APPLICATION_ID.to_bytes(4), b"wall_trusted")  # one of them outlives a small fault
_LAST_COLUMNS = {"runs": "config", "records": "data", "missions": "checkpoint"}
_PAGE_COUNT = slice(28, 32)  # SQLite goes by the file's size if this is 0


def check_first_page(database: sqlite3.Connection) -> None:
    """Damage there can hide a table, rename a column, or lead to another table in its place."""
    check_columns(database)
    for table, column in _LAST_COLUMNS.items():
        row = database.execute(f"SELECT typeof({column}) FROM {table} LIMIT 1").fetchone()
        if row and row[0] != "text":
            raise Damaged(f"the table {table} is not where it should be")
    dropped_until(database)


@contextmanager
def with_a_new_first_page(path: Path) -> Iterator[sqlite3.Connection]:
    with TemporaryDirectory(prefix="grebe-salvage-") as folder:
        page, copy = _first_page(Path(folder, "new")), Path(folder, path.name)
        with path.open("rb") as file:
            damaged_page = file.read(len(page))
        if not any(mark in damaged_page for mark in _MARKS):
            raise Damaged("not a Grebe journal")
        for suffix in ("", "-wal"):
            if companion(path, suffix).exists():
                shutil.copyfile(companion(path, suffix), companion(copy, suffix))
        with copy.open("r+b") as file:
            file.write(page)
        with closing(open_for_reading(copy)) as database:
            check_first_page(database)
            yield database


def _first_page(new: Path) -> bytes:
    """It is that of format 1, since the tables that were added later may begin anywhere."""
    create(new)
    with closing(sqlite3.connect(new)) as database:
        size = database.execute("PRAGMA page_size").fetchone()[0]
    page = bytearray(new.read_bytes()[:size])
    page[_PAGE_COUNT] = bytes(4)
    return bytes(page)
