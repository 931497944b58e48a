import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daemon.base.plugins import plugin_names
from tests.properties.codecs import FRAMES, UNCHECKED, check_any_bytes, decode
from tests.properties.readers import FILES, check_any_file, content_of, read

every_codec = pytest.mark.parametrize("driver", plugin_names("driver"))
ODD = [
    b"nan",
    b"inf",
    b"-1",
    b"1e999",
    b"9" * 30,
    b"null",
    b"[]",
    b'"',
    b",",
    b"\n",
    b"\0",
    b"\xff",
]
damages = st.tuples(
    st.integers(0, 2000), st.integers(0, 12), st.binary(max_size=12) | st.sampled_from(ODD)
)


def damaged(data, *damages):
    for at, length, noise in damages:
        at %= len(data) or 1
        data = data[:at] + noise + data[at + length :]
    return data


@every_codec
@given(damage=st.lists(damages, max_size=4), noise=st.binary(max_size=60), size=st.integers(1, 40))
def test_any_bytes_give_the_same_frames_however_they_are_split(driver, damage, noise, size):
    check_any_bytes(driver, damaged(FRAMES[driver], *damage) + noise, size)


@every_codec
@given(damage=damages, size=st.integers(1, 40))
def test_damage_costs_only_its_own_frame(driver, damage, size):
    frame = FRAMES[driver]
    *_, expected = decode(driver, frame, size)
    frames = decode(driver, frame + damaged(frame, damage) + 3 * frame, size)
    assert frames.count(expected) >= 4


@every_codec
@given(noise=st.binary(max_size=60), cut=st.integers(0, 4), size=st.integers(1, 40))
def test_noise_and_a_false_start_cost_no_frame(driver, noise, cut, size):
    frame = FRAMES[driver]
    *_, expected = decode(driver, frame, size)
    assert decode(driver, frame + noise + frame[:cut] + 3 * frame, size).count(expected) >= 4


@pytest.mark.parametrize("driver", sorted(set(FRAMES) - set(UNCHECKED)))
def test_any_flipped_bit_is_noticed(driver):
    """A sound frame goes first and last, since some codecs then know that checksums are in use."""
    frame = FRAMES[driver]
    sound = decode(driver, 2 * frame, 99)
    for at in range(len(frame.removesuffix(b"\r\n"))):
        flipped = frame[:at] + bytes([frame[at] ^ 0x02]) + frame[at + 1 :]
        frames = decode(driver, frame + flipped + 20 * frame, 99)
        # The radio drops a sentence that lacks its checksum, once it has heard one that has it.
        checked = [each for each in frames if getattr(each, "checksummed", True)]
        assert all(each in sound for each in checked), at
        assert sound[-1] in frames


@every_codec
def test_an_endless_frame_takes_bounded_memory_and_is_survived(driver):
    frame, start = FRAMES[driver], FRAMES[driver][:3]
    for junk in (random.Random(0).randbytes(80_000), start * 2000, frame[:-3] + b"A" * 80_000):
        assert decode(driver, junk, 4096) != decode(driver, junk + 3 * frame, 4096)


@pytest.mark.parametrize("name", FILES)
def test_a_file_is_read_and_any_damage_to_it_is_read_or_refused(tmp_path, name):
    assert read(name, content_of(name), tmp_path) is not None

    @given(st.lists(damages, min_size=1, max_size=3))
    def check(damage):
        check_any_file(name, damaged(content_of(name), *damage), tmp_path)

    check()
