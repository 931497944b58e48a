"""Options that several commands share."""

from pathlib import Path

import click

from daemon.location import find_config

PATH = click.Path(path_type=Path, readable=False)

config_option = click.option(
    "-c",
    "--config",
    type=PATH,
    metavar="FILE",
    callback=lambda _context, _option, given: find_config(given),
    help="The node's configuration: by default $GREBE_CONFIG, then ./config.toml, "
    "then /etc/grebe/config.toml.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
