"""The driver against a scripted peer, which is pymavlink."""

import hashlib
import math
import struct
from contextlib import asynccontextmanager
from itertools import pairwise

import anyio
import pytest
from pymavlink.dialects.v10 import ardupilotmega as mav1
from pymavlink.dialects.v20 import ardupilotmega as mav

from daemon.base.clock import Every, now
from daemon.base.settings import parse_settings
from daemon.devices.duty import Duty
from daemon.devices.supervisor import Device
from daemon.messages.bus import Bus
from daemon.messages.events import ActionStarted, MissionChanged, ResponseChanged
from daemon.messages.orders import Arm, Refused, SetMode, TakeOff, ask
from daemon.messages.targets import AttitudeTarget, Pulse, VelocityTarget
from drivers.mavlink.driver import MavlinkSettings
from simulator.computer.virtual_host import VirtualHost
from tests.support import in_virtual_time, until

OFFBOARD = 6 << 16


class Peer:
    def __init__(self, wire, dialect, autopilot):
        self.write, wire.to_device = wire.to_daemon, self._hear
        self.mavlink = dialect.MAVLink(self, 7, 1)
        self.bus, self.heard, self.react = Bus(), [], lambda message: None
        self.autopilot, self.mode, self.is_looping = autopilot, 0, True
        wire.plug()

    def _hear(self, data):
        for message in self.mavlink.parse_buffer(data):
            self.heard.append((now(), message))
            self.react(message)

    async def beat(self):
        async for _ in Every(0.5):
            self.mavlink.heartbeat_send(mav.MAV_TYPE_QUADROTOR, self.autopilot, 129, self.mode, 4)
            self.mavlink.global_position_int_send(0, 10**8, 10**8, 105_000, 5000, 0, 0, 0, 0)
            if self.is_looping:
                self.bus.publish(Pulse(), "vehicle")

    def got(self, kind, command=None):
        return [
            m
            for _, m in self.heard
            if m.get_type() == kind and command in (None, getattr(m, "command", 0))
        ]


@asynccontextmanager
async def connected(
    dialect=mav, autopilot=3, folder=None, before=lambda peer, device: None, **keys
):
    host = VirtualHost()
    peer = Peer(host.wire("fc"), dialect, autopilot)
    settings = parse_settings(
        MavlinkSettings, {"driver": "mavlink", "port": "fc"} | keys, "", folder=folder
    )
    peer.device = Device("fc", settings, peer.bus, host)
    before(peer, peer.device)
    async with anyio.create_task_group() as group:
        group.start_soon(peer.device.run)
        group.start_soon(peer.beat)
        await anyio.sleep(5)
        yield peer
        group.cancel_scope.cancel()


@in_virtual_time
async def test_it_is_an_onboard_computer_whose_heart_stops_with_the_control_loop():
    async with connected() as peer:
        beat = peer.got("HEARTBEAT")[0]
        assert (beat.get_srcSystem(), beat.get_srcComponent(), beat.type) == (7, 191, 18)
        assert {m.get_type() for _, m in peer.heard} == {"HEARTBEAT", "COMMAND_LONG"}
        peer.is_looping = False
        await anyio.sleep(1)
        peer.heard.clear()
        await anyio.sleep(5)
        assert not peer.got("HEARTBEAT")


@in_virtual_time
async def test_an_order_is_repeated_until_its_own_acknowledgement_comes():
    def react(message):
        if getattr(message, "command", 0) == mav.MAV_CMD_COMPONENT_ARM_DISARM:
            to = (7, 191) if message.confirmation == 2 else (255, 190)
            peer.mavlink.command_ack_send(message.command, 0, 0, 0, *to)

    async with connected() as peer:
        peer.react = react
        await ask(peer.bus, Arm())
        assert [(m.confirmation, m.param1, m.param2) for m in peer.got("COMMAND_LONG", 400)] == [
            (count, 1, 0) for count in range(3)
        ]
        with pytest.raises(Refused, match="does not answer the order to take off"):
            await ask(peer.bus, TakeOff(3))


