"""What users have stored in each released format must go on working."""

import sqlite3
from contextlib import closing
from pathlib import Path

import anyio
import pytest

from daemon.base.state_dir import JOURNAL
from tests.support import afloat, fleet_of_two, grebe_here, in_virtual_time, records, until

STORED = {path.stem: path.read_text() for path in Path(__file__).parent.glob("format_*.sql")}


def restore(name, state_dir):
    for path in state_dir.glob(f"{JOURNAL}*"):
        path.unlink()
    with closing(sqlite3.connect(state_dir / JOURNAL)) as database:
        database.executescript(STORED[name])


@pytest.mark.parametrize("name", sorted(STORED))
def test_every_record_is_exported(tmp_path, name):
    restore(name, tmp_path)
    exported = grebe_here("export", tmp_path).stdout
    assert exported.count("\n") == STORED[name].count('INTO "records"')


@pytest.mark.slow
@in_virtual_time
async def test_format_1_is_migrated_whole_and_its_survey_resumes(tmp_path):
    async with afloat(tmp_path) as boat:
        restore("format_1", state_dir := boat.outing.state_dir("ALPHA"))
        before = records(state_dir, None)
        async with boat.boot() as node:
            assert node.missions.status()["progress"]["legs_done"] == 1
            await until(lambda: not node.risk.preflight_failures())
            await node.missions.resume()
            await until(lambda: node.missions.status()["progress"]["legs_done"] == 2)
    assert records(state_dir, None)[: len(before)] == before
    with closing(sqlite3.connect(state_dir / JOURNAL)) as database:
        assert ("raw",) in database.execute("SELECT key FROM memory").fetchall()


@pytest.mark.slow
@in_virtual_time
async def test_format_2_s_fleet_delivers_its_outbox_and_sails_on(tmp_path):
    async with fleet_of_two(tmp_path) as fleet:
        for node, name in (("ONSHORE", "format_2_station"), ("ALPHA", "format_2_boat")):
            fleet.computers[node].switch_power(False)
            await anyio.sleep(1)
            restore(name, fleet.outing.state_dir(node))
            fleet.computers[node].switch_power(True)
        await anyio.sleep(10)
        assert fleet.node().fleet.soundings["ALPHA"] >= 15
        await fleet.computers["ONSHORE"].command("resume", {}, "ALPHA")
        await fleet.node().missions.resume()
        await until(lambda: fleet.mission("ALPHA")["progress"]["reached"] >= 3)
        assert fleet.mission()["progress"]["boats"] == {"ALPHA": "working"}
