"""Report, export and replay, on the journals that a crew comes home with."""

import json
import re
from contextlib import closing

import pytest
from mcap.reader import make_reader

from daemon.base.errors import GrebeError
from daemon.view.report import without_secrets
from simulator.run import run_seed
from simulator.settings import load_scenario
from tests.live import Bench
from tests.support import grebe, grebe_here, records, wait_for

CRASH = 'faults=[{device="computer", kind="crash", at_s=30, for_s=3}]'
SCENARIOS = {
    "survey": ("world.boats=2", "mission.minutes=2", CRASH),
    "waypoints": ("world.warm=true", CRASH),
    "sample": ("world.warm=true", "world.sites=1"),
    "landing": ("world.warm=true",),
    "laser": ("world.warm=true", "mission.minutes=0.3"),
}


def assert_lichtblick_takes(schema, is_item=False):
    """Its parser wants one plain type for each field, and has no lists of lists."""
    assert schema["type"] in ("boolean", "integer", "number", "string", "object", "array")
    if schema["type"] == "array":
        assert not is_item
        assert_lichtblick_takes(schema["items"], is_item=True)
    for each in schema["properties"].values() if schema["type"] == "object" else ():
        assert_lichtblick_takes(each)


def look_back(state_dir, out):
    """The report, and the replay's verdict. Both exports are checked here."""
    grebe_here("export", state_dir, "--out", out / "all.jsonl")
    grebe_here("export", state_dir, "--out", out / "all.mcap")
    lines = (out / "all.jsonl").read_text().splitlines()
    with (out / "all.mcap").open("rb") as file:
        read = list(make_reader(file).iter_messages(log_time_order=False))[: len(lines)]
    assert [json.loads(message.data) for *_, message in read] == list(map(json.loads, lines))
    for schema, _, message in {schema.id: (schema, *rest) for schema, *rest in read}.values():
        described, record = json.loads(schema.data), json.loads(message.data)
        assert_lichtblick_takes(described)
        scalars = {k for k, each in record.items() if isinstance(each, bool | int | float | str)}
        assert scalars <= set(described["properties"])
    grebe_here("report", state_dir, "--out", out / "report.html")
    page = (out / "report.html").read_text()
    assert '<path class="track' in page and not re.search(r'<script|(href|src)="(?!data:)', page)
    return page, json.loads(grebe("replay", state_dir, "--json").stdout)


@pytest.mark.slow
@pytest.mark.parametrize("scenario", SCENARIOS)
def test_each_scenario(tmp_path, scenario):
    run_seed(load_scenario(scenario, SCENARIOS[scenario]), 1, tmp_path, lambda *_: None)
    for node in ("ONSHORE", "ALPHA") if scenario == "survey" else ("ALPHA",):
        page, verdict = look_back(tmp_path / "1" / node, tmp_path)
        assert 'class="badge completed"' in page
        assert verdict["difference"] is None and verdict["decisions"] > 2
    assert verdict["runs"] == 1 + (CRASH in SCENARIOS[scenario])


@pytest.mark.slow
def test_a_journal_that_is_being_written_and_one_cut_off_by_a_kill(tmp_path):
    with closing(Bench(tmp_path, "survey", "world.wind_mps=0.5")) as bench:
        bench.boot()
        bench.mission("start", bench.outing.folder / "mission.toml")
        bench.fault("sonar", "unplug")
        wait_for(lambda: bench.status()["risk"]["responses"])
        # The journal is written a moment after the status changes.
        wait_for(lambda: records(bench.state_dir, "response_changed")[-1]["active"])
        bench.mend("sonar", "unplug")
        wait_for(lambda: not records(bench.state_dir, "response_changed")[-1]["active"])
        for cut_off in (False, True):
            if cut_off:
                bench.daemon.kill()
                bench.daemon.wait()
            page, verdict = look_back(bench.state_dir, tmp_path)
            assert "as far as the journal goes" in page and "s sonar was unplugged, for" in page
            assert verdict["difference"] is None and verdict["decisions"] > 2


@pytest.mark.slow
def test_a_changed_assessor_or_setting_shows_as_the_first_decision_that_differs(
    tmp_path, monkeypatch
):
    run_seed(load_scenario("waypoints", ["world.warm=true"]), 1, tmp_path, lambda *_: None)
    state_dir, config = tmp_path / "1" / "ALPHA", tmp_path / "1" / "ALPHA.toml"
    config.write_text(config.read_text().replace("range_m = 9000", "range_m = 150"))
    done = grebe("replay", state_dir, "-c", config)
    assert done.returncode == 1
    assert re.search(r"recorded: nothing.*\n.*replayed: .* low_battery: raised", done.stdout)
    monkeypatch.setattr("missions.vehicles.copter.copter.ALTITUDE_CAPTURE_M", -1)
    with pytest.raises(GrebeError, match="a decision differs at"):
        grebe_here("replay", state_dir)


def test_a_report_has_no_secret():
    config = {"fleet": {"key_file": "k", "on": [{"run": ["curl", "s3"]}]}, "port": "tcp://a:s3@b:1"}
    assert without_secrets(config) == {
        "fleet": {"key_file": "(removed)", "on": [{"run": "(removed)"}]},
        "port": "tcp://b:1",
    }
