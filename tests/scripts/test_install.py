import json
import shutil
import subprocess

import pytest

from tests.support import ROOT


@pytest.mark.slow
def test_the_installed_service_verifies_and_runs_outside_the_checkout(tmp_path):
    if not shutil.which("systemd-analyze"):
        pytest.skip("systemd-analyze is not installed")
    subprocess.run([ROOT / "scripts" / "install-service", "--root", tmp_path], check=True)
    unit = tmp_path / "etc" / "systemd" / "system" / "grebe.service"
    verdict = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert (verdict.returncode, "grebe.service" in verdict.stderr) == (0, False), verdict.stderr
    assert (
        'state_dir = "/var/lib/grebe"' in (tmp_path / "etc" / "grebe" / "config.toml").read_text()
    )

    command = [
        tmp_path / "usr/local/bin/grebe",
        "sim",
        "survey",
        "--set",
        "mission.minutes=14",
        "--json",
    ]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    assert json.loads(done.stdout)["runs"][0]["outcome"] == "completed"
