import json
import math

import anyio
import pytest
import shapely
from pytest import approx

from daemon.base.errors import GrebeError
from daemon.control.authority import Hold, Rank
from daemon.messages.orders import PointGimbal, ask
from daemon.messages.targets import AttitudeTarget, VelocityTarget
from missions.vehicles.copter.payload import Payload
from missions.vehicles.copter.setpoints import FlyTo
from tests.flying import ready, under_way
from tests.support import in_virtual_time, records, until


@pytest.mark.slow
@in_virtual_time
async def test_the_pilot_keeps_it_until_an_operator_hands_it_back(tmp_path, autopilot):
    async with under_way(tmp_path, autopilot, "config.node.resume_after_restart=true") as trip:
        trip.fault("autopilot", "manual")
        await trip.until_status("paused", 1.5)
        assert trip.mission["cause"] == "the pilot or a failsafe chose LOITER"
        trip.craft.battery.charge, charge = 0.1, trip.craft.battery.charge
        await anyio.sleep(15)
        assert (trip.state.mode, trip.node.status()["authority"]["rank"]) == ("LOITER", "pilot")
        trip.craft.battery.charge = charge
        await anyio.sleep(15)
        await trip.node.missions.resume()
        await trip.until_status("completed")
        assert trip.is_safely_down and trip.from_launch_m < 5


@pytest.mark.slow
@in_virtual_time
async def test_a_restart_never_takes_it_from_a_pilot(tmp_path):
    async with under_way(tmp_path, "emulated", "config.node.resume_after_restart=true") as trip:
        trip.fault("computer", "crash", 5)
        trip.fault("autopilot", "manual")
        await anyio.sleep(30)
        assert (trip.state.mode, trip.mission["status"]) == ("LOITER", "paused")


@pytest.mark.slow
@in_virtual_time
async def test_if_grebe_dies_descending_it_stops_and_on_restart_climbs_clear(tmp_path, autopilot):
    async with under_way(tmp_path, autopilot) as trip:
        copter, here = trip.node.vehicle, trip.node.vehicle.here()
        with trip.node.authority.helm("dive", Rank.OPERATOR) as helm:
            dive = FlyTo(here.place, here.altitude_m - 30, 1.0)
            await helm.keep(dive, until=lambda: trip.truth.height_m < 3)
            assert copter.is_aloft and trip.truth.climb_mps < -0.8
            trip.computer.switch_power(False)
        await anyio.sleep(10)
        assert 1 < trip.craft.lowest_m < 2.5 and abs(trip.truth.velocity) < 0.3
        trip.computer.switch_power(True)
        await anyio.sleep(1)
        copter = trip.node.vehicle
        place = copter.here().place  # by its GPS, whose wander is no fault of Grebe's
        await anyio.sleep(11)
        assert 4.8 < trip.truth.height_m < 6.5  # 5 m above the bank, by a drifting barometer
        assert math.dist(copter.here().place, place) < 0.75
        assert (trip.mission["status"], trip.node.authority.holder.holder) == ("paused", "hover")
        await trip.node.command("send", {"event": "go_home"})
        await until(lambda: trip.is_safely_down, 120)
        assert trip.from_launch_m < 5


@pytest.mark.slow
@in_virtual_time
async def test_stopped_aloft_it_hovers_until_the_battery_sends_it_home(tmp_path):
    async with under_way(tmp_path, "emulated") as trip:
        await trip.node.missions.stop()
        await anyio.sleep(20)
        assert abs(trip.truth.velocity) < 0.3 and trip.truth.height_m > 10
        trip.craft.battery.charge = 0.2
        await until(lambda: trip.is_safely_down, 120)
        assert trip.from_launch_m < 5


@pytest.mark.slow
@in_virtual_time
async def test_stopped_before_lift_off_it_stays_down(tmp_path, autopilot):
    async with ready(tmp_path, autopilot) as trip:
        await trip.start()
        await anyio.sleep(0.6)
        await trip.node.missions.stop()
        await anyio.sleep(8)
        assert not trip.state.armed and trip.is_safely_down
        assert max(height_m for _, _, height_m in trip.craft.track) < 0.6


@pytest.mark.slow
@in_virtual_time
async def test_a_refused_arming_refuses_the_start_in_the_autopilot_s_words(tmp_path, autopilot):
    async with ready(tmp_path, autopilot) as trip:
        await anyio.sleep(10)
        trip.fault("autopilot", "no_arming", 50)
        with pytest.raises(GrebeError, match=r"refused to arm: .*below minimum arming voltage"):
            await trip.start()
        assert trip.mission is None and trip.is_safely_down
        await anyio.sleep(20)
        await trip.start()
        await until(lambda: trip.truth.height_m > 3, 20)


@pytest.mark.slow
@in_virtual_time
async def test_with_its_heartbeat_lost_it_stops_and_when_heard_again_comes_home(
    tmp_path, autopilot
):
    async with under_way(tmp_path, autopilot) as trip:
        trip.fault("autopilot", "silence", 25)
        await trip.until_status("paused", 16)
        assert "device_lost: autopilot is stale (no heartbeat" in trip.mission["cause"]
        assert abs(trip.truth.velocity) < 0.3 and trip.truth.height_m > 10
        await until(lambda: trip.is_safely_down, 150)
        assert trip.from_launch_m < 5


@pytest.mark.slow
@in_virtual_time
async def test_corrupt_frames_and_a_replug_do_not_stop_the_route(tmp_path, autopilot):
    async with under_way(
        tmp_path, autopilot, 'faults=[{device="autopilot",kind="noise",at_s=0}]'
    ) as trip:
        trip.fault("autopilot", "unplug", 2)
        await trip.until_status("completed")
        assert trip.is_safely_down and trip.node.status()["devices"]["autopilot"]["errors"] > 100


