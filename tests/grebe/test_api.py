import json
import subprocess
import sys

import anyio
import numpy as np
import pytest

import grebe
from tests.support import afloat, grebe_here, in_virtual_time, write_polygon

VARIOGRAM = "exponential:range=100,sill=1,nugget=0.01"


@pytest.fixture
def soundings(tmp_path):
    rows = [f"{10 + x / 5e3},{50 + y / 8e3},{2 + x * y / 20}" for x in range(8) for y in range(8)]
    (tmp_path / "-day.csv").write_text("\n".join(["lon,lat,depth", *rows]))
    return tmp_path / "-day.csv"


def test_importing_it_loads_nothing_heavy():
    script = "import sys, grebe; print({'numpy', 'pydantic', 'click'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


@pytest.mark.slow
def test_a_map_is_that_of_the_command(tmp_path, soundings):
    options = "--draft", 0.25, "--cell", 2, "--variogram", VARIOGRAM, "--keep-outliers"
    typed = grebe_here("map", soundings, "--out", tmp_path / "m", "--json", *options)
    summary = grebe.make_map(
        [soundings],
        str(tmp_path / "m"),
        draft=np.float32(0.25),
        cell=2,
        variogram=VARIOGRAM,
        keep_outliers=True,
        shore_zero=False,
        area=None,
        columns=("lon", "lat", "depth"),
    )
    assert summary | {"notes": []} == json.loads(typed.stdout) | {"notes": []}
    assert summary["depth_min_m"] == 2.25


def test_a_plan_takes_a_speed_for_each_boat(tmp_path):
    lake = write_polygon(
        tmp_path / "l.json", [(10, 50), (10.002, 50), (10.002, 50.001), (10, 50.001)]
    )
    options = {"boats": 2, "speed": [0.5, 1], "minutes": 10, "range": 5000, "method": "lawnmower"}
    slow, fast = grebe.plan(lake, tmp_path / "a.geojson", **options)["boats"]
    assert slow["length_m"] <= 300 < fast["length_m"] <= 600


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"draught": 1}, "did you mean 'draft'"),
        ({"draft": -1}, "--draft"),
        ({"shore_zero": "no"}, "True or False"),
        ({"area": "none.kml"}, "none.kml"),
    ],
)
def test_bad_input_is_an_error_that_names_its_cause(tmp_path, soundings, options, cause):
    with pytest.raises(grebe.BadInput, match=cause):
        grebe.make_map(soundings, tmp_path / "m", **options)


@in_virtual_time
async def test_a_journal_gives_what_export_prints(tmp_path):
    async with afloat(tmp_path) as boat, boat.boot():
        await anyio.sleep(5)
    state_dir = boat.outing.state_dir("ALPHA")
    exported = list(map(json.loads, grebe_here("export", state_dir).stdout.splitlines()))
    assert list(grebe.read_journal(str(state_dir))) == exported
    assert {each["type"] for each in grebe.read_journal(state_dir, type="depth")} == {"depth"}
    assert list(grebe.read_journal(state_dir, "vial")) == []
    with pytest.raises(grebe.BadInput, match="did you mean 'sounding'"):
        list(grebe.read_journal(state_dir, "soundings"))


def test_what_is_no_path_or_no_journal_is_refused_at_once(tmp_path):
    with pytest.raises(grebe.BadInput, match="paths: should be a path, not ndarray"):
        grebe.make_map(np.zeros((9, 3)), tmp_path)
    with pytest.raises(grebe.BadInput, match="area: should be a path, not dict"):
        grebe.plan({"type": "Polygon"}, tmp_path / "a.plan")
    with pytest.raises(grebe.BadInput, match="not a state directory"):
        grebe.read_journal(tmp_path)
    (tmp_path / "ALPHA").mkdir()
    (tmp_path / "ALPHA" / "journal.sqlite").touch()
    with pytest.raises(grebe.BadInput, match=r"did you mean .*ALPHA"):
        grebe.read_journal(tmp_path)


def test_a_confidence_given_as_a_share_is_questioned(tmp_path, soundings, capsys):
    grebe.make_map(soundings, tmp_path / "map", variogram=VARIOGRAM, cell=5, min_confidence=0.9)
    assert "did you mean 90?" in capsys.readouterr().err
