"""Replays each start of the daemon in turn, in virtual time, with a journal of its own."""

import asyncio
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import anyio
from anyio.abc import TaskGroup
from pydantic import TypeAdapter

from daemon.base.clock import now, wait_until
from daemon.base.errors import GrebeError
from daemon.base.files import read_toml
from daemon.base.state_dir import JOURNAL
from daemon.config import Config, load_unwired
from daemon.host.virtual_time import run_in_virtual_time
from daemon.journal.budget import JournalSettings
from daemon.journal.reader import JournalReader
from daemon.journal.saved import SavedMission
from daemon.journal.writer import Journal
from daemon.measurements.records import KINDS, is_own
from daemon.messages.base import Message, Reading, field_values, type_name
from daemon.messages.bus import Bus, Stamped
from daemon.messages.catalogue import message_types
from daemon.messages.orders import SetMode
from daemon.messages.radio import Received
from daemon.node import Node
from daemon.replay.comparison import DECISIONS, LEEWAY_S, Comparison, Difference, decision_of
from daemon.replay.surroundings import STEERING, ReplayBus, ReplayHost, ReplayRadio
from daemon.risk.table import RiskTable

Record = dict[str, Any]
OUTSIDE_EVENTS = ("device_health", "journal_health", "acknowledged")
ANSWERS, BEHIND_S = ("autopilot_state", "acknowledged"), 1.0
OWN_RAW_MB = 1.0  # nothing reads the replay's own readings back


@dataclass
class Verdict:
    """The verdict says how much of a journal was replayed, and what differed first."""

    runs: int = 0
    inputs: int = 0
    decisions: int = 0
    skipped: list[str] = field(default_factory=list)
    run: int | None = None  # of the difference
    difference: Difference | None = None


def replay(journal: JournalReader, config: Path | None, report: Callable[[int], None]) -> Verdict:
    """With the recorded configuration, unless another is given. `report` hears of progress."""
    verdict, thinned = Verdict(), journal.thinned()
    accepted = {(r["run"], r["withheld"]): r["body"] for r in journal.records("accepted")}

    def records() -> Iterator[Record]:
        for number, record in journal.numbered(None, 0):
            if number % 2000 == 0:
                report(number)
            if record["type"] == "commanded" and (key := record.get("withheld")):
                if (record["run"], key) not in accepted:
                    continue
                record["body"] = accepted[record["run"], key]
            yield record | {"is_thinned": number in thinned}

    with TemporaryDirectory() as folder:
        for run, of_run in groupby(records(), key=lambda record: record["run"]):
            rest = iter(of_run)
            first = next(rest)
            if first["type"] != "booted":
                verdict.skipped.append(f"run {run}: its Grebe did not record what it was told")
            elif first["is_thinned"]:
                verdict.skipped.append(f"run {run}: its first readings gave way to newer ones")
            else:
                unwired = _configure(journal.run(run)[1], config, Path(folder))
                run_in_virtual_time(partial(_replay_run, unwired, first, rest, verdict))
            if verdict.difference:
                verdict.run = run
                break
    return verdict


def _configure(recorded: dict[str, Any], given: Path | None, folder: Path) -> Config:
    if given:
        config = load_unwired(read_toml(given), given)
    else:
        risk = {key: recorded["risk"][key] for key in ("assessors", "responses")}
        config = load_unwired(recorded | {"risk": risk}, Path("the recorded configuration"))
        # What was switched off is absent from the record, and must not come back as a default.
        on = {key: {n: getattr(config.risk, key)[n] for n in risk[key]} for key in risk}
        config = replace(config, risk=RiskTable(on["assessors"], on["responses"], []))
    fleet = config.fleet and config.fleet.model_copy(
        update={"on": [each.model_copy(update={"run": []}) for each in config.fleet.on]}
    )
    node = config.node.model_copy(update={"state_dir": folder})
    return replace(config, node=node, fleet=fleet, journal=JournalSettings(raw_mb=OWN_RAW_MB))


