import pytest
from pymavlink.dialects.v20 import ardupilotmega as mav

from daemon.messages.sensors import Depth, Fix, NoFix
from drivers.mavlink.codec import LiveCodec

BOAT = mav.MAVLink_heartbeat_message(mav.MAV_TYPE_SURFACE_BOAT, 3, 0, 0, 0, 3)
POSITION = mav.MAVLink_global_position_int_message(0, 10**8, 10**8, 9000, 0, 0, 0, 0, 0xFFFF)


def last_reading(*messages):
    codec, link = LiveCodec(), mav.MAVLink(None, 1, 1)
    frames = codec.feed(b"".join(each.pack(link) for each in (BOAT, *messages)))
    return [reading for frame in frames for reading in codec.readings(frame)][-1]


def first_gnss(fix_type):
    return mav.MAVLink_gps_raw_int_message(0, fix_type, 0, 0, 11_000, 150, 0, 0, 0, 8)


def second_gnss(fix_type):
    report = 0, fix_type, 0, 0, 12_345, 60, 0, 0, 0, 27, 0, 0
    return mav.MAVLink_gps2_raw_message(*report, h_acc=14, v_acc=21)


def test_the_better_receiver_describes_the_fix():
    fix = last_reading(first_gnss(3), second_gnss(6), first_gnss(3), POSITION)
    assert (fix.fix_type, fix.satellites, fix.altitude_m) == ("rtk_fixed", 27, 9)
    assert (fix.gnss_altitude_m, fix.accuracy_m, fix.vertical_accuracy_m) == (12.345, 0.014, 0.021)


@pytest.mark.parametrize(
    ("reports", "kind"),
    [
        ([first_gnss(1), second_gnss(3)], Fix),
        ([first_gnss(1), second_gnss(1)], NoFix),
        ([second_gnss(3), *[first_gnss(1)] * 20], NoFix),
    ],
)
def test_the_position_is_lost_only_with_both_receivers(reports, kind):
    assert type(last_reading(first_gnss(3), *reports, POSITION)) is kind


@pytest.mark.parametrize(
    ("range_cm", "quality", "depth"),
    [
        (650, 0, Depth(6.5)),
        (800, 0, Depth(8.0, 0.0, at_least_m=7.0)),
        (800, 20, Depth(8.0, 0.0)),
        (10, 0, Depth(0.1, 0.0)),
    ],
)
def test_a_sounder_that_is_over_range_means_deep_water(range_cm, quality, depth):
    ping = mav.MAVLink_distance_sensor_message(0, 20, 700, range_cm, 0, 0, 25, 0)
    ping.signal_quality = quality
    assert last_reading(ping) == depth
