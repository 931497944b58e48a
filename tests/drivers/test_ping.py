import json

import pytest
from brping import PingMessage, PingParser
from hypothesis import given
from hypothesis import strategies as st

from daemon.messages.sensors import Depth
from drivers.ping.codec import Frame, Id, PingCodec, encode


def vendors_fields(message):
    return PingMessage(message).payload_field_names


@given(st.sampled_from([each for each in Id if each not in (Id.NACK, Id.PROFILE)]), st.data())
def test_both_directions_agree_with_the_vendors_library(message, draws):
    theirs = PingMessage(message)
    sizes = {"B": 8, "H": 16, "I": 32}
    values = tuple(
        draws.draw(st.integers(0, 2 ** sizes[code] - 1)) for code in theirs.payload_format
    )
    for name, value in zip(vendors_fields(message), values, strict=True):
        setattr(theirs, name, value)
    assert PingCodec().feed(bytes(theirs.pack_msg_data())) == [Frame(message, values)]

    parser = PingParser()
    states = [parser.parse_byte(byte) for byte in encode(Frame(message, values))]
    assert states[-1] == PingParser.NEW_MESSAGE
    assert tuple(getattr(parser.rx_msg, name) for name in vendors_fields(message)) == values


def test_the_vendors_frames_decode_and_encode_again(data):
    for vector in json.loads((data / "captures" / "vectors.json").read_text())["ping"]:
        codec, fields, raw = PingCodec(), vector["fields"], bytes.fromhex(vector["hex"])
        (frame,) = codec.feed(raw)
        assert frame.id == vector["id"]
        assert raw.endswith(encode(frame))
        depths = (
            [Depth(fields["distance"] / 1000, fields["confidence"] / 100)]
            if "distance" in fields
            else []
        )
        assert list(codec.readings(frame)) == depths


def test_a_repeated_ping_is_no_new_depth():
    codec = PingCodec()
    pings = [Frame(Id.DISTANCE, (2500, 100, 0, number, 0, 0, 0)) for number in (7, 7, 8)]
    assert [len(codec.readings(ping)) for ping in pings] == [1, 0, 1]


@pytest.mark.parametrize("length", [b"\xff\xff", b"\x00\x10"])
def test_a_corrupt_length_does_not_hold_back_later_frames(length):
    frame = Frame(Id.DISTANCE_SIMPLE, (1000, 90))
    assert PingCodec().feed(b"BR" + length + encode(frame)[4:] + encode(frame)) == [frame]
