"""`grebe calibrate`: prints the configuration keys that a recorded trip implies."""

from pathlib import Path

import click

from daemon.base.errors import GrebeError
from daemon.cli.options import PATH


@click.command(epilog="Example: grebe calibrate state")
@click.argument("state_dir", type=PATH)
def calibrate(state_dir: Path) -> None:
    """Print the keys that the last trip in STATE_DIR implies, as TOML.

    They are the compass's offset, the sounder's lag, the cruising speed, the battery's range and
    a thruster boat's steering. Each says how sure it is.

    On a calm day, drive up and down a slope for ten minutes, turning about every 20 m. Then drive
    straight for a minute each way along two lines that cross. The range needs a trip that uses a
    fifth of the battery or more, and the steering needs Grebe at the helm.
    """
    from missions.trips.calibration.keys import keys_of
    from missions.trips.calibration.trip import read_trip

    trip = read_trip(state_dir, lambda text: click.echo(f"warning: {text}", err=True))
    keys = keys_of(trip)
    click.echo(f"# From run {trip.run}, with {trip.track.moving_s / 60:.0f} minutes under way.")
    click.echo("# Each doubt is two standard errors. Copy the keys into the configuration.")
    click.echo("\n".join(keys.lines()))
    if not keys.measured:
        raise GrebeError("the trip settles no key; see `grebe calibrate --help` for what to drive")
