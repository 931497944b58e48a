"""`grebe preflight`: go or no-go, from the running daemon."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from daemon.api.client import NodeClient
from daemon.base.location import find_state_dir
from daemon.cli.mission import read_mission
from daemon.cli.options import PATH, config_option, json_option


@click.command(epilog="Example: grebe preflight --mission mission.toml")
@config_option
@click.option("--mission", type=PATH, metavar="FILE", help="Plan this from where the vehicle is.")
@json_option
def preflight(config: Path, mission: Path | None, as_json: bool) -> None:
    """Ask the running daemon whether it is fit to go. Nothing moves.

    The exit status is 1 for no-go.
    """
    table = read_mission(mission) if mission else None
    verdict = NodeClient(find_state_dir(config)).preflight(table)
    click.echo(json.dumps(verdict) if as_json else "\n".join(_lines(verdict)))
    sys.exit(0 if verdict["go"] else 1)


def _lines(verdict: dict[str, Any]) -> Iterator[str]:
    checks = verdict["checks"]
    width = max((len(each["name"]) for each in checks), default=0)
    for each in checks:
        mark = click.style("ok  ", fg="green") if each["ok"] else click.style("FAIL", fg="red")
        yield f"{mark} {each['name']:{width}}  {each['reason']}"
        yield from (f"{'':{width + 7}}note: {advice}" for advice in each["advice"])
    failed = ", ".join(each["name"] for each in checks if not each["ok"])
    yield click.style(f"NO-GO: {failed}" if failed else "GO", bold=True)
