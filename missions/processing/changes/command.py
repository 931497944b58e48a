"""`grebe compare`: how a bed has changed between two maps."""

import json
from pathlib import Path

import click

from daemon.base.errors import BadInput
from daemon.cli.options import PATH, json_option
from daemon.cli.progress import warn


@click.command(epilog="Example: grebe compare map2010 map2024 --out change")
@click.argument("old", type=PATH)
@click.argument("new", type=PATH)
@click.option("--out", type=PATH, required=True, metavar="DIR", help="Where the files go.")
@click.option(
    "--units",
    type=click.Choice(["metric", "us"], case_sensitive=False),
    default="metric",
    help="Of the picture.",
)
@json_option
def compare(old: Path, new: Path, out: Path, units: str, as_json: bool) -> None:
    """Give the change from OLD to NEW, two folders made by `grebe map`, over their common area."""
    from missions.processing.changes.difference import find_change
    from missions.processing.changes.products import write_change
    from missions.processing.changes.saved import read_map
    from missions.processing.products.style import SYSTEMS

    if (out / "depth.tif").exists():
        raise BadInput(f"--out {out}: it holds a map, whose summary would be replaced")
    change = find_change(read_map(old), read_map(new))
    summary = write_change(change, out, SYSTEMS[units])
    for each in summary["warnings"]:
        warn(each)
    lines = (
        "Common area  {area_m2:,.0f} m2",
        "Volume       {old_volume_m3:,.0f} m3 then, and {new_volume_m3:,.0f} m3 now",
        "Change       {volume_change_m3:+,.0f} m3 ± {margin:,.0f} (95 %); below 0 is a loss",
        "Picture      {picture}",
    )
    margin, picture = 1.96 * summary["volume_change_sd_m3"], out / "difference.png"
    text = "\n".join(lines).format(**summary, margin=margin, picture=picture)
    click.echo(json.dumps(summary) if as_json else text)
