"""What happens over a long time: a day's memory, a hundred kills, and long journals."""

import os
import random
import sqlite3
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import anyio

from benchmarks.measure import GREBE, Scores, grebe, measured
from benchmarks.memory import Memory, memory_now
from benchmarks.rack import TappedWire, process, rov_script, talk
from daemon.base.clock import Every, now
from daemon.base.errors import GrebeError
from daemon.base.logs import configure_logs
from daemon.base.state_dir import JOURNAL
from daemon.host.virtual_time import run_in_virtual_time
from daemon.journal.reader import read_journal
from daemon.node import running_node
from simulator.computer.virtual_host import VirtualHost
from simulator.run import prepare_run
from simulator.settings import load_scenario
from simulator.world.world import World

HOURS, SETTLED_H, KILLS = 24, 4, 100
DAY = "world.battery_packs=30", "config.journal.raw_mb=100", "world.wind_mps=1"


def a_day(scores: Scores) -> None:
    """one survey after another for 24 simulated hours, with the world in the same process"""
    with TemporaryDirectory() as folder, Path(os.devnull).open("w") as nowhere:
        configure_logs(nowhere)
        hourly, missions = run_in_virtual_time(partial(_sail_all_day, Path(folder)))
        journal_mb = Path(folder, "1", "ALPHA", JOURNAL).stat().st_size / 2**20
    scores.show("missions", missions, least=HOURS // 2)
    scores.show(f"resident after {SETTLED_H} hours", hourly[SETTLED_H].resident_mb, "MB")
    for name, sizes_mb in zip(("resident", "allocated"), zip(*hourly, strict=True), strict=True):
        growth_mb = [size_mb - sizes_mb[SETTLED_H] for size_mb in sizes_mb]
        print(f"  {name}, hour by hour:", *(f"{each:+.1f}" for each in growth_mb))
        scores.show(f"{name}: the most above hour {SETTLED_H}", max(growth_mb), "MB", most=5)
    scores.show("the journal, with 100 MB for raw streams", journal_mb, "MB")


async def _sail_all_day(folder: Path) -> tuple[list[Memory], int]:
    outing, host = prepare_run(load_scenario("survey", DAY), 1, folder), VirtualHost()
    world, hourly = World(outing.setup, host.wire, host.wall_time), list[Memory]()
    vessel = world.vessels["ALPHA"]
    with world.running():
        async with running_node(outing.configs["ALPHA"], host) as node:
            async for _ in Every(5.0):
                if not node.missions.under_way:
                    vessel.catch()
                    with suppress(GrebeError):  # until the last one's map is made
                        await node.command("start", outing.mission)
                if now() >= 3600 * len(hourly):
                    # These logs are the world's, and no part of the daemon.
                    del vessel.track[:], vessel.passage[:], vessel.charges[:]
                    hourly.append(memory_now())
                if len(hourly) > HOURS:
                    break
            return hourly, node.status()["mission"]["id"]


def kills(scores: Scores) -> None:
    """a daemon that records at ten times the ROV's rate is killed 100 times, from start-up on"""
    with TemporaryDirectory() as folder:
        whole, records = anyio.run(_kill_often, Path(folder))
    scores.show("times that the journal opened whole", whole, least=KILLS)
    scores.show("records at the end", records, least=KILLS)


async def _kill_often(folder: Path) -> tuple[int, int]:
    wire, rng, whole, records = TappedWire(folder / "port"), random.Random(1), 0, 0
    config = '[node]\nname = "A"\n[devices.rov]\ndriver = "mavlink"\nport = "port"'
    (folder / "config.toml").write_text(config)
    wire.plug()
    async with anyio.create_task_group() as group:
        group.start_soon(talk, wire.to_daemon, rov_script(), 10)
        for _ in range(KILLS):
            with process(*GREBE, "run", cwd=folder):
                while not (folder / "state" / JOURNAL).exists():
                    await anyio.sleep(0.01)
                await anyio.sleep(rng.uniform(0.3, 3))
            before, records = records, _count_whole(folder / "state")
            whole += records >= before and not list(folder.glob("state/*damaged*"))
        group.cancel_scope.cancel()
    wire.unplug()
    return whole, records


def _count_whole(state_dir: Path) -> int:
    """The records, if SQLite finds no fault and none is missing or unreadable; or else -1."""
    with read_journal(state_dir) as journal:
        count, last = sum(1 for _ in journal.records()), journal.last_record()
    with closing(sqlite3.connect(f"file:{state_dir / JOURNAL}?mode=ro", uri=True)) as database:
        is_sound = database.execute("PRAGMA integrity_check").fetchone() == ("ok",)
    return count if is_sound and count == last else -1


def long_journals(scores: Scores) -> None:
    """the peak memory of each reader, on a survey of 40 minutes and one of four hours"""
    peaks_mb: dict[str, list[float]] = {}
    for minutes in (40, 240):
        with TemporaryDirectory() as out:
            # A late computer's close decision can fall the other way, which ends a replay early.
            settings = "--set", f"mission.minutes={minutes}", "--set", "world.late_s=0"
            grebe("sim", "survey", "--out", out, *settings)
            state_dir = Path(out, "1", "ALPHA")
            for name, command in (
                ("report", ("report", state_dir, "--out", f"{out}/a.html")),
                ("JSON Lines", ("export", state_dir, "--out", f"{out}/a.jsonl")),
                ("MCAP", ("export", state_dir, "--out", f"{out}/a.mcap")),
                ("replay", ("replay", state_dir)),
            ):
                peaks_mb.setdefault(name, []).append(measured(*command)[2])
    for name, (short_mb, long_mb) in peaks_mb.items():
        scores.show(f"{name}: {short_mb:.0f} MB, and then", long_mb, "MB", most=1.1 * short_mb)
