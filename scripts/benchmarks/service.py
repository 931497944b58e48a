"""The commands of docs/service.md, as they are written, under a real systemd.

The virtual machine's serial ports are wired to the simulator's boat.
"""

import os
import re
import shlex
import subprocess
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import anyio
from anyio.streams.text import TextReceiveStream

from benchmarks import machine
from benchmarks.measure import Scores
from simulator.run import prepare_run
from simulator.scenarios.outing import Outing
from simulator.settings import load_scenario
from simulator.world.wire import PtyWire
from simulator.world.world import World

PORTS = {"autopilot": "ttyACM0", "sonar": "ttyUSB0"}
PATIENCE_S = 3600.0
# Each command gets a new login, as the page asks after it changes the user's groups.
PRELUDE = f"""
folder=grebe
check() {{ if "${{@:2}}"; then echo "PASSED $1"; else echo "FAILED $1"; fi; }}
as_user() {{
    su - {machine.USER} -c "cd $folder && export EDITOR=/usr/local/bin/edit && $1" </dev/null
}}
shown() {{ systemctl show --value --property "$1" grebe; }}
devices_are_ok() {{
    for _ in $(seq 30); do
        [ "$(as_user 'grebe status' | grep -c ' ok .* readings')" = {len(PORTS)} ] && return
    done
    false
}}
watchdog_restarts_it() {{
    local before=$(shown MainPID)
    kill -STOP "$before"
    for _ in $(seq 300); do
        sleep 1
        # The process comes first, or the old one's state could be paired with its absence.
        local pid=$(shown MainPID)
        [ "$pid" != "$before" ] && [ "$pid" != 0 ] && [ "$(shown SubState)" = running ] && break
    done
    journalctl -u grebe | grep 'Watchdog timeout' && [ "$(shown SubState)" = running ]
}}
runs_the_new_release() {{
    local current=$(readlink /opt/grebe/current)
    [ "$current" != "$first" ] && grep -qa "$current" "/proc/$(shown MainPID)/cmdline"
}}
journal_is_whole() {{
    [ "$(as_user 'grebe export /var/lib/grebe --type booted' | wc -l)" -ge 3 ]
}}
"""


def _trial() -> str:
    """A shell script. The user's one edit is to name the ports."""
    page = (machine.ROOT / "docs" / "service.md").read_text()
    install, upgrade = (
        [f"check {shlex.quote(line)} as_user {shlex.quote(line)}" for line in _commands(block)]
        for block in re.findall(r"```sh\n(.*?)```", page, re.DOTALL)
    )
    edits = " ".join(
        f"-e s/{name}/${{ports[{number}]}}/" for number, name in enumerate(PORTS.values())
    )
    return "\n".join(
        [
            PRELUDE,
            "ports=($(ls -d /sys/bus/pci/drivers/serial/*/tty/* | xargs -n1 basename))",
            f'printf \'#!/bin/sh\\nsed -i %s "$@"\\n\' "{edits}" >/usr/local/bin/edit',
            "chmod +x /usr/local/bin/edit",
            *install,
            "check 'the service reads every device' devices_are_ok",
            "check 'the watchdog restarts a stopped daemon' watchdog_restarts_it",
            "check 'it reads every device again' devices_are_ok",
            "first=$(readlink /opt/grebe/current)",
            "as_user 'cp -a . ../newer' && folder=newer",
            *upgrade,
            "check 'the service runs the new release' runs_the_new_release",
            "check 'the new release reads every device' devices_are_ok",
            "check 'the journal holds every start' journal_is_whole",
            "",
        ]
    )


def _commands(block: str) -> list[str]:
    return [line.partition(" #")[0].strip() for line in block.splitlines()]


async def _boot(outing: Outing, folder: Path, debian: Path) -> str:
    ports, said = outing.folder / "ports", ""
    with World(outing.setup, lambda name: PtyWire(ports / name), time.time).running():
        command = machine.boot_command(folder, debian, [ports / name for name in PORTS])
        with anyio.move_on_after(PATIENCE_S):
            async with await anyio.open_process(command, stdin=subprocess.DEVNULL) as qemu:
                assert qemu.stdout
                async for text in TextReceiveStream(qemu.stdout, errors="replace"):
                    said += text
                    print(text, end="", flush=True)
    return said


def under_systemd(scores: Scores) -> None:
    """the service's manual, in a virtual machine; $GREBE_DEBIAN names a folder to keep Debian in"""
    trial = _trial()
    with TemporaryDirectory() as name:
        folder = Path(name)
        debian = Path(os.environ.get("GREBE_DEBIAN") or folder / "debian")
        machine.build(folder, debian, trial)
        outing = prepare_run(load_scenario("survey", ["world.autopilot=emulated"]), 1, folder)
        said = anyio.run(_boot, outing, folder, debian)
    checks = len(re.findall(r"^check ", trial, re.MULTILINE))
    scores.show("commands and checks that passed", said.count("PASSED "), least=checks)
