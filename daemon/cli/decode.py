"""`grebe decode`: runs captured bytes through a driver's codec."""

import json
import os
import sys
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, BinaryIO, cast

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
@click.option(
    "--set",
    "changes",
    multiple=True,
    metavar="KEY=VALUE",
    help="One of the driver's keys, such as require_checksum=false.",
)
def decode(
    driver: str, file: BinaryIO, summary: bool, chunk: int, changes: tuple[str, ...]
) -> None:
    """Print the readings in a capture as JSON Lines.

    FILE holds the bytes as they came from the device; - is standard input.
    """
    codec = _codec(driver, changes)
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
    advice = codec.advice()
    if not good:
        cause = advice or f"no {driver} frame; is it this device, at its baud rate?"
        raise GrebeError(f"{file.name}: {cause}{' with --set' * bool(advice)}")
    if advice:
        click.echo(f"warning: {'of the bad frames: ' * bool(bad)}{advice} with --set", err=True)


def _codec(driver: str, changes: tuple[str, ...]) -> "Codec[Any]":
    from daemon.base.settings import parse_assignment, parse_settings
    from daemon.messages.bus import Bus

    kind = load_plugin("driver", driver)
    if not changes:
        return cast("Codec[Any]", kind.codec_type())
    keys = {"driver": driver, "port": os.devnull} | dict(map(parse_assignment, changes))
    settings = parse_settings(kind.settings_type, keys, "--set")
    return cast("Codec[Any]", kind(settings, Bus()).make_codec())


def _frames(codec: "Codec[Any]", file: BinaryIO, chunk: int) -> Iterator[Any]:
    while data := file.read(chunk):
        yield from codec.feed(data)
    yield from codec.finish()
