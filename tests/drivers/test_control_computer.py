import math

import pytest

from daemon.messages.sensors import Battery, ManualSwitch
from drivers.control_computer.codec import (
    REFUSED,
    REPLY,
    ControlComputerCodec,
    Packet,
    Request,
    command,
    encode,
)
from drivers.control_computer.t200 import NEWTONS_PER_KGF, pulse_us
from tests.support import ROOT


def test_the_manual_shows_the_true_bytes():
    packet = encode(command(Request.SET_MOTOR, 1, 1600))
    assert packet[:8] == bytes.fromhex("52 4C 04 07 07 01 06 40")
    assert packet.hex(" ").upper() in (ROOT / "docs" / "devices.md").read_text()


def test_replies_become_readings():
    readings = ControlComputerCodec().readings
    assert readings(Packet(REPLY, Request.READ_ANALOG, 0, 1023)) == (Battery(16.5),)
    assert readings(Packet(REPLY, Request.RECEIVER_STATUS, 0, 1)) == (ManualSwitch(True),)
    assert readings(Packet(REPLY, Request.READ_ANALOG, 0, REFUSED)) == ()
    assert readings(command(Request.RECEIVER_STATUS)) == ()


@pytest.mark.parametrize(
    ("kgf", "volts", "pulse"),
    [(1.82, 16, 1700), (1.55, 14, 1700), (-2.71, 16, 1200), (50, 16, 1900), (-50, 12, 1100)],
)
def test_thrust_follows_the_makers_curve(kgf, volts, pulse):
    assert pulse_us(kgf * NEWTONS_PER_KGF, volts) == pulse


def test_a_small_thrust_clears_the_dead_band_and_nonsense_is_neutral():
    assert pulse_us(0.3, 16) > 1528
    assert pulse_us(-0.3, 16) < 1472
    assert pulse_us(0, 16) == pulse_us(math.nan, 16) == 1500