@in_virtual_time
async def test_a_version_1_autopilot_is_answered_in_version_1():
    async with connected(mav1) as peer:
        peer.bus.publish(AttitudeTarget(0.2, 0, 0, -0.75), "vehicle")
        (target,) = peer.got("SET_ATTITUDE_TARGET")
        assert (target.get_msgbuf()[:2], target.thrust) == (bytes([0xFE, 39]), 0.25)
        assert target.q[1] == pytest.approx(math.sin(0.1))


@pytest.mark.parametrize("phrase", ["lake", "pond"])
@in_virtual_time
async def test_with_a_key_both_ways_are_signed(tmp_path, phrase):
    def sign(peer, _):
        signing = peer.mavlink.signing
        signing.secret_key = hashlib.sha256(b"lake").digest()
        signing.sign_outgoing, signing.timestamp = True, 10**13

    (tmp_path / "key").write_text(f"{phrase}\n")
    async with connected(folder=tmp_path, before=sign, key_file="key") as peer:
        if phrase == "lake":
            assert peer.got("HEARTBEAT")[-1].get_signed()
        else:
            assert peer.device.reason == "its frames are not signed with the key in key_file"


@in_virtual_time
async def test_the_wrong_system_is_named():
    async with connected(system=2) as peer:
        assert peer.device.reason == "no heartbeat from system 2, only from 7"


@in_virtual_time
async def test_px4_gets_targets_for_a_second_before_offboard_and_without_a_gap_after():
    def react(message):
        if getattr(message, "command", 0) == mav.MAV_CMD_DO_SET_MODE:
            peer.mode = int(message.param2) << 16 | int(message.param3) << 24
            peer.mavlink.command_ack_send(message.command, 0)

    async with connected(autopilot=12) as peer:
        peer.react = react
        await ask(peer.bus, SetMode("guided"))
        entered_s = now()
        await anyio.sleep(4)
        await ask(peer.bus, TakeOff(8))
        await until(lambda: peer.got("SET_POSITION_TARGET_GLOBAL_INT"), 1)
        assert (peer.mode, peer.got("SET_POSITION_TARGET_GLOBAL_INT")[0].alt) == (OFFBOARD, 108)
        times_s = [at_s for at_s, m in peer.heard if m.get_type().startswith("SET_POSITION")]
        assert entered_s - times_s[0] > 1
        assert max(b - a for a, b in pairwise(times_s)) < 0.45

        peer.bus.publish(AttitudeTarget(0, -0.1, 90, 1.0), "vehicle")
        target = peer.heard[-1][1]
        assert (target.afx, target.afy, target.vz) == pytest.approx((0, 0.984, -1), abs=1e-3)
        await ask(peer.bus, SetMode("land"))
        assert peer.mode == 4 << 16 | 6 << 24


@in_virtual_time
async def test_px4_s_integer_parameters_are_read_by_their_bytes():
    def answer(peer, device):
        def react(message):
            if message.get_type() == "PARAM_REQUEST_READ" and message.param_id == "COM_OBL_RC_ACT":
                value = struct.unpack("<f", struct.pack("<i", 4))[0]
                peer.mavlink.param_value_send(b"COM_OBL_RC_ACT", value, 6, 1, 0)

        peer.react, device.wants_advice = react, True

    async with connected(autopilot=12, before=answer) as peer:
        wrong, unread = peer.device.advice
        assert wrong.startswith("COM_OBL_RC_ACT is 4: it lands on the water if Grebe dies")
        assert "could not be read: COM_OF_LOSS_T, COM_LOW_BAT_ACT" in unread


@in_virtual_time
async def test_another_vehicle_s_autopilot_is_told_nothing_and_gives_no_fix():
    async with connected(other_vehicle=True) as peer:
        peer.bus.publish(VelocityTarget(1), "vehicle")
        assert not peer.got("SET_POSITION_TARGET_LOCAL_NED")
        assert not peer.device.readings


