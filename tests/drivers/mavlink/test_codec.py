import json
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymavlink import mavutil
from pymavlink.dialects.v10 import ardupilotmega as mav1
from pymavlink.dialects.v20 import ardupilotmega as mav

from daemon.messages.autopilot import Dive, Range, StatusText
from daemon.messages.sensors import Battery, Depth, Fix, NoFix
from drivers.mavlink.codec import LiveCodec, RecordingCodec
from drivers.mavlink.signing import Signing
from tests.support import grebe_here

LOGS = "ardusub_rov", "boat_guided", "copter_guided", "sub_telemetry"
KEY = bytes(range(32))


def heartbeat(kind=mav.MAV_TYPE_QUADROTOR, autopilot=3, dialect=mav):
    return dialect.MAVLink_heartbeat_message(kind, autopilot, 1, 4, 4, 3)


def position(lat=351234567, lon=-809876543, relative_mm=2000, dialect=mav):
    return dialect.MAVLink_global_position_int_message(
        1000, lat, lon, 5000, relative_mm, 30, 40, -50, 9000
    )


def packed(*messages, system=1, component=1, dialect=mav):
    return b"".join(each.pack(dialect.MAVLink(None, system, component)) for each in messages)


def read(codec, *chunks):
    frames = [frame for chunk in chunks for frame in codec.feed(chunk)] + codec.finish()
    return [reading for frame in frames for reading in codec.readings(frame)]


def of_type(kind, readings):
    return [each for each in readings if isinstance(each, kind)]


@pytest.mark.slow
@pytest.mark.parametrize("name", LOGS)
def test_a_real_log_decodes_as_pymavlink_reads_it(data, name):
    path = data / "tlogs" / f"{name}.tlog"
    log = mavutil.mavlogfile(str(path), robust_parsing=True)
    log.mav = mav.MAVLink(None)
    log.mav.robust_parsing = True
    theirs = list(iter(log.recv_msg, None))
    log.close()
    kinds = Counter(each.get_type() for each in theirs)
    summary = json.loads(grebe_here("decode", "mavlink", path, "--summary", "--chunk", 997).stdout)
    assert (summary["bad"], summary["frames"]) == (kinds.pop("BAD_DATA", 0), kinds)

    ours = [json.loads(line) for line in grebe_here("decode", "mavlink", path).stdout.splitlines()]
    for kind, fields, source, values in (
        ("fix", "lat_deg lon_deg system", "GLOBAL_POSITION_INT",
         lambda m: m.lat and (m.lat / 1e7, m.lon / 1e7, m.get_srcSystem())),
        ("motion", "height_m east_mps up_mps", "GLOBAL_POSITION_INT",
         lambda m: (m.relative_alt / 1000, m.vy / 100, -m.vz / 100)),
        ("attitude", "roll_rad pitch_rad yaw_rad", "ATTITUDE", lambda m: (m.roll, m.pitch, m.yaw)),
        ("battery", "voltage_v", "SYS_STATUS",
         lambda m: m.voltage_battery and (m.voltage_battery / 1000,)),
        ("status_text", "severity text", "STATUSTEXT", lambda m: (m.severity, m.text)),
    ):  # fmt: skip
        expected = list(filter(None, (values(m) for m in theirs if m.get_type() == source)))
        assert expected
        assert [tuple(map(r.get, fields.split())) for r in ours if r["type"] == kind] == expected


def test_the_rov_s_dive_is_read_in_metres_down(data):
    readings = read(RecordingCodec(), (data / "tlogs" / "sub_telemetry.tlog").read_bytes())
    assert max(each.depth_m or 0 for each in of_type(Dive, readings)) == 9.996


def test_what_the_autopilot_does_not_know_is_no_reading():
    no_monitor = mav.MAVLink_sys_status_message(0, 0, 0, 0, 0, -1, -1, *[0] * 6)
    too_far = mav.MAVLink_distance_sensor_message(0, 20, 700, 701, 0, 2, 25, 0)
    readings = read(RecordingCodec(), packed(heartbeat(), position(0, 0), no_monitor, too_far))
    assert not of_type(Fix | Battery, readings)
    assert of_type(NoFix | Range, readings) == [NoFix(), Range(2, None, True)]


