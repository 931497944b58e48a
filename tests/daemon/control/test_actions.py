"""A safety action's time limit and fallback, and who may take control."""

from types import SimpleNamespace

import anyio
import pytest

from daemon.base.errors import GrebeError
from daemon.control.actions import Actions, SafetyAction, Severity
from daemon.control.authority import Authority, Rank
from daemon.messages.bus import Bus
from daemon.messages.events import ActionStarted
from daemon.messages.sensors import Battery
from missions.vehicles.copter.airspace import Airspace
from missions.vehicles.copter.return_flight import ReturnFlight
from missions.waypoints.mission import Waypoints
from tests.flying import ready, under_way
from tests.support import in_virtual_time, records, until

WARM = "world.warm=true"


@pytest.mark.tasks_fail
@pytest.mark.parametrize("trouble", ["raises", "hangs"])
@in_virtual_time
async def test_a_failed_action_falls_back_and_the_last_resort_is_tried_until_it_works(trouble):
    bus, started, tries = Bus(), [], []
    bus.listen(ActionStarted, lambda stamped: started.append(stamped.message.action))

    async def first(helm, cleared):
        if trouble == "raises":
            raise OSError
        await anyio.sleep_forever()

    async def last(helm, cleared):
        tries.append(helm)
        if len(tries) < 3:
            raise OSError

    async def after(helm, cleared):
        return

    actions = Actions(bus)
    declared = (
        SafetyAction("first", Severity.RETURN, limit_s=5, fallback=("last",)),
        SafetyAction("last", Severity.RETURN),
        SafetyAction("after"),
    )
    actions.add(declared, SimpleNamespace(first=first, last=last, after=after))
    with Authority(bus).helm("test", Rank.SAFETY) as helm, anyio.fail_after(10):
        await actions.perform(["first", "after"], helm, lambda: False)
    assert (started, len(tries)) == (["first", "last", "after"], 3)


@pytest.mark.slow
@in_virtual_time
async def test_a_copter_with_no_battery_reading_comes_home(tmp_path):
    async with under_way(tmp_path, "emulated", WARM) as trip:
        publish = trip.node.bus.publish_all
        trip.node.bus.publish_all = lambda messages, *rest: publish(
            (each for each in messages if not isinstance(each, Battery)), *rest
        )
        await until(lambda: trip.node.authority.holder.holder == "no_battery_reading", 10)
        await until(lambda: trip.is_safely_down, 120)
        assert trip.from_launch_m < 5 and "battery_unknown" in trip.mission["cause"]


@pytest.mark.slow
@pytest.mark.tasks_fail
@in_virtual_time
async def test_a_copter_whose_planner_fails_returns_by_its_autopilot(tmp_path, monkeypatch):
    async def dead_worker(*_):
        raise anyio.BrokenWorkerProcess

    async with under_way(tmp_path, "emulated", WARM) as trip:
        monkeypatch.setattr(Airspace, "corners", dead_worker)
        monkeypatch.setattr(ReturnFlight, "_watch_return", dead_worker)
        trip.craft.battery.charge = 0.18
        await until(lambda: trip.is_safely_down, 120)
        assert trip.from_launch_m < 5
    started = records(trip.outing.outing.state_dir("ALPHA"), "action_started")
    assert [each["action"] for each in started if each["response"] == "low_battery"] == [
        "pause_mission",
        "return_home",
        "return_straight",
        "autopilot_return",
        "disengage",
    ]


@pytest.mark.slow
@pytest.mark.tasks_fail
@in_virtual_time
async def test_a_boat_with_no_worker_and_no_disk_retraces_its_track_home(tmp_path):
    async with under_way(tmp_path, None, "world.vehicle=boat") as trip:
        trip.fault("computer", "crash", 2)
        await anyio.sleep(3)
        for kind in ("dead_worker", "full_disk"):
            trip.fault("computer", kind)
        await trip.wait_until_ready()
        await trip.computer.command("send", {"event": "go_home"})
        await until(lambda: not trip.node.authority.engaged, 200)
        assert trip.from_launch_m < 6 and not trip.craft.hull.groundings


@pytest.mark.parametrize("verb", ["start", "resume"])
@pytest.mark.parametrize(("autopilot", "device"), [("emulated", "autopilot"), (None, "control")])
@in_virtual_time
async def test_a_pilot_who_acts_during_planning_keeps_the_boat(
    tmp_path, monkeypatch, verb, autopilot, device
):
    prepare = Waypoints.prepare

    async def plan_slowly(mission, checkpoint):
        await prepare(mission, checkpoint)
        await anyio.sleep(1)
        trip.fault(device, "manual", 1.5)  # and lets go again before the plan is ready
        await anyio.sleep(4)

    async with ready(tmp_path, autopilot, "world.vehicle=boat", WARM) as trip:
        await trip.wait_until_ready()
        if verb == "resume":
            await trip.start()
            await trip.computer.command("pause", {})
        monkeypatch.setattr(Waypoints, "prepare", plan_slowly)
        with pytest.raises(GrebeError, match=r"called off, since .*pilot"):
            await trip.computer.command(verb, trip.outing.outing.mission)
        await anyio.sleep(10)
        assert not trip.node.authority.engaged
        assert trip.state is None or trip.state.mode != "GUIDED"


@in_virtual_time
async def test_a_risk_that_arises_during_planning_refuses_the_start(tmp_path, monkeypatch):
    prepare = Waypoints.prepare

    async def plan_slowly(mission, checkpoint):
        await prepare(mission, checkpoint)
        trip.fault("sonar", "unplug")
        await anyio.sleep(10)

    async with ready(tmp_path, "emulated", "world.vehicle=boat", WARM) as trip:
        await trip.wait_until_ready()
        monkeypatch.setattr(Waypoints, "prepare", plan_slowly)
        with pytest.raises(GrebeError, match=r"not safe to start: .*depth"):
            await trip.computer.command("start", trip.outing.outing.mission)
        assert not trip.node.authority.engaged and not trip.state.armed
