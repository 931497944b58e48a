import math
import tomllib
from pathlib import Path

import anyio
import numpy as np
import pytest
import tomli_w

from daemon.base.errors import GrebeError
from daemon.base.files import read_toml
from daemon.base.settings import merge_tables
from daemon.config import load_config
from missions.trips.calibration.figure import Unknown
from missions.trips.calibration.lag import sounder_lag_s
from missions.trips.calibration.trip import Track
from tests.support import ROOT, afloat, grebe_here, in_virtual_time


def shuttle(slope, lag_s):
    """Ten minutes to and fro, with a GNSS that wanders by metres."""
    rng, time_s = np.random.default_rng(1), np.arange(600.0)
    wander = np.cumsum(rng.normal(0, 0.15, (600, 2)) @ [1, 1j])
    doppler = 0.9 * np.cos(time_s / 8) + rng.normal(0, 0.06, (600, 2)) @ [1, 1j]
    pings_s = np.arange(5, 595, 0.2)
    depth_m = 4 + slope * 7.2 * np.sin((pings_s - lag_s) / 8) + rng.normal(0, 0.02, len(pings_s))
    return Track(time_s, 7.2 * np.sin(time_s / 8) + wander, doppler), pings_s, depth_m


@pytest.mark.slow
@pytest.mark.parametrize("lag_s", [0.1, 1.7])
def test_the_lag_is_found_on_a_slope(lag_s):
    found = sounder_lag_s(*shuttle(0.15, lag_s), 0.5)
    assert found.value == pytest.approx(lag_s, abs=0.1) and found.doubt < 0.15


@pytest.mark.slow
def test_a_flat_bed_gives_no_lag_that_could_be_trusted():
    try:
        doubt_s = sounder_lag_s(*shuttle(0, 1.0), 0.5).doubt
    except Unknown:
        doubt_s = math.inf
    assert doubt_s > 0.2


@pytest.mark.slow
def test_a_wrong_configuration_is_put_right(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    from benchmarks.calibrations import TARGETS, errors_of

    errors = errors_of(1)
    assert [name for name, (_, most) in TARGETS.items() if not abs(errors[name]) <= most] == []


@pytest.mark.slow
def test_what_it_prints_goes_into_the_configuration(tmp_path):
    small = (
        "mission.minutes=25",
        "world.battery_charge=0.9",
        "config.risk.assessors.battery.range_m=9000",
    )
    grebe_here("sim", "survey", "--out", tmp_path, *(f"--set={each}" for each in small))
    keys = tomllib.loads(grebe_here("calibrate", tmp_path / "1" / "ALPHA").stdout)
    file = Path(tmp_path, "1", "ALPHA.toml")
    file.write_text(tomli_w.dumps(merge_tables(read_toml(file), keys)))
    vehicle = load_config(file).vehicle
    assert vehicle.speed_mps == pytest.approx(0.7, abs=0.03)
    assert vehicle.steering.turn_radps_per_n == pytest.approx(0.07, rel=0.2)
    assert 5 < keys["vehicle"]["steering"]["heading_kp"] < 10


@in_virtual_time
async def test_a_boat_that_never_moved_gives_nothing(tmp_path):
    async with afloat(tmp_path) as boat, boat.boot():
        await anyio.sleep(70)
    with pytest.raises(GrebeError, match="no trip in which the vehicle moved"):
        grebe_here("calibrate", boat.outing.state_dir("ALPHA"))
