from contextlib import asynccontextmanager
from pathlib import Path
from types import SimpleNamespace

import anyio
import pytest

from daemon.control.actions import CORE_ACTIONS, Actions
from daemon.control.authority import Authority
from daemon.measurements.soundings import SoundingSettings
from daemon.messages.bus import Bus
from daemon.messages.events import ActionStarted
from daemon.risk.assessor import AssessorContext, MissingInput, Risk
from daemon.risk.scheduler import RiskScheduler
from daemon.risk.storage import JournalAssessor
from daemon.risk.table import parse_risk_table
from tests.support import in_virtual_time


@asynccontextmanager
async def scheduling(monkeypatch, assess, assessors, **response):
    async def act(helm, cleared):
        await anyio.sleep(0.1)

    monkeypatch.setattr(JournalAssessor, "assess", assess)
    row = {"risk": "a", "above": 0.8, "clear_below": 0.5, "actions": ["warn", "hold"]} | response
    changes = {
        "assessors": {name: {"kind": "journal"} | keys for name, keys in assessors.items()}
        | {"journal": {"enabled": False}},
        "responses": {"r": row},
    }
    table, bus, actions = parse_risk_table(changes, Path("c"), None, False), Bus(), []
    bus.listen(ActionStarted, lambda stamped: actions.append(stamped.message.action))
    (authority := Authority(bus)).engage()
    context = AssessorContext(bus, (), None, SoundingSettings())
    known = Actions(bus)
    known.add(CORE_ACTIONS, SimpleNamespace(**{each.name: act for each in CORE_ACTIONS}))
    scheduler = RiskScheduler(table, context, authority, known)
    async with anyio.create_task_group() as group:
        group.start_soon(scheduler.run, lambda: None)
        yield scheduler, actions
        group.cancel_scope.cancel()


@in_virtual_time
async def test_each_runs_at_its_own_rate_and_the_total_is_weighted(monkeypatch):
    rates = []

    def assess(self):
        rates.append(self.settings.rate_hz)
        return Risk(0.5, "")

    assessors = {"a": {"rate_hz": 10, "weight": 3}, "b": {"rate_hz": 0.5}}
    async with scheduling(monkeypatch, assess, assessors, risk="total", above=2) as (
        risks,
        actions,
    ):
        await anyio.sleep(9.95)
    assert (rates.count(10), rates.count(0.5)) == (100, 5)
    assert risks.status()["total"] == 2.0
    assert actions == ["warn", "hold"]


@pytest.mark.parametrize(
    ("levels", "for_s", "times"),
    [
        ([0.9, 0.6, 0.9, 0.6, 0.9], 0, 1),
        ([0.9, 0.4, 0.9, 0.7, 0.7], 0, 2),
        ([0.9, 0.7, 0.9, 0.9, 0.7], 2.5, 0),
        ([0.7, 0.9, 0.9, 0.9, 0.9], 2.5, 1),
    ],
)
@in_virtual_time
async def test_thresholds_have_hysteresis_and_a_delay(monkeypatch, levels, for_s, times):
    values = iter(levels)
    async with scheduling(
        monkeypatch, lambda _: Risk(next(values), ""), {"a": {}}, for_s=for_s
    ) as (_, actions):
        await anyio.sleep(4.9)
    assert actions == ["warn", "hold"] * times


@pytest.mark.tasks_fail
@pytest.mark.parametrize("outcome", [MissingInput("no depth"), KeyError("bug"), float("nan")])
@in_virtual_time
async def test_an_assessor_that_cannot_judge_counts_as_full_risk(monkeypatch, outcome):
    def assess(self):
        if isinstance(outcome, Exception):
            raise outcome
        return Risk(outcome, "")

    async with scheduling(monkeypatch, assess, {"a": {}}) as (risks, actions):
        await anyio.sleep(5)
    assert risks.status()["assessors"]["a"]["risk"] == 1
    assert actions == ["hold"]
