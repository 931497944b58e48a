"""`grebe map`: a depth map from sounder files or a journal."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from daemon.base.errors import BadInput
from daemon.cli.options import PATH, Finite, json_option

if TYPE_CHECKING:
    from missions.processing.maps.depth_map import MapOptions


@click.command("map", epilog="Example: grebe map soundings.csv --area lake.kml --out map")
@click.argument("soundings", type=PATH, nargs=-1, required=True)
@click.option("--out", type=PATH, required=True, metavar="DIR", help="Where the map's files go.")
@click.option("--area", type=PATH, metavar="FILE", help="The shoreline or boundary.")
@click.option("--pick", metavar="NAME", help="Which polygon of --area: a name, a number or 'all'.")
@click.option("--shore-zero", is_flag=True, help="Take the edge of --area as 0 m deep.")
@click.option("--crs", metavar="EPSG:N", help="Of positions that are not in degrees.")
@click.option("--columns", metavar="X,Y,DEPTH", help="By name, or by number from 1.")
@click.option("--depth-unit", type=click.Choice(["m", "cm", "mm", "ft"], case_sensitive=False))
@click.option(
    "--draft", type=Finite(0, 50), default=0, metavar="METRES", help="Added to each depth."
)
@click.option(
    "--water-level", metavar="METRES|FILE", help="During the survey, or a gauge's record."
)
@click.option(
    "--surface",
    type=Finite(-1e4, 1e4),
    metavar="METRES",
    help="The water's height, where a file holds heights of the bed.",
)
@click.option("--datum", default="0", metavar="METRES|mean", help="The level that the map shows.")
@click.option(
    "--min-confidence", type=Finite(0, 100), default=90, metavar="PERCENT", show_default=True
)
@click.option("--keep-outliers", is_flag=True, help="Keep spikes and far-off strays.")
@click.option("--cell", type=Finite(0.001, 100_000), metavar="METRES", help="Grid spacing.")
@click.option(
    "--reach",
    type=Finite(0.001, 100_000),
    metavar="METRES",
    help="Paint this far from a sounding.",
)
@click.option("--variogram", metavar="MODEL:range=R,sill=S,nugget=N", help="Fitted when absent.")
@click.option("--at", type=PATH, metavar="POINTS.csv", help="Also give the depth at these x and y.")
@json_option
def map_command(soundings: tuple[Path, ...], out: Path, as_json: bool, **given: Any) -> None:
    """Map the depths in SOUNDINGS: text files from a sounder, or state directories."""
    summary = map_files(soundings, out, shows_progress=True, **given)
    click.echo(json.dumps(summary) if as_json else _describe(summary, out))


def map_files(
    soundings: tuple[Path, ...], out: Path, shows_progress: bool = False, **given: Any
) -> dict[str, Any]:
    """Make the map's files and return its summary. `given` holds the command's parsed options."""
    from dataclasses import replace

    from daemon.cli.progress import progress_bar
    from missions.processing.maps.depth_map import make_map
    from missions.processing.maps.products import write_products
    from missions.processing.readers.points import read_points
    from missions.processing.readers.sounder_file import Hints
    from missions.processing.readers.sources import read_soundings

    notes: list[str] = []

    def note(text: str) -> None:
        notes.append(text)
        print(text, file=sys.stderr)  # the bar redirects this stream, and so stays whole

    _check_out(out, [*soundings, *filter(None, [given["at"]])])
    options = _options(given)
    if 0 < (least := given["min_confidence"]) <= 1:
        note(f"warning: --min-confidence is in per cent; did you mean {100 * least:g}?")
    near = (options.area.centroid.x, options.area.centroid.y) if options.area else None
    gauged = isinstance(options.water_level, Path)
    hints = Hints(
        options.crs, given["columns"], given["depth_unit"], given["surface"], near, gauged
    )
    with progress_bar(is_shown=shows_progress) as report:
        report(0, "reading")
        sources = [read_soundings(path, hints, note) for path in soundings]
        if given["at"]:
            options = replace(options, points=read_points(given["at"], sources[0].crs, note))
        try:
            depth_map = make_map(sources, options, note, report)
        except BadInput as error:
            raise BadInput(f"{', '.join(map(str, soundings))}: {error}") from None
        report(0.95, "drawing")
        title = ", ".join(path.resolve().stem for path in soundings)[:70]
        summary = write_products(depth_map, out, title, notes)
        report(1, "done")
    return summary


def _check_out(out: Path, inputs: list[Path]) -> None:
    if out.exists() and not out.is_dir():
        raise BadInput(f"--out {out}: should be a folder, but is a file")
    for path in inputs:
        if path.resolve() in (out.resolve() / name for name in ("points.csv", "hypsography.csv")):
            raise BadInput(f"--out {out}: the map's own {path.name} would replace {path}")


def _options(given: dict[str, Any]) -> "MapOptions":
    from daemon.geo.areas import Choices, parse_crs, read_area
    from missions.algorithms.kriging.variogram import parse_variogram
    from missions.processing.maps.depth_map import MapOptions

    if not given["area"] and (given["shore_zero"] or given["pick"]):
        raise BadInput("--shore-zero and --pick need an --area")
    crs = parse_crs(given["crs"], "--crs").to_2d() if given["crs"] else None
    if crs and not (crs.is_projected or crs.is_geographic):
        raise BadInput(f"--crs {given['crs']}: {crs.name} does not give positions on a map")
    choices = Choices(given["pick"], given["crs"], "--pick", "--crs")
    area = read_area(given["area"], choices) if given["area"] else None
    level, datum_m = given["water_level"] or "0", _metres(given["datum"])
    if datum_m is None and given["datum"] != "mean":
        raise BadInput(f"--datum {given['datum']}: should be metres, or 'mean'")
    return MapOptions(
        area=area,
        shore=area if given["shore_zero"] else None,
        crs=crs,
        cell_m=given["cell"],
        reach_m=given["reach"],
        variogram=parse_variogram(given["variogram"]) if given["variogram"] else None,
        draft_m=given["draft"],
        water_level=Path(level) if (level_m := _metres(level)) is None else level_m,
        datum_m=datum_m,
        least_confidence=given["min_confidence"] / 100,
        keep_outliers=given["keep_outliers"],
    )


def _metres(text: str) -> float | None:
    try:
        return value if abs(value := float(text)) < 10_000 else None
    except ValueError:
        return None


def _describe(summary: dict[str, Any], out: Path) -> str:
    dropped = ", ".join(f"{count:,} {reason}" for reason, count in summary["dropped"].items())
    whole_m2, rmse_m = summary["boundary_area_m2"], summary["held_out_rmse_m"]
    share = f", {min(summary['area_m2'] / whole_m2, 1):.0%} of the boundary's" if whole_m2 else ""
    lines = [
        f"Soundings  {summary['used']:,} of {summary['rows']:,} used; dropped: {dropped or 'none'}",
        f"Depths     {summary['depth_min_m']:.2f} to {summary['depth_max_m']:.2f} m",
        f"Centre     {summary['centre_lat_deg']:.5f}, {summary['centre_lon_deg']:.5f}",
        f"Area       {summary['area_m2']:,.0f} m2{share}",
        f"Volume     {summary['volume_m3']:,.0f} m3",
    ]
    if rmse_m:
        lines.append(f"Error      {rmse_m:.2f} m (RMSE on held-out blocks of track)")
    return "\n".join([*lines, f"Map        {out / 'map.png'}"])
