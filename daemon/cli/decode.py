"""`grebe decode`: runs captured bytes through a driver's codec."""

import json
import sys
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, BinaryIO

import click

from daemon.base.errors import GrebeError
from daemon.base.plugins import load_plugin
from daemon.messages.base import field_values, type_name

if TYPE_CHECKING:
    from daemon.devices.driver import Codec


@click.command(epilog="Example: grebe decode nmea capture.nmea")
@click.argument("driver")
@click.argument("file", type=click.File("rb"))
@click.option("--summary", is_flag=True, help="Print only the counts, as one JSON document.")
@click.option(
    "--chunk",
    type=click.IntRange(1, 2**24),
    default=65_536,
    metavar="BYTES",
    help="Feed the codec this much at a time.",
)
def decode(driver: str, file: BinaryIO, summary: bool, chunk: int) -> None:
    """Print the readings in a capture as JSON Lines.

    FILE holds the bytes as they came from the device; - is standard input.
    """
    codec: Codec[Any] = load_plugin("driver", driver).codec_type()
    frames: Counter[str] = Counter()
    readings: Counter[str] = Counter()
    for frame in _frames(codec, file, chunk):
        frames[codec.kind(frame)] += 1
        for reading in codec.readings(frame):
            kind = type_name(type(reading))
            readings[kind] += 1
            if not summary:
                sys.stdout.write(json.dumps({"type": kind} | field_values(reading)) + "\n")
    good, bad = frames.total(), codec.bad_frames
    if summary:
        click.echo(json.dumps({"good": good, "bad": bad, "frames": frames, "readings": readings}))
    else:
        click.echo(f"{good} good frames, {bad} bad, {readings.total()} readings", err=True)
    if not good:
        raise GrebeError(f"{file.name}: no {driver} frame; is it this device, at its baud rate?")


def _frames(codec: "Codec[Any]", file: BinaryIO, chunk: int) -> Iterator[Any]:
    while data := file.read(chunk):
        yield from codec.feed(data)
    yield from codec.finish()
