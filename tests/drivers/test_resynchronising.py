import pickle
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.control_computer import codec as control
from drivers.gill import codec as gill
from drivers.mip import codec as mip
from drivers.nmea import codec as nmea
from drivers.ping import codec as ping
from drivers.sampler import packets as sampler

FRAMES = {
    nmea.NmeaCodec: nmea.encode("SDDPT,2.5,0.1"),
    ping.PingCodec: ping.encode(ping.Frame(ping.Id.DISTANCE_SIMPLE, (2500, 100))),
    mip.MipCodec: mip.encode(mip.Packet(mip.Set.FILTER, {mip.EULER: bytes(13) + b"\x01"})),
    control.ControlComputerCodec: control.encode(control.Packet(1, 2, 0, 900)),
    gill.GillCodec: gill.encode("Q,229,002.74,M,00,"),
    sampler.PacketCodec: sampler.encode(sampler.Packet(sampler.Kind.RANGE, (1, 920))),
}
every_codec = pytest.mark.parametrize("codec_type", FRAMES)


def decode(codec_type, stream, size):
    codec = codec_type()
    parts = (stream[start : start + size] for start in range(0, len(stream), size))
    frames = [frame for part in parts for frame in codec.feed(part)] + codec.finish()
    for frame in frames:
        codec.readings(frame)
    return frames


@every_codec
@given(noise=st.binary(max_size=60), cut=st.integers(0, 7), size=st.integers(1, 40))
def test_noise_and_a_cut_frame_cost_no_whole_one(codec_type, noise, cut, size):
    frame = FRAMES[codec_type]
    stream = frame + noise + frame[:cut] + 3 * frame
    (expected,) = codec_type().feed(frame)
    assert decode(codec_type, stream, size).count(expected) == 4
    assert decode(codec_type, stream, size) == decode(codec_type, stream, len(stream))


@every_codec
def test_any_flipped_bit_is_noticed(codec_type):
    frame = FRAMES[codec_type].removesuffix(b"\r\n")
    for at in range(len(frame)):
        damaged = frame[:at] + bytes([frame[at] ^ 0x02]) + frame[at + 1 :]
        assert decode(codec_type, damaged, 99) == []


@every_codec
def test_the_buffer_is_bounded(codec_type):
    codec, start = codec_type(), FRAMES[codec_type][:3]
    for chunk in (random.Random(0).randbytes(50_000), start * 2000, start + b"A" * 50_000):
        codec.feed(chunk)
        assert len(pickle.dumps(codec)) < 2000
