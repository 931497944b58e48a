"""Corners of each protocol that the common recordings do not reach."""

import pytest

from drivers.maxbotix.codec import MaxbotixCodec
from drivers.nmea.codec import NmeaCodec, encode

GGA = "GNGGA,1200{:02}.00,5510.0,N,00928.0,E,{},20,0.6,12.345,M,40,M,,"


def readings(codec, data):
    return [reading for frame in codec.feed(data) for reading in codec.readings(frame)]


@pytest.mark.parametrize(
    ("quality", "fix_type"),
    [(1, "single"), (2, "differential"), (4, "rtk_fixed"), (5, "rtk_float"), (8, "no fix")],
)
def test_gga_gives_the_type_of_fix(quality, fix_type):
    (fix,) = readings(NmeaCodec(), encode(GGA.format(0, quality)))
    assert getattr(fix, "fix_type", "no fix") == fix_type


def test_gst_gives_the_accuracy_of_the_fixes_that_soon_follow():
    gst = encode("GNGST,120000.00,1.0,0.1,0.1,0,0.03,0.04,0.07")
    soon, late = readings(NmeaCodec(), gst + encode(GGA.format(1, 4)) + encode(GGA.format(9, 4)))
    assert (soon.accuracy_m, soon.vertical_accuracy_m, late.accuracy_m) == (0.05, 0.07, None)


def test_ths_is_a_heading_unless_it_is_simulated_or_void():
    said = readings(NmeaCodec(), b"".join(encode(f"GNTHS,77.5,{mode}") for mode in "ASV"))
    assert [(each.heading_deg, each.magnetic) for each in said] == [(77.5, False)]


def test_a_maxbotix_reaches_10_m_and_may_end_its_line_with_a_space():
    said = readings(MaxbotixCodec("mm"), b"R7500\rR1234 \rR5000\rR9999\r")
    assert [each.range_m for each in said] == [7.5, 1.234, None, None]