@in_virtual_time
async def test_the_ground_station_is_told_why_the_mission_paused():
    async with connected() as peer:
        reason = "battery 22% (14.9 V); 23% is needed for 420 m home and the reserve"
        for event in (
            ResponseChanged("low_battery", True, 1.0, reason),
            ActionStarted("low_battery", "pause_mission"),
            MissionChanged(3, "paused", "sounding", "paused by the risk response low_battery"),
            ActionStarted("low_battery", "return_home"),
            ActionStarted("low_battery", "return_home"),
        ):
            peer.bus.publish(event, "risk")
        lines = peer.got("STATUSTEXT")
        assert {each.severity for each in lines} == {mav.MAV_SEVERITY_WARNING}
        assert " ".join(each.text.removeprefix("Grebe: ") for each in lines) == (
            "mission 3 paused by the risk response low_battery "
            f"low_battery, so return_home: {reason}"
        )


@pytest.mark.parametrize(
    ("keys", "is_station_there", "is_steering", "stands_in"),
    [
        ({"stand_in_for": 255}, True, True, True),
        ({"stand_in_for": 255}, True, False, False),
        ({"stand_in_for": 255}, False, True, False),
        ({}, True, True, False),
    ],
)
@in_virtual_time
async def test_it_stands_in_for_a_ground_station_only_while_it_steers(
    keys, is_station_there, is_steering, stands_in
):
    async with connected(**keys) as peer:
        if is_station_there:
            mav.MAVLink(peer, 255, 190).heartbeat_send(mav.MAV_TYPE_GCS, 8, 0, 0, 0)
        for _ in range(20 * is_steering):
            peer.bus.publish(VelocityTarget(1), "vehicle")
            await anyio.sleep(0.2)
        await anyio.sleep(2)
        stopped = len(peer.got("HEARTBEAT"))
        await anyio.sleep(3)
        systems = [each.get_srcSystem() for each in peer.got("HEARTBEAT")]
        assert (systems.count(255) >= 3, 255 in systems[stopped:]) == (stands_in, False)
        assert stands_in or 255 not in systems


@pytest.mark.parametrize(
    ("system", "component", "kind"),
    [
        (7, 154, mav.MAV_TYPE_GIMBAL),
        (7, 156, mav.MAV_TYPE_ADSB),
        (9, 1, mav.MAV_TYPE_ANTENNA_TRACKER),
        (2, 1, mav.MAV_TYPE_SUBMARINE),
        (7, 25, mav.MAV_TYPE_QUADROTOR),
    ],
)
@pytest.mark.parametrize("head_start_s", [0.2, 8])
@in_virtual_time
async def test_whatever_speaks_first_the_right_autopilot_is_chosen(
    system, component, kind, head_start_s
):
    host = VirtualHost()
    peer = Peer(host.wire("fc"), mav, 3)
    settings = parse_settings(MavlinkSettings, {"driver": "mavlink", "port": "fc"}, "")
    device = Device("fc", settings, peer.bus, host, Duty(craft="copter"))

    async def impostor():
        async for _ in Every(1):
            mav.MAVLink(peer, system, component).heartbeat_send(kind, 3, 0, 0, 0)

    async with anyio.create_task_group() as group:
        group.start_soon(device.run)
        await anyio.sleep(0.1)
        group.start_soon(impostor)
        await anyio.sleep(head_start_s)
        group.start_soon(peer.beat)
        await anyio.sleep(6)
        assert (device.health, device.identity) == ("ok", "ArduPilot copter, system 7, MAVLink 2")
        assert peer.got("COMMAND_LONG")[-1].target_component == 1
        group.cancel_scope.cancel()


@in_virtual_time
async def test_another_firmware_than_the_configured_one_is_refused():
    async with connected(autopilot=12, firmware="ardupilot") as peer:
        assert peer.device.reason == "it runs PX4 firmware, and not ardupilot"
        assert not peer.got("COMMAND_LONG")
