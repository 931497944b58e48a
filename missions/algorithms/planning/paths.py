"""Paths, and sets of places, as complex arrays: east plus i times north, in metres."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from daemon.geo.frame import Point
from missions.algorithms.kriging.arrays import Floats, Indices

Places = NDArray[np.complex128]
NOWHERE: Places = np.empty(0, complex)


class Marks(NamedTuple):
    """Marks are places along a path, each of which stands for an equal part of its leg."""

    places: Places
    leg: Indices
    share: Floats  # of the way along the leg
    stands_for_m: Floats


def as_places(points: Iterable[Point] | Floats) -> Places:
    return np.asarray(
        np.array(points if isinstance(points, np.ndarray) else list(points), float).reshape(-1, 2)
        @ [1, 1j],
        complex,
    )


def as_xy(places: Places) -> Floats:
    return np.column_stack([places.real, places.imag])


def as_point(place: complex) -> Point:
    return float(place.real), float(place.imag)


def legs_m(path: Places) -> Floats:
    return np.abs(np.diff(path))


def length_m(path: Places) -> float:
    return float(legs_m(path).sum())


def without_repeats(path: Places) -> Places:
    return path[np.concatenate([[True], legs_m(path) > 1e-6])] if len(path) else path


def mark(path: Places, spacing_m: float) -> Marks:
    lengths_m = legs_m(path)
    counts = np.maximum(np.round(lengths_m / spacing_m), 1).astype(np.intp)
    leg = np.repeat(np.arange(len(counts)), counts)
    share = (np.arange(len(leg)) - (counts.cumsum() - counts)[leg] + 0.5) / counts[leg]
    return Marks(path[leg] + share * np.diff(path)[leg], leg, share, (lengths_m / counts)[leg])


def along(path: Places, distances_m: Floats) -> Places:
    return np.asarray(np.interp(distances_m, np.append(0, legs_m(path).cumsum()), path), complex)


def evenly(path: Places, count: int) -> Places:
    """`count` places from one end of the path to the other, at equal steps along it."""
    return along(path, np.linspace(0, length_m(path), count))


def distances_to_legs(places: Places, starts: Places, ends: Places) -> Floats:
    """A row for each leg, and a column for each place."""
    runs, offsets = (ends - starts)[:, None] + 1e-9, places - starts[:, None]
    return np.asarray(np.abs(offsets - np.clip((offsets / runs).real, 0, 1) * runs))
