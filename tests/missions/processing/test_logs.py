import numpy as np
import pytest
from pytest import approx

from daemon.base.errors import BadInput
from missions.processing.readers.hints import Hints
from missions.processing.readers.notes import Notes
from missions.processing.readers.sources import read_soundings
from tests.missions.processing.made_logs import LOGS, TRACK


def read(path, notes=None, **hints):
    (source,) = read_soundings(path, Hints(**hints), notes or Notes())
    return source.soundings


@pytest.mark.parametrize("name", LOGS)
def test_each_format_gives_the_track_whatever_the_file_is_called(tmp_path, name):
    (path := tmp_path / "recording").write_bytes(LOGS[name])
    soundings = read(path)
    assert soundings.xy == approx(np.array(TRACK)[:, :2], abs=1e-5)
    assert soundings.depth_m == approx(np.array(TRACK)[:, 2], abs=1e-4)


@pytest.mark.parametrize("name", [*LOGS][:6])
def test_a_log_that_is_cut_short_gives_what_it_holds(tmp_path, name):
    (path := tmp_path / name).write_bytes(LOGS[name][:-3])
    depths_m = read(path).depth_m
    assert depths_m[np.isfinite(depths_m)] == approx(np.array(TRACK)[:-1, 2], abs=1e-4)


@pytest.mark.parametrize(
    ("name", "count", "depths_m", "first"),
    [
        ("lowrance_arabia.sl2", 325, (0.7065, 1.064, 1.410), (39.9590495, 53.2351478)),
        ("lowrance_hobart.sl3", 113, (10.85, 11.02, 11.19), (147.337552, -42.8859271)),
        ("lowrance_cut_short.sl2", 1, (1.2219,) * 3, (12.3702054, 59.1240734)),
        ("humminbird.DAT", 1726, (1.0, 4.044, 6.6), None),
        ("humminbird", 1726, (1.0, 4.044, 6.6), None),
        ("avnav_markermeer.nmea", 2021, (3.8, 3.895, 4.0), (5.296465, 52.493368)),
    ],
)
def test_a_real_log_gives_its_published_figures(data, name, count, depths_m, first):
    soundings = read(data / "logs" / name)
    found_m = soundings.depth_m
    assert len(soundings) == count
    assert (found_m.min(), found_m.mean(), found_m.max()) == approx(depths_m, rel=5e-4)
    assert first is None or soundings.xy[0] == approx(first, abs=1e-6)


def test_a_copters_log_is_read_and_doubted(data):
    soundings = read(data / "logs" / "copter_sitl_rfnd_10.bin", notes := Notes())
    assert (len(soundings), np.nanmax(soundings.depth_m)) == (1314, approx(9.92))
    assert "ArduCopter" in notes.warnings[0]


def test_a_log_with_no_depths_says_so(data):
    with pytest.raises(BadInput, match="has no WATER_DEPTH"):
        read(data / "tlogs" / "boat_guided.tlog")
