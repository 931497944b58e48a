"""`grebe init`: writes a preset's configuration."""

import os
import secrets
import shlex
from importlib.resources import files
from pathlib import Path

import click

from daemon.base.errors import BadInput, suggest
from daemon.cli.options import PATH

PRESETS = "blueboat", "ardurover", "arducopter", "px4", "thruster_boat", "station", "recorder"
KEY_FILE = "fleet.key"


@click.command(epilog="Example: grebe init blueboat")
@click.argument("preset")
@click.option("--out", type=PATH, default="config.toml", show_default=True, metavar="FILE")
def init(preset: str, out: Path) -> None:
    """Write a commented configuration. It never replaces a file.

    \b
    PRESET is one of:
      blueboat       a BlueBoat with a Ping, beside BlueOS
      ardurover      any other boat under ArduRover
      arducopter     a copter under ArduCopter
      px4            a copter under PX4
      thruster_boat  a boat with no autopilot, whose thrusters Grebe drives
      station        the shore station of a fleet
      recorder       logs depths while someone else drives, and never steers
    """
    if preset not in PRESETS:
        raise BadInput(f"there is no preset '{preset}'; {suggest(preset, PRESETS)}")
    if not _create(out, files(__package__).joinpath(f"{preset}.toml").read_text("utf-8"), 0o666):
        raise BadInput(f"{out} exists already; move it away, or give --out another name")
    check = f"grebe check --probe -c {shlex.quote(str(out))}"
    click.echo(f"Wrote {out}. Read it through, and then run `{check}`.")
    if preset == "station" and _create(key := out.parent / KEY_FILE, secrets.token_hex(32), 0o600):
        click.echo(f"Wrote {key}. Every node of the fleet needs a copy.")


def _create(path: Path, text: str, mode: int) -> bool:
    """False if anything of that name is there, even a link that leads nowhere."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise BadInput(f"cannot make the folder {path.parent}: {error.strerror}") from None
    try:
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode)
    except FileExistsError:
        return False
    except OSError as error:
        raise BadInput(f"cannot write {path}: {error.strerror}") from None
    try:
        with os.fdopen(descriptor, "w", encoding="utf-8") as file:
            file.write(text)
    except OSError:
        path.unlink()  # half a file would stand in the way of the next try
        raise
    return True
