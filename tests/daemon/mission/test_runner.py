import anyio
import pytest

from daemon.base.errors import BadInput, GrebeError
from missions.survey.lines import LineSurvey
from tests.support import afloat, in_virtual_time, surveying, until


@pytest.mark.slow
@in_virtual_time
async def test_a_pause_holds_position_in_wind_and_a_resume_goes_on(tmp_path):
    async with surveying(tmp_path, "world.wind_mps=4") as (boat, node):
        await anyio.sleep(40)
        await node.missions.pause()
        paused_at, sounded_m = (
            boat.world.vessels["ALPHA"].hull.position,
            node.missions.status()["progress"]["sounded_m"],
        )
        await anyio.sleep(120)
        assert abs(boat.world.vessels["ALPHA"].hull.position - paused_at) < 8
        assert node.status()["authority"]["rank"] == "operator"
        await node.missions.resume()
        await until(lambda: node.missions.status()["progress"]["sounded_m"] > sounded_m + 20)


@pytest.mark.slow
@in_virtual_time
async def test_after_a_restart_it_waits_paused_and_redoes_nothing(tmp_path):
    async with afloat(tmp_path, "world.wind_mps=0.5") as boat:
        async with boat.boot() as node:
            await boat.start(node)
            await until(lambda: node.missions.status()["progress"]["legs_done"] == 2, 2000)
            before = node.missions.status()["progress"]
        async with boat.boot() as node:
            for _ in range(100):
                await anyio.sleep(0.2)
                assert boat.resting
            assert node.missions.status()["status"] == "paused"
            await node.missions.resume()
            after = node.missions.status()["progress"]
            assert (after["legs_done"], after["legs_left"]) == (2, before["legs_left"])
            await until(lambda: node.missions.status()["progress"]["legs_done"] == 3)


@in_virtual_time
async def test_it_moves_by_itself_only_when_configured_to(tmp_path):
    async with afloat(tmp_path, "config.node.resume_after_restart=true") as boat:
        async with boat.boot() as node:
            await boat.start(node)
        async with boat.boot() as node:
            await until(lambda: not boat.resting, 60)
            assert node.missions.status()["status"] == "running"


@in_virtual_time
async def test_the_pilot_keeps_control_until_an_operator_resumes(tmp_path):
    async with surveying(tmp_path) as (boat, node):
        boat.fault("control", "manual", for_s=5)
        await anyio.sleep(2)
        with pytest.raises(GrebeError, match="pilot has control"):
            await node.missions.resume()
        await anyio.sleep(15)
        assert boat.resting
        assert node.missions.status()["cause"] == "the pilot took control"
        await node.missions.resume()
        await until(lambda: not boat.resting, 10)


@in_virtual_time
async def test_a_refusal_gives_each_cause_once(tmp_path):
    async with afloat(tmp_path) as boat, boat.boot() as node:
        boat.fault("gnss", "no_fix", for_s=90)
        await anyio.sleep(20)
        with pytest.raises(GrebeError, match="there is no GNSS fix") as refusal:
            await node.missions.start(boat.outing.mission)
        assert str(refusal.value).count("no position") == 1


@in_virtual_time
async def test_commands_that_do_not_apply_are_refused(tmp_path):
    async with afloat(tmp_path) as boat, boat.boot() as node:
        with pytest.raises(GrebeError, match="not safe to start"):
            await node.missions.start(boat.outing.mission)
        with pytest.raises(GrebeError, match="no mission"):
            await node.missions.pause()
        await boat.start(node)
        with pytest.raises(GrebeError, match="stop it first"):
            await node.missions.start(boat.outing.mission)
        with pytest.raises(BadInput, match="did you mean 'go_home'"):
            await node.missions.send("gohome")
        await node.missions.stop()
        await anyio.sleep(0.5)
        assert boat.resting
        with pytest.raises(GrebeError, match="stopped"):
            await node.missions.resume()


@pytest.mark.tasks_fail
@in_virtual_time
async def test_a_bug_in_a_mission_pauses_it(tmp_path, monkeypatch):
    monkeypatch.setattr(LineSurvey, "_sound", lambda *_: 1 / 0)
    async with afloat(tmp_path) as boat, boat.boot() as node:
        await boat.start(node)
        await until(lambda: node.missions.status()["status"] == "paused")
        assert "ZeroDivisionError" in node.missions.status()["cause"]
        assert node.authority.engaged


@pytest.mark.slow
@in_virtual_time
async def test_a_stopped_mission_gets_its_map_even_if_the_daemon_ends_first(tmp_path):
    async with afloat(tmp_path) as boat:
        async with boat.boot() as node:
            await boat.start(node)
            await anyio.sleep(120)
            await node.missions.stop()
            assert node.missions.status()["results"] is None
        async with boat.boot() as node:
            await until(lambda: node.missions.status()["results"], 60)
            assert node.missions.status()["status"] == "stopped"
            assert node.missions.status()["results"]["used"] > 50
