"""An error in any task but the control and risk loops is reported, and the vehicle sails on."""

import sys
from dataclasses import replace

import anyio
import numpy as np
import pytest

from daemon.base.clock import now
from daemon.fleet.beacon import Beacon
from daemon.fleet.telemetry import TelemetrySender
from daemon.fleet.triggers import Triggers
from daemon.host.supervision import LAST_RETRY_S, RECOVERED_S, supervise
from daemon.journal.writer import Journal
from daemon.messages.bus import Bus
from daemon.messages.deck import BoatMotion
from daemon.messages.sensors import Depth, Fix
from daemon.risk.stuck import StuckAssessor
from missions.survey.lines import LineSurvey
from missions.vehicles.boat.way_home import WayHomeEstimator
from missions.vehicles.payloads.deck.telemetry import DeckTelemetry
from simulator.computer.bad_plugin import OddValue
from tests.flying import ready
from tests.support import fleet_of_two, in_virtual_time, records, surveying, until

pytestmark = pytest.mark.tasks_fail


def bug(*_):
    raise ZeroDivisionError("a bug")


def failing(node):
    return {name for name, task in node.status()["tasks"].items() if task["health"] == "down"}


@in_virtual_time
async def test_a_task_is_restarted_ever_more_slowly():
    started_s = []

    async def work():
        started_s.append(now())
        if len(started_s) < 9:
            bug()

    await supervise(Bus(), "work", work)
    gaps_s = np.diff(started_s)
    assert gaps_s == pytest.approx([0.2, 0.4, 0.8, 1.6, 3.2, *[LAST_RETRY_S] * 3])


@pytest.mark.parametrize(
    ("owner", "method", "task"),
    [
        (LineSurvey, "progress", "mission progress"),
        (LineSurvey, "checkpoint", "mission checkpoint"),
        (WayHomeEstimator, "step", "reckoning"),
        (Journal, "_write", "journal"),
    ],
)
@in_virtual_time
async def test_a_failing_task_is_named_and_is_a_risk_until_it_recovers(
    tmp_path, monkeypatch, owner, method, task
):
    async with surveying(tmp_path) as (boat, node):
        with monkeypatch.context() as patch:
            patch.setattr(owner, method, bug)
            place = boat.world.vessels["ALPHA"].hull.position
            await anyio.sleep(20)
            assert failing(node) == {task}
            assert "ZeroDivisionError" in node.status()["tasks"][task]["reason"]
            assert "task_failing" in node.status()["risk"]["responses"]
            assert abs(boat.world.vessels["ALPHA"].hull.position - place) > 5
        await until(lambda: not failing(node), RECOVERED_S + 2 * LAST_RETRY_S)
        assert node.missions.status()["status"] == "running"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("owner", "method", "task"),
    [(StuckAssessor, "assess", "assessor stuck"), (LineSurvey, "act", "mission")],
)
@in_virtual_time
async def test_a_library_that_exits_is_a_failed_task(tmp_path, monkeypatch, owner, method, task):
    async with surveying(tmp_path) as (_, node):
        monkeypatch.setattr(owner, method, lambda *_: sys.exit("the library gave up"))
        await until(lambda: task in failing(node), 300)
        assert node.status()["tasks"][task]["reason"] == "SystemExit: the library gave up"


@in_virtual_time
async def test_a_listener_s_error_is_its_own_and_not_the_device_s(tmp_path):
    async with surveying(tmp_path) as (boat, node):
        node.bus.listen(Depth, bug)
        stored = node.status()["soundings"]["stored"]
        await anyio.sleep(10)
        sonar = node.status()["devices"]["sonar"]
        assert (failing(node), sonar["health"]) == ({"listener bug"}, "ok")
        assert node.status()["soundings"]["stored"] > stored + 20
    changes = records(boat.outing.state_dir("ALPHA"), "device_health")
    assert not [each for each in changes if each["health"] == "down"]


@in_virtual_time
async def test_a_plug_in_s_numpy_values_are_journalled_as_numbers(tmp_path):
    async with surveying(tmp_path) as (boat, node):
        node.bus.publish(OddValue(value=[np.float32(1.5), np.arange(2), np.bool_(True)]), "plugin")
        await anyio.sleep(2)
        assert not failing(node)
    (record,) = records(boat.outing.state_dir("ALPHA"), "odd_value")
    assert record["value"] == [1.5, [0, 1], True]


@pytest.mark.parametrize(
    ("owner", "method"),
    [(Beacon, "compose"), (DeckTelemetry, "beacon"), (TelemetrySender, "run"), (Triggers, "run")],
)
@in_virtual_time
async def test_a_fleet_s_boat_outlives_each_of_its_radio_tasks(
    tmp_path, monkeypatch, owner, method
):
    monkeypatch.setattr(owner, method, bug)
    async with fleet_of_two(tmp_path) as fleet:
        await anyio.sleep(10)
        assert failing(fleet.node("ALPHA"))
        await fleet.order("ALPHA", "HPID,1,0,0")
    assert fleet.received("ALPHA", "HPID")


@pytest.mark.slow
@in_virtual_time
async def test_a_wild_altitude_does_not_keep_a_boat_s_position_from_its_drone(tmp_path):
    async with ready(tmp_path, "emulated", "world.warm=true", scenario="landing") as trip:
        await anyio.sleep(10)
        boat = trip.outing.world.computers["BRAVO"].node
        publish = boat.bus.publish_all

        def soar(messages, *rest):
            high = (replace(m, altitude_m=17_000.0) if isinstance(m, Fix) else m for m in messages)
            publish(high, *rest)

        boat.bus.publish_all = soar
        await anyio.sleep(10)
        heard = trip.node.bus.latest(BoatMotion, 3)
        assert heard.lat_deg and heard.altitude_m is None and not failing(boat)
