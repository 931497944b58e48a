import json

import pytest

from daemon.messages.base import field_values
from drivers.mip import codec, commands
from drivers.mip.codec import MipCodec
from tests.support import grebe_here

CHANNELS = {
    "estRoll": "roll_rad",
    "estPitch": "pitch_rad",
    "estYaw": "yaw_rad",
    "estAngularRateZ": "yaw_radps",
    "estFilterState": "state",
    "latitude": "lat_deg",
    "longitude": "lon_deg",
}


@pytest.fixture
def vectors(data):
    return json.loads((data / "captures" / "vectors.json").read_text())


@pytest.mark.slow
@pytest.mark.parametrize("chunk", [65_536, 1])
def test_the_vendors_recording_gives_its_published_figures(data, chunk):
    command = "decode", "mip", data / "captures" / "mip_stream.bin", "--chunk", chunk
    summary = json.loads(grebe_here(*command, "--summary").stdout)
    assert (summary["good"], summary["bad"]) == (8384, 0)
    assert [summary["frames"][name] for name in ("0x80", "0x82", "0xA0")] == [7157, 714, 512]
    readings = map(json.loads, grebe_here(*command).stdout.splitlines())
    angles = [list(each.values())[1:] for each in readings if each["type"] == "attitude"]
    assert len(angles) == 714
    assert angles[0] == pytest.approx([0.0067967, 0.0174389, -1.1539786], abs=1e-7)
    assert angles[-1] == pytest.approx([0.0045526, 0.0179145, -1.6664895], abs=1e-7)


def test_values_and_their_validity_agree_with_the_vendors_library(vectors):
    compared = 0
    for vector in vectors["mip_data"]:
        decoder = MipCodec()
        (packet,) = decoder.feed(bytes.fromhex(vector["hex"]))
        own = {k: v for each in decoder.readings(packet) for k, v in field_values(each).items()}
        for channel in vector["decoded"]:
            if field := CHANNELS.get(channel["channel"]):
                expected = pytest.approx(channel["value"], abs=1e-7) if channel["valid"] else None
                assert own.get(field) == expected, vector["name"]
                compared += 1
    assert compared > 20


def test_commands_are_the_vendors_bytes(vectors):
    known = {each["hex"]: each["accepted_reply"] for each in vectors["mip_commands"]}
    filter_fields = dict.fromkeys((codec.EULER, codec.ANGULAR_RATE, codec.FILTER_STATUS), 50)
    gnss_fields = dict.fromkeys((codec.POSITION, codec.VELOCITY, codec.FIX_TYPE), 1)
    for command in (
        *(commands.IDLE, commands.RESUME, commands.AUTO_INITIALISE),
        *(commands.FILTER_BASE_RATE, commands.GNSS_BASE_RATE),
        commands.set_format(commands.FILTER_STREAM, filter_fields),
        commands.set_format(commands.GNSS_STREAM, gnss_fields),
        commands.enable_stream(commands.FILTER_STREAM),
        commands.enable_stream(commands.IMU_STREAM, False),
    ):
        (reply,) = MipCodec().feed(bytes.fromhex(known[command.encode().hex()]))
        assert command.is_answered_by(reply)
