"""`grebe plan`: a survey's paths, made beforehand, for another ground station."""

import json
from pathlib import Path
from typing import Any

import click

from daemon.base.errors import BadInput
from daemon.cli.options import PATH, EachOne, Finite, json_option

FORMATS = (".geojson", ".plan", ".waypoints")


@click.command(
    "plan", epilog="Example: grebe plan lake.kml --boats 2 --speed 0.7 --minutes 60 --out a.plan"
)
@click.argument("area", type=PATH)
@click.option("--boats", type=click.IntRange(1, 24), default=1, metavar="N", show_default=True)
@click.option(
    "--speed",
    type=EachOne(0.01, 100),
    required=True,
    metavar="MPS[,...]",
    help="Or one for each.",
)
@click.option("--minutes", type=Finite(0.01, 10_000), metavar="M", help="Or give --spacing.")
@click.option("--out", type=PATH, required=True, metavar="FILE", help=", ".join(FORMATS))
@click.option(
    "--method",
    type=click.Choice(["adaptive", "paper", "lawnmower"]),
    help="By default adaptive, or lawnmower with an option for its lines.",
)
@click.option("--variogram", metavar="MODEL:range=R,sill=S,nugget=N", help="Guessed when absent.")
@click.option(
    "--noise-sd", type=EachOne(0, 1000), default="0.05", metavar="METRES[,...]", show_default=True
)
@click.option(
    "--interval", type=Finite(0.01, 3600), default=1, metavar="SECONDS", help="Between soundings."
)
@click.option(
    "--margin", type=Finite(0, 10_000), default=5, metavar="METRES", help="Off the shore. [5]"
)
@click.option("--start", metavar="LAT,LON", help="Where the boats start and end; free when absent.")
@click.option("--no-return", is_flag=True, help="End anywhere, and not at --start.")
@click.option(
    "--range",
    "range_m",
    type=Finite(1, 1e7),
    metavar="METRES",
    help="Of the battery. With --spacing, longer lines are split into sorties.",
)
@click.option("--turn-radius", type=Finite(0.01, 1000), metavar="METRES", help="[1.5]")
@click.option("--waypoints", type=click.IntRange(2, 1000), metavar="N", help="Roughly, for each.")
@click.option("--spacing", type=Finite(1, 5000), metavar="METRES", help="Of a lawnmower's lines.")
@click.option("--heading", type=Finite(0, 360), metavar="DEGREES", help="Of a lawnmower's lines.")
@click.option(
    "--cross-lines",
    type=click.IntRange(0, 100),
    default=0,
    metavar="N",
    help="Across them, as a check.",
)
@click.option("--shore-zero", is_flag=True, help="The edge of AREA is known to be 0 m deep.")
@click.option("--pick", metavar="NAME", help="Which polygon of AREA: a name, a number or 'all'.")
@click.option("--crs", metavar="EPSG:N", help="Of an AREA that is not in degrees.")
@json_option
def plan_command(area: Path, out: Path, as_json: bool, **given: Any) -> None:
    """Plan where boats should sound AREA, and draw the plan beside FILE."""
    summary = plan_area(area, out, **given)
    click.echo(json.dumps(summary) if as_json else _describe(summary))


def plan_area(area: Path, out: Path, **given: Any) -> dict[str, Any]:
    """Write the plan's files and return its summary. `given` holds the command's parsed options."""
    from daemon.geo.areas import Choices, read_area
    from missions.processing.plans.offline import Wishes, plan_offline
    from missions.processing.plans.products import plan_files, write_plan

    if out.suffix.lower() not in FORMATS:
        raise BadInput(f"--out {out}: its name should end in one of {', '.join(FORMATS)}")
    repairs: list[str] = []
    choices = Choices(given.pop("pick"), given.pop("crs"), "--pick", "--crs", repairs.append)
    outline = read_area(area, choices)
    has_lines = given["spacing"] or given["cross_lines"] or given["heading"] is not None
    given["method"] = given["method"] or ("lawnmower" if has_lines else "adaptive")
    wishes = Wishes(**given)
    try:
        planned = plan_offline(outline, wishes)
    except BadInput as error:
        raise BadInput(f"{area}: {error}") from None
    if area.resolve() in (each.resolve() for each in plan_files(out, len(planned.paths))):
        raise BadInput(f"--out {out}: the plan would replace {area}")
    planned.notes[:0] = repairs
    following = plan_files(out, len(planned.paths) + 1)[-1]
    if following != out and following.exists():
        planned.notes.append(f"{following}, and any later number, is no part of this plan")
    summary = write_plan(planned, out, area.stem)
    for note in summary["notes"]:
        click.echo(f"note: {note}", err=True)
    return summary


def _describe(summary: dict[str, Any]) -> str:
    lines = [
        f"{_label(boat):10} {boat['length_m']:,.0f} m in {boat['minutes']:.1f} minutes, "
        f"{boat['waypoints']} waypoints: {boat['file']}"
        for boat in summary["boats"]
    ]
    gaps = f"{summary['mean_gap_m']:.1f} m on average, {summary['widest_gap_m']:.0f} m at most"
    return "\n".join([*lines, f"To a track {gaps}", f"Picture    {summary['picture']}"])


def _label(boat: dict[str, Any]) -> str:
    return f"Boat {boat['boat']}" + (f", sortie {boat['sortie']}:" if "sortie" in boat else "")
