"""`grebe order`: sends one ASVLang order to another node."""

import json
from pathlib import Path

import click

from daemon.api.client import NodeClient
from daemon.base.location import find_state_dir
from daemon.cli.options import config_option, json_option


@click.command(epilog="Example: grebe order ALPHA AWAYPOINT,5,508103,3921432,2")
@click.argument("node")
@click.argument("text", metavar="ORDER")
@config_option
@json_option
def order(node: str, text: str, config: Path, as_json: bool) -> None:
    """Send ORDER to NODE by radio, and print its answers.

    ORDER is a command and its arguments, with commas between.
    """
    document = NodeClient(find_state_dir(config)).order(node, text)
    if as_json:
        click.echo(json.dumps(document))
        return
    click.echo(f"{node}: done")
    for answer in document["answers"]:
        said = (
            f"{key} {value}" for key, value in list(answer.items())[2:] if value not in (None, "")
        )
        click.echo(f"  {answer['command']}: {', '.join(said) or 'none'}")
