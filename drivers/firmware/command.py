"""`grebe firmware`: writes a microcontroller's sketch."""

from pathlib import Path

import click

from daemon.base.errors import BadInput
from daemon.base.files import staged
from daemon.cli.options import PATH
from drivers.firmware.sketches import files_of

PINS = "pins.h"  # which users are meant to change


@click.command(epilog="Example: grebe firmware sampler --out sketches")
@click.argument("name")
@click.option("--out", type=PATH, default=".", metavar="DIR", help="By default this folder.")
def firmware(name: str, out: Path) -> None:
    """Write an Arduino sketch, with its wiring and parts, to the folder DIR/NAME.

    None has run on a real board. It never replaces a file that you have changed.

    \b
    NAME is one of:
      control_computer  drives a boat's two thrusters
      sampler           runs the water sampler's pump and needle
      photodiode        reads the laser's receiver
    """
    contents = files_of(name)
    # The IDE opens a sketch only from a folder of the same name.
    folder = out if out.resolve().name == name else out / name
    if folder.is_file():
        raise BadInput(f"{folder} is a file, and the sketch needs a folder of that name")
    changed = [file for file, content in contents.items() if _differs(folder / file, content)]
    if others := [file for file in changed if file != PINS]:
        raise BadInput(
            f"{folder / others[0]} exists, and differs; move it away, or give another --out"
        )
    if changed:
        del contents[PINS]
        click.echo(f"Kept your own {PINS}.")
    with staged(folder) as scratch:
        for file, content in contents.items():
            (scratch / file).write_bytes(content)
    click.echo(f"Wrote {folder / name}.ino. Its README.md has the wiring, and how to flash it.")
    click.echo("It has run only in a simulator, so try it on the bench first.")


def _differs(path: Path, content: bytes) -> bool:
    return path.exists() and (path.is_dir() or path.read_bytes() != content)
