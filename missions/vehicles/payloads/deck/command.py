"""`grebe fit`: fits the LQR's model to a recorded flight."""

import json
from pathlib import Path

import click

from daemon.cli.options import PATH, json_option


@click.command(epilog="Example: grebe fit state >> config.toml")
@click.argument("state_dir", type=PATH)
@json_option
def fit(state_dir: Path, as_json: bool) -> None:
    """Fit a deck copter's model to its journal, and print it as a [vehicle.model] table."""
    import tomli_w

    from missions.vehicles.payloads.deck.identification import identify

    model, explained = identify(state_dir)
    if as_json:
        click.echo(json.dumps({"model": model.model_dump(), "explained": explained}))
        return
    shares = ", ".join(f"{share:.0%} of the {name}" for name, share in explained.items())
    click.echo(f"\n# This explains {shares}.")
    click.echo(tomli_w.dumps({"vehicle": {"model": model.model_dump()}}), nl=False)
