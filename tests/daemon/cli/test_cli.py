import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import click
import pytest
import structlog

from daemon.base.errors import BadInput
from daemon.base.logs import configure_logs
from daemon.base.plugins import load_plugin, plugin_names
from tests.support import ROOT, grebe_here


@pytest.mark.parametrize("name", plugin_names("command"))
def test_every_help_has_an_example(name):
    command = load_plugin("command", name)
    verbs = [[verb] for verb in command.commands] if isinstance(command, click.Group) else []
    for words in ([], *verbs):
        assert "Example: grebe" in grebe_here(name, *words, "--help").stdout


def test_status_and_help_import_no_numpy():
    script = (
        "import sys; from daemon.cli.main import grebe;"
        "grebe(['--help'], standalone_mode=False); sys.exit('numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


def test_a_full_disk_loses_the_log_line_and_nothing_else():
    with suppress(OSError), Path("/dev/full").open("w") as full:
        configure_logs(full)
        structlog.get_logger().warning("lost")
        survived = True
    assert survived


def test_check_refuses_a_mission_that_the_vehicle_cannot_do(tmp_path):
    (mission := tmp_path / "beam.toml").write_text('kind = "laser"')
    with pytest.raises(BadInput, match=r"the mavlink_boat of .* cannot do a laser mission"):
        grebe_here("check", "-c", ROOT / "config.toml", "--mission", mission)
