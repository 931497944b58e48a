"""Turns two columns of numbers into positions in a known coordinate system."""

import numpy as np
from pyproj import CRS

from daemon.base.errors import BadInput
from daemon.geo.plausible import is_inhabited
from missions.algorithms.kriging.arrays import Floats
from missions.processing.readers.notes import Notes

WGS84 = CRS.from_epsg(4326)
WIDEST_DEG = 2.0  # a survey that seems wider than this is in metres


def looks_like_degrees(xy: Floats, widest_deg: float = WIDEST_DEG) -> bool:
    known = np.abs(_known(xy))
    spread = np.subtract(*np.quantile(known, [0.9, 0.1], axis=0))
    return bool((np.median(known, axis=0) <= 360).all() and (spread < widest_deg).all())


def looks_like_scaled_degrees(xy: Floats) -> bool:
    """No grid of metres reaches as far as most degrees times 1e7 do."""
    return bool(np.abs(typical(xy)).max() > 7e7)


def looks_like_minutes(xy: Floats) -> bool:
    size = np.abs(_known(xy))
    return bool(360 < np.median(size, axis=0).max() <= 18_000 and np.mean(size % 100 < 60) > 0.99)


def to_degrees(xy: Floats, source: object, notes: Notes) -> Floats:
    """Undo the scalings that loggers use."""
    usual = np.median(np.abs(_known(xy)), axis=0).max()
    if usual <= 360:
        return xy
    if looks_like_minutes(xy):
        notes.tell("positions are degrees and minutes, as in NMEA")
        return np.asarray(np.sign(xy) * (np.abs(xy) // 100 + np.abs(xy) % 100 / 60))
    if 1e7 < usual <= 1.8e9:
        notes.tell("positions are degrees times 1e7")
        return xy / 1e7
    raise BadInput(
        f"{source}: positions such as {usual:.0f} are not degrees; if they are metres, "
        "give their coordinate system with --crs, such as EPSG:32633"
    )


def is_lat_first(degrees: Floats, near: tuple[float, float] | None, source: object) -> bool:
    """For two unnamed columns. `near` is a longitude and latitude known to be close."""
    first, second = typical(degrees)
    if (abs(first) > 90) != (abs(second) > 90):
        return bool(abs(second) > 90)
    if near is not None:
        return bool(
            np.hypot(second - near[0], first - near[1])
            < np.hypot(*(np.array([first, second]) - near))
        )
    likely = is_inhabited(first), is_inhabited(second)
    if likely[0] != likely[1]:
        return bool(likely[0])
    raise BadInput(
        f"{source}: either of {first:.4f} and {second:.4f} could be the latitude; "
        "say which with --columns X,Y,DEPTH, where X is the longitude"
    )


def typical(xy: Floats) -> Floats:
    return np.asarray(np.median(_known(xy), axis=0))


def _known(xy: Floats) -> Floats:
    known = xy[np.isfinite(xy).all(axis=1) & xy.any(axis=1)]
    return known if len(known) else np.zeros((1, 2))
