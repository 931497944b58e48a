import json
import math

import pytest

from simulator.autopilot import copter
from tests.support import grebe_here, records


@pytest.mark.slow
@pytest.mark.parametrize(("detection_s", "warnings"), [(copter.DETECTION_S, 0), (math.inf, 1)])
def test_the_pilot_is_told_of_a_landing_that_the_autopilot_missed(
    tmp_path, monkeypatch, quick_boot, detection_s, warnings
):
    monkeypatch.setattr(copter, "DETECTION_S", detection_s)
    (run,) = json.loads(grebe_here("sim", "waypoints", "--out", tmp_path, "--json").stdout)["runs"]
    changes = records(tmp_path / "1" / "ALPHA", "response_changed")
    raised = [each for each in changes if each["response"] == "still_armed" and each["active"]]
    assert (run["outcome"], len(raised)) == ("completed", warnings)
    assert all("disarm it with the pilot's radio" in each["reason"] for each in raised)
