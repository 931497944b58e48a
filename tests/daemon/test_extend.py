"""The manual's example of another package, found by its entry points by a real daemon."""

import json
import os
import socket
import subprocess
import tomllib

from tests.support import GREBE, ROOT, free_port, grebe, records, wait_for

EXAMPLE = ROOT / "docs" / "example"
CONFIG = """
[node]
name = "BUOY"
[devices.probe]
driver = "turbidity"
port = "udp://127.0.0.1:{port}"
[risk.assessors.murk]
most_ntu = 50
"""


def install(folder):
    """What pip would leave, without the network that its build would need."""
    project = tomllib.loads((EXAMPLE / "pyproject.toml").read_text())["project"]
    (info := folder / "grebe_turbidity-1.0.dist-info").mkdir()
    (info / "METADATA").write_text(f"Name: {project['name']}\nVersion: 1.0\n")
    groups = (
        f"[{group}]\n" + "".join(f"{name} = {target}\n" for name, target in points.items())
        for group, points in project["entry-points"].items()
    )
    (info / "entry_points.txt").write_text("".join(groups))
    return os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (folder, EXAMPLE, ROOT)))}


def test_its_driver_assessor_and_mission_work(tmp_path):
    options, port = {"env": install(tmp_path), "cwd": tmp_path}, free_port()
    (tmp_path / "config.toml").write_text(CONFIG.format(port=port))
    (tmp_path / "mean.toml").write_text('kind = "turbidity"\nseconds = 2')

    def status_after_a_line():
        probe.sendto(b"NTU 1\nNTU 12.5\r\n", ("127.0.0.1", port))
        return json.loads(grebe("status", "--json", **options).stdout or "{}")

    def murk():
        return status_after_a_line().get("risk", {}).get("assessors", {}).get("murk", {})

    with (
        socket.socket(type=socket.SOCK_DGRAM) as probe,
        subprocess.Popen([*GREBE, "run"], **options) as daemon,
    ):
        try:
            wait_for(lambda: murk().get("risk") == 0.25)
            assert grebe("mission", "start", "mean.toml", **options).returncode == 0
            assert wait_for(lambda: status_after_a_line()["mission"]["results"]) == {
                "mean_ntu": 12.5
            }
            assert status_after_a_line()["devices"]["probe"]["errors"]
        finally:
            daemon.terminate()
    assert records(tmp_path / "state", "turbidity")[0]["ntu"] == 12.5
