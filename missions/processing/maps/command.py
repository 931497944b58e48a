"""`grebe map`: a depth map from sounders' files or a journal."""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from daemon.base.errors import BadInput
from daemon.cli.options import PATH, EachOne, Finite, json_option

F = TypeVar("F", bound=Callable[..., Any])

TABLES = "points", "hypsography", "capacity", "corrected", "rejected", "crossings"


def _metres(name: str, low: float, high: float, about: str, **more: Any) -> Callable[[F], F]:
    return click.option(name, type=Finite(low, high), metavar="METRES", help=about, **more)


@click.command("map", epilog="Example: grebe map soundings.csv --area lake.kml --out map")
@click.argument("soundings", type=PATH, nargs=-1, required=True)
@click.option("--out", type=PATH, required=True, metavar="DIR", help="Where the map's files go.")
@click.option("--area", type=PATH, metavar="FILE", help="The shoreline or boundary.")
@click.option("--pick", metavar="NAME", help="Which polygon of --area: a name, a number or 'all'.")
@click.option("--shore-zero", is_flag=True, help="Take the edge of --area as 0 m deep.")
@_metres("--shore-level", -1e4, 1e4, "Take the edge of --area as the waterline at this level.")
@click.option("--crs", metavar="EPSG:N", help="Of positions that are not in degrees.")
@click.option("--columns", metavar="X,Y,DEPTH", help="By name, or by number from 1.")
@click.option("--depth-unit", type=click.Choice(["m", "cm", "mm", "ft"], case_sensitive=False))
@_metres("--surface", -1e4, 1e4, "The water's height, where a file holds heights of the bed.")
@click.option("--where", multiple=True, metavar="COLUMN=VALUE", help="Keep only these rows.")
@click.option("--mission", type=click.IntRange(1, 10**9), metavar="N", help="Of a journal.")
@click.option("--since", metavar="TIME", help="As in 2024-05-03 or 2024-05-03T14:00.")
@click.option("--time-zone", metavar="ZONE", help="Of times that give none, as in -05:00. [UTC]")
@click.option("--until", metavar="TIME", help="A date alone means the end of that day.")
@_metres("--draft", 0, 50, "Added to each depth.", default=0)
@click.option(
    "--water-level",
    metavar="METRES|FILE|rtk",
    help="During the survey: a height, a gauge's record, or from the GNSS's heights.",
)
@click.option("--gauge-column", metavar="NAME", help="The level's, in a gauge's record.")
@_metres("--antenna-height", -50, 50, "Above the water, for --water-level rtk.")
@_metres("--level-sd", 0, 50, "How unsure the draft and water level are.", default=0)
@click.option(
    "--datum", metavar="METRES|mean", help="The level that the map shows; or feet, as in 328ft."
)
@click.option("--datum-name", metavar="TEXT", help="Such as 'NAVD88, full pool'.")
@click.option("--sound-speed", type=Finite(1300, 1700), metavar="MPS", help="In the water.")
@click.option(
    "--water-temperature",
    type=Finite(0, 45),
    metavar="CELSIUS",
    help="Gives the speed of sound, in fresh water.",
)
@click.option(
    "--sounder-speed", type=Finite(1300, 1700), metavar="MPS", help="That it was set to. [1500]"
)
@click.option(
    "--lag",
    default="auto",
    metavar="SECONDS|auto",
    help="How much later than its position each depth was logged. [auto]",
)
@click.option("--align", is_flag=True, help="Remove each later source's offset from the first.")
@click.option(
    "--noise-sd", type=EachOne(0, 100), metavar="METRES[,...]", help="Estimated when absent."
)
@click.option(
    "--min-confidence", type=Finite(0, 100), default=90, metavar="PERCENT", show_default=True
)
@click.option("--keep-outliers", is_flag=True, help="Keep spikes, strays and separate waters.")
@_metres("--cell", 0.001, 100_000, "Grid spacing.")
@_metres("--reach", 0.001, 100_000, "Paint this far from a sounding.")
@click.option("--variogram", metavar="MODEL:range=R,sill=S,nugget=N", help="Fitted when absent.")
@click.option("--at", type=PATH, metavar="POINTS.csv", help="Also give the depth at these x and y.")
@click.option("--title", metavar="TEXT", help="By default the files' names.")
@click.option("--date", metavar="TEXT", help="By default that of the soundings.")
@click.option(
    "--units",
    type=click.Choice(["metric", "us"], case_sensitive=False),
    default="metric",
    help="Of the capacity table, picture and report.",
)
@click.option("--contour-interval", metavar="METRES", help="Or feet, as in 2ft.")
@click.option("--level-step", metavar="METRES", help="Of the capacity table; or feet, as in 1ft.")
@json_option
def map_command(soundings: tuple[Path, ...], out: Path, as_json: bool, **given: Any) -> None:
    """Map the depths in SOUNDINGS: a sounder's logs or exports, or state directories."""
    summary = map_files(soundings, out, is_command=True, **given)
    click.echo(json.dumps(summary) if as_json else _describe(summary, out))


