"""Runs the console beside a daemon, in a process of its own, so that no page can delay it."""

import subprocess
import sys
from pathlib import Path

import anyio

RESTART_S = 5.0


async def run_console_process(config: Path, *options: str) -> None:
    """It ends when its standard input does, so it never outlives this process."""
    command = [sys.executable, "-P", "-m", "daemon", "console", "-c", str(config), "--attached"]
    while True:
        await _run_once([*command, *options])
        await anyio.sleep(RESTART_S)


async def _run_once(command: list[str]) -> None:
    process = await anyio.open_process(command, stdout=subprocess.DEVNULL, stderr=None)
    try:
        await process.wait()
    finally:
        if process.returncode is None:
            process.kill()
        with anyio.CancelScope(shield=True):
            await process.aclose()
