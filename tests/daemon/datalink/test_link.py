"""Orders between unchanged nodes, over the emulated radio."""

import shutil

import anyio
import pytest

from daemon.base.errors import BadInput, GrebeError
from daemon.datalink.commands import HeadingGains, Stop
from daemon.datalink.sentences import body_of, encode, sign
from daemon.geo.utm import projection, zone_at
from daemon.messages.radio import Transmit
from tests.support import fleet_of_two, in_virtual_time, records, until


def gains(kp):
    return HeadingGains(kp=kp, ki=0, kd=0)


def gains_taken(fleet):
    return [each["fields"]["kp"] for each in fleet.received("ALPHA", "HPID")]


def utm_of(fleet, name, east_m=0.0):
    pose = fleet.node(name).vehicle.pose()
    place = projection(zone_at(pose.lon_deg, pose.lat_deg))(pose.lon_deg, pose.lat_deg)
    return f"{place[0] + east_m:.1f},{place[1]:.1f}"


@pytest.mark.slow
@in_virtual_time
async def test_orders_are_done_once_and_in_order_through_loss_and_crashes(tmp_path):
    async with fleet_of_two(tmp_path, "world.link_loss=0.3") as fleet:
        for batch, victim in enumerate(("ALPHA", "ONSHORE", "ALPHA", "ONSHORE")):
            for kp in range(10 * batch + 1, 10 * batch + 11):
                fleet.node().fleet.radio.send("ALPHA", gains(kp))
            await anyio.sleep(2.3 + batch)
            fleet.fault(victim, "computer", "crash", for_s=2)
            await anyio.sleep(3)
        await until(lambda: not fleet.node().fleet.radio.peers["ALPHA"].outbox)
        assert gains_taken(fleet) == list(range(1, 41))


@pytest.mark.parametrize("wiped", ["ALPHA", "ONSHORE"])
@in_virtual_time
async def test_a_node_with_a_new_disk_rejoins_and_old_lines_stay_void(tmp_path, wiped):
    async with fleet_of_two(tmp_path) as fleet:
        overheard = []
        fleet.node().bus.listen(Transmit, lambda each: overheard.append(each.message.line))
        await fleet.order("ALPHA", "HPID,1,0,0")
        fleet.fault(wiped, "computer", "crash", for_s=2)
        await anyio.sleep(1)
        shutil.rmtree(fleet.outing.state_dir(wiped))
        await anyio.sleep(1.5)
        await fleet.inject("ALPHA", b"".join(overheard))
        await fleet.order("ALPHA", "HPID,2,0,0")
        await fleet.inject("ALPHA", b"".join(overheard))
        await anyio.sleep(2)
        assert gains_taken(fleet) == ([2] if wiped == "ALPHA" else [1, 2])


@in_virtual_time
async def test_what_a_stranger_sends_is_dropped_and_counted(tmp_path):
    async with fleet_of_two(tmp_path) as fleet:
        await fleet.order("ALPHA", "HPID,1,0,0")
        body = body_of("HPID", 2, "ALPHA", "ONSHORE", ["9", "0", "0"])
        await fleet.inject("ALPHA", encode(body, None) + encode(body, sign(b"a guess", "", body)))
        await fleet.inject("ALPHA", encode(body.replace("ONSHORE", "MALLORY"), None))
        await fleet.order("ALPHA", "HPID,2,0,0")
        dropped = fleet.node("ALPHA").status()["fleet"]["dropped"]
        assert [dropped[each] for each in ("unsigned", "forged", "stranger")] == [1, 1, 1]
        assert gains_taken(fleet) == [1, 2]


@pytest.mark.slow
@in_virtual_time
async def test_stop_overtakes_a_full_queue_and_voids_it(tmp_path):
    async with fleet_of_two(tmp_path) as fleet:
        await fleet.order("ALPHA", "HPID,1,0,0")
        radio = fleet.node().fleet.radio
        for kp in range(2, 300):
            radio.send("ALPHA", gains(kp))
            radio.send("BRAVO", gains(kp))
        await anyio.sleep(3)
        radio.send("ALPHA", Stop())
        await anyio.sleep(1)
        assert fleet.received("ALPHA", "STOP")
        before = gains_taken(fleet)
        await fleet.order("ALPHA", "HPID,999,0,0")
        assert gains_taken(fleet) == [*before, 999]
        await anyio.sleep(60)
        assert 300 < fleet.world.air.busiest_bytes_per_s() <= 1000


@pytest.mark.slow
@in_virtual_time
async def test_a_boat_sails_typed_waypoints_but_none_beyond_its_fence(tmp_path):
    async with fleet_of_two(tmp_path) as fleet:
        await until(lambda: not fleet.node("ALPHA").risk.preflight_failures())
        with pytest.raises(BadInput, match=r"ALPHA: waypoint 1 .* is outside the geofence"):
            await fleet.order("ALPHA", f"AWAYPOINT,1,{utm_of(fleet, 'ALPHA', 900)}")
        for index in (2, 3):
            await fleet.order("ALPHA", f"AWAYPOINT,{index},{utm_of(fleet, 'ALPHA', 4 * index)}")
        await fleet.order("ALPHA", "RWAYPOINT,2")
        assert [each["index"] for each in await fleet.order("ALPHA", "LWAYPOINT")] == [3]
        assert (await fleet.order("ALPHA", "START"))[-1]["status"] == "running"
        await until(lambda: fleet.node("ALPHA").missions.standing()["progress"]["reached"] == 3, 60)
        assert (await fleet.order("ALPHA", "STOP"))[-1]["status"] == "stopped"
        await anyio.sleep(1)
        assert [each["fields"]["index"] for each in fleet.received("ONSHORE", "REACHED")] == [3]


@pytest.mark.slow
@in_virtual_time
async def test_an_order_that_cannot_be_delivered_is_withdrawn(tmp_path):
    async with fleet_of_two(tmp_path) as fleet:
        fleet.fault("ALPHA", "radio", "silence", for_s=40)
        with pytest.raises(GrebeError, match="is withdrawn"):
            await fleet.order("ALPHA", "HPID,1,0,0")
        await fleet.order("ALPHA", "HPID,2,0,0")
        assert gains_taken(fleet) == [2]


@in_virtual_time
async def test_a_trigger_fires_once_as_its_condition_begins(tmp_path):
    low = '{event="state", node="BRAVO", below={battery_v=99}, send=["HPID,7,0,0"], to="ALPHA"}'
    async with fleet_of_two(tmp_path, f"nodes.ONSHORE.fleet.on=[{low}]") as fleet:
        await anyio.sleep(15)
        assert gains_taken(fleet) == [7]
        assert len(records(fleet.outing.state_dir("ONSHORE"), "triggered")) == 1