def map_files(
    soundings: tuple[Path, ...], out: Path, is_command: bool = False, **given: Any
) -> dict[str, Any]:
    """Make the map's files and return its summary. `given` holds the command's parsed options."""
    from dataclasses import replace

    from daemon.cli.progress import progress_bar
    from missions.processing.maps.depth_map import make_map
    from missions.processing.maps.options import hints_of, options_of, style_of
    from missions.processing.products.drawer import Drawer
    from missions.processing.products.files import write_products
    from missions.processing.readers.notes import Notes
    from missions.processing.readers.points import read_points
    from missions.processing.readers.sources import read_all

    drawer = Drawer()
    if is_command:
        drawer.fork()
    # The bar redirects this stream, and so stays whole.
    notes = Notes(lambda text: print(text, file=sys.stderr), {key for key in given if given[key]})
    options, style = options_of(given, notes), style_of(given, soundings)
    _check_out(out, [*soundings, given["at"], given["area"], Path(given["water_level"] or "")])
    with progress_bar(is_shown=is_command) as report:
        report(0, "reading")
        sources = read_all(soundings, hints_of(given, options), notes)
        if given["at"]:
            points = read_points(given["at"], sources[0].soundings.crs, notes)
            options = replace(options, points=points)
        try:
            depth_map = make_map(sources, options, notes, report)
        except BadInput as error:
            raise BadInput(f"{', '.join(map(str, soundings))}: {error}") from None
        report(0.9, "drawing")
        summary = write_products(depth_map, out, style, notes, drawer)
        report(1, "done")
    return summary


def _check_out(out: Path, inputs: list[object]) -> None:
    if out.exists() and not out.is_dir():
        raise BadInput(f"--out {out}: should be a folder, but is a file")
    names = "contours.geojson", *(f"{name}.csv" for name in TABLES)
    for path in inputs:
        if isinstance(path, Path) and path.resolve() in (out.resolve() / name for name in names):
            raise BadInput(f"--out {out}: the map's own {path.name} would replace {path}")


def _describe(summary: dict[str, Any], out: Path) -> str:
    dropped = ", ".join(f"{count:,} {reason}" for reason, count in summary["dropped"].items())
    whole_m2, datum = summary["boundary_area_m2"], summary["datum"]
    share = f", {min(summary['area_m2'] / whole_m2, 1):.0%} of the boundary's" if whole_m2 else ""
    below = "the surface" if datum["level_m"] is None else f"the datum of {datum['level_m']:g} m"
    lines = [
        f"Soundings  {summary['used']:,} of {summary['rows']:,} used; dropped: {dropped or 'none'}",
        f"Depths     {summary['depth_min_m']:.2f} to {summary['depth_max_m']:.2f} m below {below}",
        f"Centre     {summary['centre_lat_deg']:.5f}, {summary['centre_lon_deg']:.5f}",
        f"Area       {summary['area_m2']:,.0f} m2{share}",
        f"Volume     {summary['volume_m3']:,.0f} m3 ± {1.96 * summary['volume_sd_m3']:,.0f} (95 %)",
    ]
    if summary["lag_s"]:
        lines.append(f"Lag        {summary['lag_s']:.2f} s, removed")
    if crossings := summary["crossings"]:
        lines.append(
            "Crossings  {count:,}; bias {bias_m:+.2f} m, 95 % within {p95_m:.2f} m".format(
                **crossings
            )
        )
        lines[-1] += ", before --align" * any(each["aligned"] for each in summary["sources"])
    if rmse_m := summary["held_out_rmse_m"]:
        lines.append(f"Error      {rmse_m:.2f} m (RMSE on held-out blocks of track)")
    if count := len(summary["warnings"]):
        lines.append(f"Warnings   {count}, printed above")
    return "\n".join([*lines, f"Map        {out / 'map.png'}", f"Report     {out / 'report.html'}"])
