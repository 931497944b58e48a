import anyio
import pytest

from daemon.geo.utm import projection, zone_at
from tests.support import fleet_of_two, in_virtual_time, until


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
@in_virtual_time
async def test_two_boats_sent_through_each_other_pass_clear(tmp_path, seed):
    async with fleet_of_two(tmp_path, seed=seed) as fleet:
        boats = {name: fleet.node(name) for name in fleet.world.vessels}
        await until(lambda: not any(each.risk.preflight_failures() for each in boats.values()))
        places = [
            (each.vehicle.pose().lon_deg, each.vehicle.pose().lat_deg) for each in boats.values()
        ]
        for name, place in zip(boats, places[::-1], strict=True):
            east_m, north_m = projection(zone_at(*place))(*place)
            await fleet.order(name, f"AWAYPOINT,1,{east_m},{north_m}")
        async with anyio.create_task_group() as group:
            for name in boats:
                group.start_soon(fleet.order, name, "START")
        await until(lambda: all(fleet.mission(name)["progress"]["reached"] for name in boats), 120)
        assert fleet.world.closest_m > 3
