import tomllib

import anyio
import pytest

from daemon.base.errors import BadInput
from daemon.risk.learned.features import FeatureExtractor
from tests.flying import ready
from tests.support import grebe_here, in_virtual_time, records, until

BRIEF = "world.sites=1", "mission.flush_s=5", "mission.cruise_m=4"


@pytest.fixture(scope="module")
def learned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("good")
    settings = [word for each in BRIEF for word in ("--set", each)]
    grebe_here("sim", "sample", *settings, "--runs", 3, "--out", folder)
    done = grebe_here("risk", "learn", *folder.glob("*/ALPHA"), "--out", folder / "learned.toml")
    assert "from 3 missions" in done.stdout and "expect false alarms" in done.stderr
    return folder / "learned.toml"


@pytest.mark.slow
@in_virtual_time
async def test_a_good_mission_passes_until_a_ranger_dies_or_the_operator_cuts_it_short(
    tmp_path, learned
):
    file = tomllib.loads(learned.read_text())
    assert file["transitions"]["flushing"] == ["pumping"]
    assert 0.5 < file["rate"]["any"]["wind.wind"][0] < 4 < file["rate"]["any"]["wind.wind"][1]

    def risk():
        return trip.node.status()["risk"]["assessors"]["learned"]

    setting = f'config.risk.assessors.learned.file="{learned}"'
    async with ready(tmp_path, "emulated", *BRIEF, setting, scenario="sample") as trip:
        await trip.start()
        await until(lambda: trip.mission["state"] == "flushing")
        changes = records(trip.outing.outing.state_dir("ALPHA"), "response_changed")
        assert not [each for each in changes if each["response"] == "unusual"]
        trip.fault("ranger2", "dead", 9)
        await until(lambda: risk()["risk"] == 1, 9)
        assert "sampler.range1.no_echo" in risk()["reason"]
        await until(lambda: risk()["risk"] == 0, 10)
        await trip.node.missions.send("go_home")
        await anyio.sleep(0.6)
        assert risk()["risk"] == 1


@pytest.mark.slow
def test_a_journal_with_no_good_mission_teaches_nothing(tmp_path):
    grebe_here("sim", "sample", "--set", 'faults=[{device="battery",kind="drain",at_s=50}]',
               "--out", tmp_path)  # fmt: skip
    with pytest.raises(BadInput, match="no completed mission"):
        grebe_here("risk", "learn", tmp_path / "1" / "ALPHA", "--out", tmp_path / "learned.toml")
    assert not (tmp_path / "learned.toml").exists()


def test_a_limit_on_an_unknown_variable_names_the_nearest(tmp_path):
    table = '[risk.assessors.radio]\nkind = "limit"\nvariable = "radio_signal.dbm"\n'
    (tmp_path / "c.toml").write_text(f'[node]\nname = "A"\n{table}safe = -70\nunsafe = -90\n')
    with pytest.raises(BadInput, match=r"did you mean 'radio_signal.strength_dbm'"):
        grebe_here("check", "-c", tmp_path / "c.toml")


def test_a_rate_does_not_count_the_seconds_before_the_mission_began():
    features, rates_hz = FeatureExtractor(), []
    for second, fixes in enumerate((0, 0, 0, 5, 10, 10, 10, 10, 1)):
        features.enter("navigating" if second >= 3 else None)
        for _ in range(fixes):
            features.hear("autopilot", "fix", {})
        rates_hz += [each.value for each in features.close_second() if each.family == "rate"]
    assert rates_hz == [10, 10, 7]