async def _replay_run(
    config: Config, booted: Record, records: Iterator[Record], verdict: Verdict
) -> None:
    host, comparison = ReplayHost(), Comparison()
    await _restore(config, booted, host)
    zero_s, reviewed_s = now() - booted["time_s"], 0.0

    def hear(stamped: Stamped[Message]) -> None:
        if (kind := type_name(type(stamped.message))) in DECISIONS:
            fields = field_values(stamped.message)
            comparison.add(decision_of(kind, fields, stamped.time_s - zero_s), is_replayed=True)

    node = Node(config, host, ReplayRadio, ReplayBus)
    node.bus.listen(Message, hear)
    async with node.running(), anyio.create_task_group() as group:
        feeder = _Feeder(node, host, group)
        for record in records:
            time_s = record["time_s"]
            if (wait_s := zero_s + time_s - now()) > 1e-6:
                await asyncio.sleep(wait_s)
            verdict.inputs += feeder.feed(record)
            if record["type"] in DECISIONS:
                comparison.add(decision_of(record["type"], record, time_s), is_replayed=False)
            if time_s - reviewed_s > 0.25:
                reviewed_s, verdict.difference = time_s, comparison.difference(time_s)
                if verdict.difference:
                    break
        verdict.runs, verdict.decisions = verdict.runs + 1, verdict.decisions + comparison.matched
        group.cancel_scope.cancel()


async def _restore(config: Config, booted: Record, host: ReplayHost) -> None:
    """The replay of the run before has left its soundings, but not quite the same checkpoint."""
    journal = Journal(config.node.state_dir / JOURNAL, config.as_json(), Bus(), host)
    if booted["mission"]:
        journal.queue_mission(SavedMission(**booted["mission"]))
    for key, value in booted["memory"].items():
        journal.remember(key, partial(lambda kept: kept, value))
    await journal.close()


class _Feeder:
    def __init__(self, node: Node, host: ReplayHost, group: TaskGroup) -> None:
        self._node, self._host, self._group = node, host, group
        self._types = message_types()
        self._body: dict[str, Any] = {}
        self._asked = "", -math.inf  # the last mode that was asked for in the record, and when

    def feed(self, record: Record) -> bool:
        """Whether it was an input."""
        name, source, node = record["type"], record["source"], self._node
        kind: type | None = self._types.get(name)
        if name == "commanded":
            self._body = self._body if record["body"] is None else record["body"]
            self._group.start_soon(self._obey, record["verb"], self._body)
        elif name == "computed":
            self._host.end_job(record["job"], record["kept"])
        elif kind is Received and node.fleet and isinstance(node.fleet.radio, ReplayRadio):
            node.fleet.radio.hear(_adapter(kind).validate_python(record), source)
        elif kind and (issubclass(kind, (Reading, *STEERING)) or _is_told(record)):
            message = _adapter(kind).validate_python(record)
            if name in ANSWERS and self._is_behind():
                self._group.start_soon(self._answer_once_asked, message, source)
            else:
                node.bus.publish_all([message], source, record.get("lag_s", 0.0))
        else:
            if kind is SetMode:
                self._asked = record["role"], now()
            return False
        return True

    def _is_behind(self) -> bool:
        """Whether the recorded node has just asked for a mode that this one has not yet."""
        (role, asked_s), own = self._asked, self._node.bus.latest(SetMode, LEEWAY_S)
        return now() - asked_s < BEHIND_S and not (own and own.role == role)

    async def _answer_once_asked(self, answer: Message, source: str) -> None:
        """Timers fall at other moments here. An early change of mode would pass for the pilot's."""
        await wait_until(lambda: not self._is_behind())
        self._node.bus.publish(answer, source)

    async def _obey(self, verb: str, body: dict[str, Any]) -> None:
        with suppress(GrebeError):  # a refusal shows as a decision that was not made
            await (
                self._node.preview(body) if verb == "preview" else self._node.command(verb, body)
            )


def _is_told(record: Record) -> bool:
    is_others = record["type"] in KINDS and not is_own(record)
    return is_others or record["type"] in OUTSIDE_EVENTS


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)
