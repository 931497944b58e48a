import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymavlink.dialects.v10 import common as mavlink1
from pymavlink.dialects.v20 import common as mavlink2

from daemon.datalink.sentences import encode
from drivers.asvlang.codec import LONGEST_LINE, AsvlangCodec

PRINTED = b"$AWAYPOINT,18,ALPHA,ONSHORE,5,508103.00000,3921432.00000,2.000\n"
LINES = [encode(f"REACHED,{number},ONSHORE,ALPHA,{number}", None) for number in (1, 2, 3)]


def decode(*pieces):
    codec = AsvlangCodec()
    return [each for piece in pieces for each in codec.feed(piece)] + codec.finish(), codec


def test_the_line_of_the_thesis_parses_as_printed():
    (sentence,), _ = decode(PRINTED)
    assert (sentence.number, sentence.target, sentence.sender) == (18, "ALPHA", "ONSHORE")
    place = {"index": 5, "easting_m": 508103, "northing_m": 3921432, "radius_m": 2}
    assert sentence.fields == place | {"zone": None}


@pytest.mark.parametrize(
    "text",
    [
        *("ACK", "START", "PAUSE", "STOP", "HPID,8,0.4,5", "AWAYPOINT,1,2,3", "RWAYPOINT,1"),
        *("STATE,35.4,-80.9,90,0.7", "DEPTH,35.4,-80.9,3.2", "REACHED,4", "ERROR,7,2,no"),
        *("LWAYPOINT", "MISSION,0,1,orders,running"),
    ],
)
def test_each_of_the_thirteen_is_understood(text):
    word, comma, arguments = text.partition(",")
    (sentence,), _ = decode(f"${word},1,ALPHA,ONSHORE{comma}{arguments}\n".encode())
    assert sentence.command == word
    assert sentence.fields is not None


def test_no_changed_byte_passes_the_checksum():
    line = LINES[0]
    for at in range(len(line) - 2):
        sentences, codec = decode(line[:at] + bytes([line[at] ^ 1]) + line[at + 1 :])
        assert not any(each.checksummed for each in sentences)
        assert sentences or codec.bad_frames


def test_a_cut_line_costs_only_itself():
    sentences, codec = decode(LINES[0][:15] + LINES[1] + b"\xff\0noise" + LINES[2])
    assert [each.number for each in sentences] == [2, 3]
    assert codec.bad_frames == 2


@pytest.mark.parametrize("dialect", [mavlink1, mavlink2])
def test_a_radio_s_status_frame_is_taken_out_of_a_line(dialect):
    radio = dialect.MAVLink(None, srcSystem=51, srcComponent=68)
    status = radio.radio_status_encode(ord("$"), 10, 100, 13, ord("*"), 2, 0).pack(radio)
    for at in range(len(LINES[0])):
        stream = LINES[0][:at] + status + LINES[0][at:]
        sentences, codec = decode(*(bytes([each]) for each in stream))
        assert ([each.number for each in sentences], codec.bad_frames) == ([1], 1)


@given(st.lists(st.sampled_from(LINES) | st.binary(max_size=40)), st.integers(1, 50))
def test_any_bytes_decode_alike_however_they_are_split(pieces, size):
    stream = b"".join(pieces)
    whole, _ = decode(stream)
    assert decode(*(stream[at : at + size] for at in range(0, len(stream), size)))[0] == whole
    assert len(whole) >= sum(piece in LINES for piece in pieces)


def test_a_line_without_end_is_not_kept():
    _, codec = decode(b"$", *[b"A" * 10_000] * 50)
    assert sum(len(each) for each in vars(codec).values() if isinstance(each, bytes)) < LONGEST_LINE
    assert codec.bad_frames == 1
