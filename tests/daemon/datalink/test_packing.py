import pytest
from hypothesis import given
from hypothesis import strategies as st

from daemon.base.errors import GrebeError
from daemon.datalink.commands import parse_command
from daemon.datalink.mission_upload import MissionAssembler, to_sentences
from daemon.fleet.cargo import pack_soundings, unpack_soundings
from daemon.messages.events import Sounding

soundings = st.builds(
    Sounding,
    st.floats(-90, 90),
    st.floats(-180, 180),
    st.floats(0.01, 500),
    st.sampled_from([0.0, 0.15]),
    st.none() | st.floats(0, 1),
    st.none() | st.floats(1e9, 2e9),
)


def over_the_air(command):
    return parse_command(command.word, command.arguments())


@given(st.lists(soundings, min_size=1, max_size=30))
def test_soundings_keep_a_centimetre_of_place_and_a_millimetre_of_depth(sent):
    depths, count = pack_soundings(sent)
    for before, after in zip(sent[:count], unpack_soundings(over_the_air(depths)), strict=True):
        assert (after.lat_deg, after.lon_deg) == pytest.approx(
            (before.lat_deg, before.lon_deg), abs=1e-7
        )
        assert after.range_m == pytest.approx(before.range_m, abs=1e-3)
        assert after.draft_m == before.draft_m
        assert after.utc_s == pytest.approx(before.utc_s, abs=0.1)


def assemble(parts, start):
    assembler = MissionAssembler()
    for part in parts:
        assembler.add(over_the_air(part))
    return assembler.finish(start.digest)


def test_a_mission_arrives_whole_or_not_at_all():
    ring = [[round(9.4 + n * n * 1e-7, 7), round(-55.1 - n * 1e-5, 7)] for n in range(400)]
    mission = {"kind": "survey", "area": {"coordinates": [ring]}, "boats": ["Å", "B"]}
    *parts, start = to_sentences(mission)
    assert assemble(parts, start) == mission
    with pytest.raises(GrebeError, match="did not arrive whole"):
        assemble(parts[:-1], start)
