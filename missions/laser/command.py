"""`grebe beam`: fits the beam's model to a recorded pass."""

import json
from pathlib import Path

import click

from daemon.base.errors import BadInput
from daemon.cli.options import PATH, json_option
from daemon.cli.progress import warn

TRUSTED = 0.85  # of the variance


@click.command(epilog="Example: grebe beam pass.csv --range 6.8")
@click.argument("recording", type=PATH)
@click.option(
    "--range",
    "range_m",
    type=click.FloatRange(0.01, 1000),
    metavar="METRES",
    help="To the laser: the height, and three quarters of the depth.",
)
@json_option
def beam(recording: Path, range_m: float | None, as_json: bool) -> None:
    """Fit a beam's peak, width, order and background, and print a mission's [beam] table.

    RECORDING is a state directory, or a table of x,level or x,y,level in metres.
    """
    from missions.laser.fitting import fit_pass, read_pass

    recorded = read_pass(recording)
    if not (range_m := range_m or recorded.range_m):
        raise BadInput(f"{recording}: give its distance from the laser with --range")
    fit = fit_pass(recorded, recording)
    figures = {
        "peak": fit.peak,
        "background": fit.background,
        "half_width_m": fit.beam.half_radius_m,
        "divergence_deg": fit.beam.divergence_deg(range_m),
        "order": fit.beam.order,
        "explained": fit.explained,
    }
    if fit.explained < TRUSTED:
        warn(
            f"the fit explains only {fit.explained:.0%} of the readings, so the widths may be far "
            "out; the ROV should keep still, and the light steady"
        )
    said = {name: float(f"{value:.3g}") for name, value in figures.items()}
    if as_json:
        click.echo(json.dumps(said))
        return
    click.echo(
        "# It falls to half {half_width_m:g} m off centre, over a background of {background:g}."
        "\n# The fit explains {explained:.0%} of the variance.\n[beam]\n"
        "divergence_deg = {divergence_deg}\nfield_of_view_deg = {divergence_deg}\n"
        "order = {order}".format(**said)
    )
    click.echo(f"peak = {said['peak']}" if fit.peak <= 1 else f"# peak: {said['peak']:g} counts")
