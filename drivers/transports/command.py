"""`grebe ports`: serial ports, with the names that survive replugging."""

import json
from pathlib import Path
from typing import Any

import click
from serial.tools.list_ports import comports

from daemon.cli.options import json_option

LINKS = Path("/dev/serial")


def list_ports() -> list[dict[str, Any]]:
    links = sorted(LINKS.glob("by-*/*"))
    found = []
    for info in sorted(comports()):
        names = [str(link) for link in links if link.resolve() == Path(info.device).resolve()]
        if info.vid is not None:
            number = f":{info.serial_number}" if info.serial_number else ""
            names.append(f"usb:{info.vid:04x}:{info.pid:04x}{number}")
        description = None if info.description == "n/a" else info.description
        found.append({"device": info.device, "description": description, "stable_names": names})
    return found


@click.command(epilog="Example: grebe ports")
@json_option
def ports(as_json: bool) -> None:
    """List serial ports with their stable names."""
    found = list_ports()
    if as_json:
        click.echo(json.dumps({"ports": found}))
        return
    for port in found:
        click.echo(f"{port['device']}  {port['description'] or ''}".rstrip())
        for name in port["stable_names"]:
            click.echo(f'  port = "{name}"')
    if not found:
        click.echo("No serial ports found.")