@pytest.mark.slow
@in_virtual_time
async def test_lost_heartbeats_are_not_taken_for_a_landing(tmp_path):
    async with under_way(tmp_path, "emulated") as trip:
        trip.craft.devices["autopilot"]._due_s[0] += 3.5
        await until(lambda: trip.state is None, 5)
        assert trip.node.vehicle.is_aloft
        await anyio.sleep(5)
        assert trip.mission["status"] == "running"


@pytest.mark.slow
@in_virtual_time
async def test_with_no_fix_it_stops_and_then_leaves_the_failsafe_alone(tmp_path, autopilot):
    async with under_way(tmp_path, autopilot, "world.parameters.FS_EKF_ACTION=2") as trip:
        trip.fault("autopilot", "no_fix", 4)
        await anyio.sleep(4)
        assert abs(trip.truth.velocity) < 1 and trip.mission["status"] == "running"
        assert "no GNSS fix" in trip.node.status()["risk"]["assessors"]["navigation"]["reason"]
        await until(lambda: abs(trip.truth.velocity) > 3, 30)
        trip.fault("autopilot", "no_fix")
        await anyio.sleep(20)
        assert trip.mission["cause"].startswith("the pilot or a failsafe chose ALT_HOLD: EKF")
        assert trip.state.mode == "ALT_HOLD" and not trip.node.authority.engaged


@pytest.mark.slow
@in_virtual_time
async def test_a_rebooted_autopilot_is_not_armed_again_unasked(tmp_path, autopilot):
    async with ready(tmp_path, autopilot) as trip:
        await trip.start()
        trip.fault("autopilot", "reboot")
        await anyio.sleep(60)
        assert (trip.mission["status"], trip.mission["cause"]) == (
            "paused",
            "the autopilot rebooted",
        )
        assert trip.is_safely_down and not trip.state.armed
        await trip.node.missions.resume()
        await until(lambda: trip.truth.height_m > 11, 30)


@pytest.mark.slow
@in_virtual_time
async def test_every_kind_of_target_and_order_is_obeyed(tmp_path, autopilot):
    async with under_way(tmp_path, autopilot, "world.wind_mps=0", out_m=5) as trip:
        trip.node.vehicle.payloads.append(payload := Payload())
        with trip.node.authority.helm("test", Rank.OPERATOR) as helm:

            async def hold(target, seconds):
                payload.safety_override = lambda *_: target
                with anyio.move_on_after(seconds):
                    await helm.keep(Hold())

            await hold(VelocityTarget(1, 0, 0.5, heading_deg=270), 7)
            assert (trip.truth.velocity, trip.truth.climb_mps) == approx((1, 0.5), abs=0.15)
            await hold(AttitudeTarget(0.1, -0.05, 270, -0.5), 3)
            assert trip.truth.attitude_rad == approx((0.1, -0.05, -math.pi / 2), abs=0.06)
            assert trip.truth.climb_mps == approx(-0.5, abs=0.1)
        await ask(trip.node.bus, PointGimbal(-60, 0))


@pytest.mark.slow
@in_virtual_time
async def test_a_return_goes_round_what_the_fence_excludes(tmp_path):
    async with ready(tmp_path / "look", "emulated") as trip:
        lake, launch = trip.craft.lake, trip.craft.launch
        second = trip.outing.outing.mission["route"][1]
        midway = (launch + complex(*lake.projection(second["lon_deg"], second["lat_deg"]))) / 2
    zone = shapely.Point(midway.real, midway.imag).buffer(7)
    ring = [lake.projection(*corner, inverse=True) for corner in zone.exterior.coords]
    (tmp_path / "zone.geojson").write_text(json.dumps(shapely.Polygon(ring).__geo_interface__))
    async with under_way(
        tmp_path, "emulated", f'config.geofence.exclude=["{tmp_path}/zone.geojson"]'
    ) as trip:
        await until(lambda: trip.mission["progress"]["fraction"] > 0.5)
        await trip.node.missions.pause()
        await trip.node.command("send", {"event": "go_home"})
        await until(lambda: trip.is_safely_down, 150)
        assert min(abs(at - midway) for _, at, _ in trip.craft.track) > 7
        raised = records(trip.outing.outing.state_dir("ALPHA"), "action_started")
        assert [each["response"] for each in raised] == ["go_home"]


@in_virtual_time
async def test_status_and_refusals_say_where_it_is_and_what_it_would_take(tmp_path):
    async with under_way(tmp_path, "emulated", "world.warm=true") as trip:
        shown_m = trip.node.status()["vehicle"]["way_home_m"]
        assert shown_m == approx(trip.from_launch_m, abs=4)
        await trip.computer.command("pause", {})
        with pytest.raises(GrebeError, match="mission 1 is paused, and the vehicle takes no"):
            await trip.computer.command("send", {"event": "hold"})


@pytest.mark.slow
@in_virtual_time
async def test_once_it_is_down_it_is_not_said_to_be_flying_home(tmp_path):
    async with under_way(tmp_path, "emulated") as trip:
        await trip.computer.command("send", {"event": "go_home"})
        await until(lambda: trip.craft.is_standing, 120)
        said = set()
        for _ in range(300):
            if not trip.state.armed:
                said.add(trip.node.status()["activity"]["doing"])
            await anyio.sleep(0.02)
        assert said == {"at rest", "at rest, with its motors off"}
