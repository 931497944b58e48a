"""`grebe mosaic` and `grebe reconstruct`."""

import json
import math
from pathlib import Path
from typing import Any

import click

from daemon.base.errors import BadInput
from daemon.cli.options import PATH, json_option

_METRES = click.FloatRange(0.001, 10_000)


@click.command(epilog="Example: grebe mosaic state/missions/1/photos --out dock.tif")
@click.argument("photos", type=PATH)
@click.option("--out", type=PATH, required=True, metavar="FILE.tif")
@click.option("--cell", type=_METRES, metavar="METRES", help="By default, as fine as the photos.")
@click.option(
    "--height", type=_METRES, metavar="METRES", help="Over the ground, if they do not say."
)
@json_option
def mosaic(
    photos: Path, out: Path, cell: float | None, height: float | None, as_json: bool
) -> None:
    """Join a folder of geotagged photos that look down into one georeferenced picture."""
    from daemon.base.extras import require
    from daemon.cli.progress import progress_bar

    _check_suffix(out, ".tif", ".tiff")
    if not math.isfinite((cell or 0) + (height or 0)):
        raise BadInput("--cell and --height should be numbers of metres")
    require("cv2", "vision")
    from missions.processing.photos.mosaic import make_mosaic

    with progress_bar() as report:
        summary = make_mosaic(photos, out, cell, height, report)
    _tell(summary, f"{summary['used']} of the photos, at {summary['cell_m']:g} m a pixel", as_json)


@click.command(epilog="Example: grebe reconstruct state/missions/1/photos --out bridge.ply")
@click.argument("photos", type=PATH)
@click.option("--out", type=PATH, required=True, metavar="FILE.ply")
@json_option
def reconstruct(photos: Path, out: Path, as_json: bool) -> None:
    """Make a sparse point cloud from a folder of geotagged photos."""
    from daemon.base.extras import require
    from daemon.cli.progress import progress_bar

    _check_suffix(out, ".ply")
    require("pycolmap", "sfm")
    from missions.processing.photos.cloud import make_cloud

    with progress_bar() as report:
        summary = make_cloud(photos, out, report)
    _tell(summary, f"{summary['points']:,} points from {summary['used']} photos", as_json)


def _check_suffix(out: Path, *suffixes: str) -> None:
    if out.suffix.lower() not in suffixes:
        raise BadInput(f"--out {out}: should end in {suffixes[0]}")


def _tell(summary: dict[str, Any], headline: str, as_json: bool) -> None:
    for name, reason in summary["left_out"].items():
        click.echo(f"left out {name}: {reason}", err=True)
    for note in summary["notes"]:
        click.echo(f"note: {note}", err=True)
    said = f"{summary['file']}: {headline}; see {summary['picture']}"
    click.echo(json.dumps(summary) if as_json else said)