def test_a_boat_s_downward_rangefinder_is_its_sounder():
    echoes = (
        mav.MAVLink_distance_sensor_message(0, 20, 700, 350, 0, 0, 25, 0, signal_quality=q)
        for q in (0, 1, 95)
    )
    readings = read(RecordingCodec(), packed(heartbeat(mav.MAV_TYPE_SURFACE_BOAT), *echoes))
    assert of_type(Depth, readings) == [Depth(3.5), Depth(3.5, 0.0), Depth(3.5, 0.95)]


def test_a_position_that_outlives_its_fix_is_not_believed_on_a_live_link():
    fixed, lost = (mav.MAVLink_gps_raw_int_message(0, kind, *[0] * 7, 4) for kind in (3, 1))
    readings = read(LiveCodec(), packed(heartbeat(), fixed, position(), lost, position()))
    assert list(map(type, of_type(Fix | NoFix, readings))) == [Fix, NoFix]


def test_other_systems_and_components_are_told_apart():
    stream = packed(heartbeat(mav.MAV_TYPE_GCS, 8), position(1), system=255, component=190)
    stream += packed(heartbeat(), position(2), system=2) + packed(
        heartbeat(), position(3), system=3
    )
    stream += packed(heartbeat(mav.MAV_TYPE_CAMERA, 8), position(4), system=3, component=100)
    for codec, systems in ((RecordingCodec(), [2, 3]), (LiveCodec(), [2]), (LiveCodec(3), [3])):
        assert [each.system for each in of_type(Fix, read(codec, stream))] == systems


def test_version_1_is_read():
    stream = packed(heartbeat(dialect=mav1), position(dialect=mav1), dialect=mav1)
    assert of_type(Fix, read(LiveCodec(), stream))[0].lon_deg == -80.9876543


def test_a_long_text_is_joined():
    chunks = (
        mav.MAVLink_statustext_message(2, text, 7, n) for n, text in enumerate((b"a" * 50, b"b"))
    )
    assert read(RecordingCodec(), packed(*chunks)) == [StatusText(2, "a" * 50 + "b")]


def test_unsigned_forged_and_replayed_frames_are_refused():
    def signed(message, key, timestamp):
        sender = mav.MAVLink(None, 1, 1)
        sender.signing.secret_key, sender.signing.sign_outgoing = key, True
        sender.signing.timestamp = timestamp
        return message.pack(sender)

    codec, first = (
        LiveCodec(None, Signing(KEY, lambda: 0.0).is_authentic),
        signed(position(1), KEY, 11),
    )
    wrong = packed(position(2)), signed(position(3), bytes(32), 10**12), first
    readings = read(
        codec, signed(heartbeat(), KEY, 10), first, *wrong, signed(position(4), KEY, 12)
    )
    assert [each.lat_deg for each in of_type(Fix, readings)] == [1e-7, 4e-7]
    assert codec.bad_frames == 3


@given(st.binary(max_size=300), st.integers(0, 39), st.integers(1, 60))
def test_noise_and_a_cut_lose_only_the_damaged_frame(noise, cut, chunk):
    stream = packed(heartbeat(), position(1)) + noise + packed(position(2))[:cut]
    stream += packed(*(position(n) for n in range(3, 12)))
    whole, split = LiveCodec(), LiveCodec()
    readings = read(whole, stream)
    assert [round(each.lat_deg * 1e7) for each in of_type(Fix, readings)] == [1, *range(3, 12)]
    assert (
        read(split, *(stream[at : at + chunk] for at in range(0, len(stream), chunk))) == readings
    )
    assert whole.bad_frames == split.bad_frames


@given(st.sampled_from([0, 1, 2, 24, 29, 30, 33, 132, 193, 242, 245, 253]), st.binary(max_size=70))
def test_any_payload_gives_readings_that_are_json(number, payload):
    for reading in RecordingCodec().readings((number, 1, 1, payload)):
        json.dumps([getattr(reading, name) for name in reading.__slots__], allow_nan=False)
