"""What a worn or full SD card does to a journal."""

import json
import random
import shutil
import sqlite3
from contextlib import closing

import anyio
import pytest

from daemon.base.state_dir import JOURNAL
from tests.support import afloat, grebe_here, in_virtual_time, records, until

CELLS = {
    "missions": ("id", ("settings", "summary", "checkpoint")),
    "memory": ("key", ("value",)),
}


def flip_a_bit(path, table, column, key, rng):
    name = CELLS[table][0]
    with closing(sqlite3.connect(path)) as database, database:
        query = f"SELECT CAST({column} AS BLOB) FROM {table} WHERE {name} = ?"
        data = bytearray(database.execute(query, (key,)).fetchone()[0])
        data[rng.randrange(len(data))] ^= 1 << rng.randrange(8)
        update = f"UPDATE {table} SET {column} = CAST(? AS TEXT) WHERE {name} = ?"
        database.execute(update, (data, key))


@pytest.mark.slow
@in_virtual_time
async def test_a_flipped_bit_in_any_stored_row_is_reported_and_the_daemon_starts(tmp_path):
    async with afloat(tmp_path, "world.vehicle=boat", scenario="waypoints") as boat:
        async with boat.boot() as node:
            await boat.start(node)
            await until(lambda: boat.from_launch_m > 15)
        path, rng = boat.outing.state_dir("ALPHA") / JOURNAL, random.Random(1)
        whole, soundings = shutil.copy(path, tmp_path), len(records(path, "sounding"))
        with closing(sqlite3.connect(path)) as database:
            cells = [
                (table, column, key)
                for table, (name, columns) in CELLS.items()
                for (key,) in database.execute(f"SELECT {name} FROM {table}")
                for column in columns
            ]
        assert len(cells) >= 6
        for table, column, key in cells * 4:
            flip_a_bit(shutil.copy(whole, path), table, column, key, rng)
            async with boat.boot() as node:
                await anyio.sleep(3)
                status = node.status()
            if table == "missions":
                assert status["journal"]["damaged"] == ["mission 1"]
                assert status["mission"]["status"] == "failed"
            else:
                is_bookkeeping = key in ("checksums", "raw")
                assert status["journal"]["damaged"] == ([] if is_bookkeeping else [key])
                assert status["mission"]["status"] == "paused"
            assert not status["journal"]["fault"] and len(records(path, "sounding")) >= soundings


@pytest.mark.parametrize("missing", [1, 4096, 10_000, 20_000, 30_000])
@in_virtual_time
async def test_a_journal_that_is_cut_short_exports_what_it_holds(tmp_path, missing):
    async with afloat(tmp_path) as boat, boat.boot():
        await anyio.sleep(30)
    path = boat.outing.state_dir("ALPHA") / JOURNAL
    whole = grebe_here("export", path.parent).stdout.splitlines()
    path.write_bytes(path.read_bytes()[:-missing])
    kept = grebe_here("export", path.parent).stdout.splitlines()
    assert len(whole) - missing / 80 - 40 < len(kept) and set(kept) <= set(whole)
    assert json.loads(kept[0])["type"] == "booted"
