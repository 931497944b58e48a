"""Neighbourhoods that keep near soundings apart and pool far ones into means.

The nearest soundings to a place all lie on one short piece of track, and say nothing of the next
track along. Pooling lets a few dozen values stand for the whole survey, as seen from that place.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from missions.algorithms.kriging.arrays import Floats, Indices
from missions.algorithms.kriging.variogram import Variogram

_BITS = 30  # for each axis
_ROUNDS = 24  # enough to walk down from a million soundings to one
BLUR = 0.1  # a pool errs by this share of the semivariance at its radius
NEARNESS = 1.7  # above 1, detail is spent near the place at the cost of the distance


class Pools(NamedTuple):
    """Each place has a row of pools. A pool of no weight is padding."""

    xy: Floats
    value: Floats
    weight: Floats
    radius: Floats  # root mean square, about the pool's centre

    def noise(self, variogram: Variogram) -> Floats:
        """Each pool's error variance. A sample with no noise beyond the nugget weighs 1."""
        averaged = variogram.least_noise / np.maximum(self.weight, 1e-30)
        return averaged + BLUR * variogram.semivariance(self.radius)


class PoolTree:
    """The tree keeps soundings in Z order, so that any square's sum is a difference of two."""

    def __init__(self, xy: Floats, values: Floats, weights: Floats) -> None:
        low, high = xy.min(axis=0), xy.max(axis=0)
        self._centre = (low + high) / 2
        scale = (2**_BITS - 1) / max(float((high - low).max()), 1e-9)
        cells = ((xy - low) * scale).astype(np.int64)
        codes = _spread(cells[:, 0]) | _spread(cells[:, 1]) << 1
        order = np.argsort(codes, kind="stable")
        self._codes = codes[order]
        x, y = (xy[order] - self._centre).T
        terms = (np.ones_like(x), x, y, values[order], x * x + y * y)
        # Extended precision, since a pool's radius is a small difference of large sums.
        self._sums = np.zeros((len(x) + 1, len(terms)), dtype=np.longdouble)
        for column, term in enumerate(terms):
            np.cumsum(term * weights[order], dtype=np.longdouble, out=self._sums[1:, column])

    def around(self, places: Floats, reach: float, size: int) -> Pools:
        """Up to `size` pools for each place, equally fine everywhere within `reach` of it."""
        count, offsets = len(places), places - self._centre
        runs = np.zeros((2, count, size), dtype=np.intp)
        runs[1, :, 0] = len(self._codes)
        urge = np.zeros((count, size))
        urge[:, 0] = self._codes[0] != self._codes[-1]
        used = np.ones(count, dtype=np.intp)
        step = max(1, size // _ROUNDS)
        while True:
            most_urgent = np.argpartition(-urge, step - 1, axis=1)[:, :step]
            wanted = np.take_along_axis(urge, most_urgent, axis=1) > 0
            slots = used[:, None] + np.cumsum(wanted, axis=1) - 1
            row, pick = np.nonzero(wanted & (slots < size))
            if not len(row):
                break
            old, new = most_urgent[row, pick], slots[row, pick]
            start, end = runs[:, row, old]
            middle = self._split(start, end)
            for slot, first, last in ((old, start, middle), (new, middle, end)):
                runs[:, row, slot] = first, last
                urge[row, slot] = self._urge(first, last, offsets[row], reach)
            used += np.bincount(row, minlength=count)
        pools = self._pools(*runs[:, :, : used.max()])
        return pools._replace(xy=pools.xy + self._centre)

    def _split(self, start: Indices, end: Indices) -> Indices:
        """At the highest bit in which the run's codes differ."""
        last = self._codes[end - 1]
        differing = self._codes[start] ^ last
        bit = np.frexp(differing)[1] - 1
        bit -= (differing >> bit) == 0  # the conversion to a float may have rounded up
        return np.asarray(np.searchsorted(self._codes, last >> bit << bit))

    def _urge(self, start: Indices, end: Indices, places: Floats, reach: float) -> Floats:
        """How much a pool needs splitting. Soundings at one position are never parted."""
        pools = self._pools(start, end)
        gap = np.maximum(np.hypot(*(pools.xy - places).T) - pools.radius, 0)
        radius = pools.radius + 1e-9
        urge = radius / (np.maximum(gap, reach) + 0.1 * radius) ** NEARNESS
        return np.where(self._codes[start] != self._codes[end - 1], urge, 0.0)

    def _pools(self, start: Indices, end: Indices) -> Pools:
        sums = self._sums[end] - self._sums[start]
        means = sums[..., 1:] / np.maximum(sums[..., :1], 1e-300)
        spread = (means[..., 3] - means[..., 0] ** 2 - means[..., 1] ** 2).astype(float)
        radius = np.where(end - start > 1, np.sqrt(np.maximum(spread, 0)), 0.0)
        centres = means[..., :3].astype(float)
        return Pools(centres[..., :2], centres[..., 2], sums[..., 0].astype(float), radius)


def _spread(cells: NDArray[np.int64]) -> NDArray[np.int64]:
    """Put a zero between each bit and the next."""
    for shift, mask in (
        (16, 0x0000FFFF0000FFFF),
        (8, 0x00FF00FF00FF00FF),
        (4, 0x0F0F0F0F0F0F0F0F),
        (2, 0x3333333333333333),
        (1, 0x5555555555555555),
    ):
        cells = (cells | cells << shift) & mask
    return cells
