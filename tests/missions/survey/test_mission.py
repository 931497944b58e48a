import anyio
import pytest

from daemon.base.errors import GrebeError
from tests.support import afloat, in_virtual_time, surveying, until, write_polygon


@pytest.mark.slow
@in_virtual_time
async def test_go_home_ends_it_at_the_launch(tmp_path):
    async with surveying(tmp_path) as (boat, node):
        await until(lambda: boat.from_launch_m > 40)
        await node.missions.send("go_home")
        await until(lambda: node.missions.status()["state"] == "home")
        await anyio.sleep(1)
        assert boat.resting
        assert boat.from_launch_m < 8


@pytest.mark.slow
@in_virtual_time
async def test_a_slow_boat_turns_for_home_in_time(tmp_path):
    async with surveying(tmp_path, "mission.minutes=14", "world.wind_mps=4.5") as (_, node):
        await until(lambda: node.missions.status()["state"] == "home", 1200)
        assert node.missions.status()["progress"]["elapsed_s"] < 14 * 60


@in_virtual_time
async def test_an_area_on_another_lake_is_refused(tmp_path):
    path = write_polygon(tmp_path / "far.json", [(-80.8, 35.4), (-80.79, 35.4), (-80.8, 35.41)])
    async with afloat(tmp_path, f"mission.area={path}") as boat, boat.boot() as node:
        with pytest.raises(GrebeError, match="outside the mission's water"):
            await boat.start(node)
        assert not node.authority.engaged


@in_virtual_time
async def test_a_speed_beyond_the_boat_is_refused(tmp_path):
    async with afloat(tmp_path, "mission.speed_mps=7") as boat, boat.boot() as node:
        with pytest.raises(GrebeError, match="speed_mps: 7 is far above"):
            await boat.start(node)
