import csv
import io
import json
import sqlite3
from contextlib import asynccontextmanager, closing
from xml.etree import ElementTree

import anyio
import pytest

from daemon.base.errors import BadInput
from daemon.base.state_dir import JOURNAL
from daemon.journal.schema import FORMAT
from daemon.journal.writer import Journal
from daemon.messages.bus import Bus
from daemon.messages.events import Sounding
from daemon.messages.sensors import Depth, Fix
from simulator.computer.virtual_host import EPOCH_S, VirtualHost
from tests.support import grebe_here, in_virtual_time, records


@asynccontextmanager
async def writing(folder):
    journal = Journal(folder / JOURNAL, {"node": {"name": "A"}}, bus := Bus(), VirtualHost())
    async with anyio.create_task_group() as group:
        group.start_soon(journal.run)
        yield journal, bus
        group.cancel_scope.cancel()
    await journal.close()


async def write_depths(folder, *ranges_m):
    async with writing(folder) as (_, bus):
        for range_m in ranges_m:
            bus.publish(Depth(range_m), "sonar")


@in_virtual_time
async def test_records_reach_the_disk_within_a_second_and_runs_add_up(tmp_path):
    await write_depths(tmp_path, 1.0)
    async with writing(tmp_path) as (_, bus):
        bus.publish(Depth(2.0), "sonar")
        await anyio.sleep(0.9)
        assert [(each["run"], each["range_m"]) for each in records(tmp_path, "depth")] == [
            (1, 1),
            (2, 2),
        ]


@pytest.mark.parametrize(
    "spoil", [lambda _: b"junk" * 500, lambda b: b[:9000], lambda b: b[:4096] + bytes(len(b))]
)
@in_virtual_time
async def test_a_damaged_journal_is_set_aside_whole(tmp_path, spoil):
    for number in (1, 2):
        await write_depths(tmp_path, *range(900))
        (tmp_path / JOURNAL).write_bytes(damaged := spoil((tmp_path / JOURNAL).read_bytes()))
        await write_depths(tmp_path, 5.0)
        assert (tmp_path / f"journal.damaged-{number}.sqlite").read_bytes() == damaged
        assert len(records(tmp_path, "depth")) == 1


@in_virtual_time
async def test_a_newer_format_is_left_alone(tmp_path):
    await write_depths(tmp_path, 1.0)
    with closing(sqlite3.connect(tmp_path / JOURNAL)) as database:
        database.execute(f"PRAGMA user_version = {FORMAT + 1}")
    with pytest.raises(BadInput, match="newer Grebe"):
        await write_depths(tmp_path, 2.0)
    assert not list(tmp_path.glob("*damaged*"))


@in_virtual_time
async def test_records_wait_out_a_full_disk(tmp_path):
    async with writing(tmp_path) as (journal, bus):
        journal._database.execute("PRAGMA max_page_count = 1")
        for number in range(2000):
            bus.publish(Sounding(1, 2, number, 0, 1), "soundings")
        await anyio.sleep(2)
        assert "full" in journal.fault
        journal._database.execute("PRAGMA max_page_count = 99999")
        await anyio.sleep(2)
        assert journal.fault is None
    assert len(records(tmp_path, "sounding")) == 2000


@in_virtual_time
async def test_every_export_format(tmp_path):
    async with writing(tmp_path) as (_, bus):
        bus.publish(Fix(50.5, -4.25, utc_s=EPOCH_S), "gnss")
        bus.publish(Sounding(50.5, -4.25, 3.0, 0.25, 1.0), "soundings")

    def export(form):
        return grebe_here("export", tmp_path, "--format", form).stdout

    assert [json.loads(line)["type"] for line in export("jsonl").splitlines()] == [
        "fix",
        "sounding",
    ]
    assert [row["depth_m"] for row in csv.DictReader(io.StringIO(export("csv")))] == ["3.25"]
    assert json.loads(export("geojson"))["features"][0]["geometry"]["coordinates"] == [-4.25, 50.5]
    point = ElementTree.fromstring(export("gpx")).find(".//{*}trkpt")
    assert (float(point.get("lat")), point.findtext("{*}time")) == (
        50.5,
        "2022-05-06T14:00:00.000Z",
    )
    with pytest.raises(BadInput, match="not a journal"):
        grebe_here("export", tmp_path, "--format", "csv", "--out", tmp_path / JOURNAL)


@in_virtual_time
async def test_export_steps_over_a_damaged_page(tmp_path):
    await write_depths(tmp_path, *range(3000))
    with (tmp_path / JOURNAL).open("r+b") as file:
        file.seek(40 * 4096)
        file.write(b"\xff" * 4096)
    exported = grebe_here("export", tmp_path)
    ranges_m = [json.loads(line)["range_m"] for line in exported.stdout.splitlines()]
    assert 2900 < len(set(ranges_m)) == len(ranges_m) < 3000
    assert ranges_m[-1] == 2999
    assert exported.stderr.count("damaged") == 1
