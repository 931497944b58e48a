"""The manual's first trips work as written, against ArduRover's own simulator."""

import json
import os
import subprocess
import sys

import pytest

from simulator.autopilot.cell import UNSHARE
from tests.support import ROOT


@pytest.mark.slow
@pytest.mark.parametrize("page", ["blueboat", "companion"])
def test_a_page_leads_from_init_to_a_map(tmp_path, sitl, data, page):
    if page == "blueboat" and not os.environ.get("GREBE_ROUTER"):
        pytest.skip("GREBE_ROUTER does not name mavlink-routerd")
    command = [*UNSHARE, sys.executable, "-m", "tests.first_trip", page, tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=1500)
    assert done.returncode == 0, done.stderr
    seen = json.loads(done.stdout)
    (tmp_path / "seen.json").write_text(done.stdout)
    assert {line: said for line, (status, said) in seen["commands"].items() if status} == {}
    before, after = seen["dropout"]
    assert after["status"] == "running"
    assert after["progress"]["sounded_m"] > before["progress"]["sounded_m"] + 10
    assert (seen["mission"]["status"], seen["groundings"]) == ("completed", 0)
    assert seen["mission"]["results"]["covered"] > 0.9
    assert (tmp_path / "state/missions/1/map.png").read_bytes().startswith(b"\x89PNG")
    assert "Grebe: mission 1 running: started" in seen["texts"]
    assert "Grebe: mission 1 completed: finished" in seen["texts"]
