import json
from statistics import mean

import pytest
from pytest import approx

from drivers.gill.codec import GillCodec, encode
from drivers.maxbotix.codec import MaxbotixCodec
from tests.support import grebe_here


def read(codec, stream):
    return [reading for frame in codec.feed(stream) for reading in codec.readings(frame)]


def test_a_ship_s_gill_is_read_whole(data):
    lines = grebe_here("decode", "gill", data / "captures" / "wind_gill_ship.raw").stdout
    winds = [json.loads(line) for line in lines.splitlines()]
    assert (len(winds), winds[0]["direction_deg"], winds[-1]["direction_deg"]) == (1666, 338, 333)
    assert mean(each["speed_mps"] for each in winds) == approx(9.472, abs=1e-3)


def test_the_windsonic_s_manual_and_a_ranger_wired_without_its_inverter(data):
    vectors = json.loads((data / "captures" / "vectors.json").read_text())
    for each in vectors["gill_windsonic"]:
        winds = read(GillCodec(), b"WINDSONIC (Gill)\r\n" + bytes.fromhex(each["hex"]))
        expected = [(each["speed"], each["direction_deg"])] * (each["status"] == "00")
        assert [(wind.speed_mps, wind.direction_deg) for wind in winds] == expected
    assert not read(
        MaxbotixCodec("cm"), 9 * bytes.fromhex(vectors["maxbotix_uninverted"][0]["hex"])
    )


@pytest.mark.parametrize(("speed", "unit"), [(19.44, "N"), (22.37, "P"), (36, "K"), (1968.5, "F")])
def test_gill_s_units(speed, unit):
    (wind,) = read(GillCodec(), encode(f"Q,090,{speed:06.2f},{unit},00,"))
    assert wind.speed_mps == approx(10, abs=0.005)


@pytest.mark.parametrize(
    ("unit", "stream", "ranges_m"),
    [
        ("cm", b"92\rR092\rR020\rR765\rR09\rR0920\rR0R150\r", [0.92, None, None, 1.5]),
        ("inch", b"R040\rR006\rR255\r", [1.016, None, None]),
        ("mm", b"R0920\rR0300\rR5000\rR092\r", [0.92, None, None]),
    ],
)
def test_a_ranger_s_limits_are_no_distances(unit, stream, ranges_m):
    assert [each.range_m for each in read(MaxbotixCodec(unit), stream)] == ranges_m
