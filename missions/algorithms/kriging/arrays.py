"""The array types that the solvers share. Places are rows of east and north, in metres."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Advance = Callable[[float], None]  # told the share of a job that is done


class Samples(NamedTuple):
    """Samples are measured values, each with its place and its noise."""

    xy: Floats
    value: Floats
    noise: Floats  # each one's own variance, on top of the variogram's nugget

    def take(self, chosen: Indices | NDArray[np.bool_] | slice) -> "Samples":
        return Samples(self.xy[chosen], self.value[chosen], self.noise[chosen])

    def join(self, more: "Samples") -> "Samples":
        return Samples(*map(np.concatenate, zip(self, more, strict=True)))


class Estimate(NamedTuple):
    """An estimate gives a value and a variance for each place that was asked for."""

    value: Floats
    variance: Floats  # of the surface itself: a new sounding there would add the nugget
    roughness: Floats  # how much the samples nearby vary, over what the variogram expects


def width_of(xy: Floats) -> float:
    """The longer side of the box round the places, and at least a metre."""
    return max(float(np.ptp(xy, axis=0).max()), 1.0)


def cell_codes(cells: Floats) -> NDArray[np.int64]:
    """One number for each pair of whole column and row."""
    return np.asarray(cells.astype(np.int64) @ [2**32, 1])


def unobserved(share: float) -> None:
    return
