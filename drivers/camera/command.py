"""`grebe markers`: prints the boat's markers, and looks for them in a photo."""

import json
from pathlib import Path
from typing import Any

import click

from daemon.base.errors import BadInput, GrebeError
from daemon.cli.options import PATH, json_option

_camera_option = click.option(
    "-c", "--config", type=PATH, metavar="FILE", help="Use its camera's markers, not the usual."
)


@click.group(epilog="Example: grebe markers print --out markers.pdf")
def markers() -> None:
    """Print the boat's markers, or find them in a photo."""


@markers.command("print", epilog="Example: grebe markers print --out markers.pdf")
@click.option("--out", type=PATH, required=True, metavar="FILE.pdf")
@_camera_option
def print_markers(out: Path, config: Path | None) -> None:
    """Write each marker to scale on a page of its own, after a page that shows where it goes."""
    from drivers.camera.bundle import USUAL_DICTIONARY, usual_markers
    from drivers.camera.printing import write_markers

    if out.suffix.lower() != ".pdf":
        raise BadInput(f"--out {out}: should end in .pdf")
    camera = _camera_of(config)
    bundle = camera.markers if camera else usual_markers()
    write_markers(bundle, camera.dictionary if camera else USUAL_DICTIONARY, out)
    click.echo(
        f"{out}: {len(bundle)} markers. Print at 100 %, on something matt, and measure them."
    )


@markers.command(epilog="Example: grebe markers find deck.jpg -c config.toml")
@click.argument("photo", type=PATH)
@click.option("--dictionary", metavar="NAME", help="Such as 6X6_250 or APRILTAG_36H11.")
@_camera_option
@json_option
def find(photo: Path, dictionary: str | None, config: Path | None, as_json: bool) -> None:
    """List the markers in a photo. With a configuration, give the deck's pose too."""
    from daemon.base.files import read_bytes
    from daemon.messages.base import field_values
    from drivers.camera.bundle import USUAL_DICTIONARY, check_dictionary
    from drivers.camera.calibration import read_calibration
    from drivers.camera.codec import LARGEST_BYTES
    from drivers.camera.detector import Detector, to_grey

    camera = _camera_of(config)
    try:
        name = check_dictionary(dictionary or (camera.dictionary if camera else USUAL_DICTIONARY))
    except ValueError as error:
        raise BadInput(f"--dictionary: {error}") from None
    if (grey := to_grey(read_bytes(photo, 8 * LARGEST_BYTES) or b"\0")) is None:
        raise BadInput(f"{photo}: not a picture that can be read")
    detector = Detector(name)
    if not (found := sorted(detector.find(grey), key=lambda each: each[0])):
        raise GrebeError(f"{photo}: no marker of {name}; is that the right --dictionary?")
    pose = camera and detector.pose(grey, camera.markers, read_calibration(camera.calibration))
    if as_json:
        listed = [{"id": n, "corners_px": corners.round(2).tolist()} for n, corners in found]
        click.echo(json.dumps({"markers": listed, "pose": field_values(pose) if pose else None}))
        return
    click.echo(f"{len(found)} markers: {', '.join(str(number) for number, _ in found)}")
    if pose:
        place = "{:.2f} m to the right, {:.2f} m down and {:.2f} m ahead".format(*pose.position_m)
        click.echo(f"the deck's centre is {place}")


def _camera_of(config: Path | None) -> Any:
    from daemon.config import load_config

    if config is None:
        return None
    for device in load_config(config).devices.values():
        if getattr(device, "markers", None):
            return device
    raise BadInput(f"{config}: no camera looks for markers")
