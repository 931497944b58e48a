"""What users have stored in format 1 must go on working."""

import sqlite3
from contextlib import closing
from pathlib import Path

from daemon.state_dir import JOURNAL
from tests.support import afloat, grebe_here, in_virtual_time, until

STORED = Path(__file__).with_name("format_1.sql").read_text()


def restore(state_dir):
    with closing(sqlite3.connect(state_dir / JOURNAL)) as database:
        database.executescript(STORED)


def test_every_record_is_exported(tmp_path):
    restore(tmp_path)
    assert grebe_here("export", tmp_path).stdout.count("\n") == STORED.count('INTO "records"')


@in_virtual_time
async def test_its_interrupted_survey_resumes(tmp_path):
    async with afloat(tmp_path) as boat:
        restore(boat.outing.configs["ALPHA"].node.state_dir)
        async with boat.boot() as node:
            assert node.missions.status()["progress"]["legs_done"] == 1
            await until(lambda: not node.risk.objections())
            await node.missions.resume()
            await until(lambda: node.missions.status()["progress"]["legs_done"] == 2)
