"""Kriging in overlapping patches, blended so that the surface has no seams.

Each level is a square grid of patches, half the size of the last. A patch is solved once few
enough samples fall in it; otherwise its share of each place passes down to the next level. The
patches depend on the samples alone, so a place gets the same answer whatever else is asked.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from scipy.spatial import KDTree

from missions.algorithms.kriging.arrays import (
    Advance,
    Estimate,
    Floats,
    Indices,
    Samples,
    cell_codes,
    unobserved,
)
from missions.algorithms.kriging.cores import in_parallel
from missions.algorithms.kriging.pools import Pools, PoolTree
from missions.algorithms.kriging.stacked import StackedKriging
from missions.algorithms.kriging.variogram import Variogram

POOLS = 72
WITHIN = 5 / 9  # of the pools may be samples in the patch; the others stand for those outside
OVERLAP = 0.15  # of the grid's spacing, to each side of a patch's edge
MOST_CELLS = 1500  # the level at which the samples occupy this many is the last

_PATCHES_AT_ONCE = 240  # for one thread
_STACK, _PLACES_AT_ONCE = 24, 96  # few enough to stay in the cache
_DEEPEST = 20


class Patchwork:
    """A patchwork lays the patches and pools the samples once, for several variograms."""

    def __init__(
        self, samples: Samples, variograms: Sequence[Variogram], pools: int = POOLS
    ) -> None:
        xy, self._variograms, self._size = samples.xy, variograms, pools
        nugget = variograms[0].least_noise
        self._pools = PoolTree(xy, samples.value, nugget / (samples.noise + nugget))
        self._nearest = KDTree(xy, balanced_tree=False, compact_nodes=False)
        self._origin = xy.min(axis=0)
        self._spacings = list(_spacings(xy[:: 1 + len(xy) // 100_000] - self._origin))

    def predict(self, places: Floats, advance: Advance = unobserved) -> list[Estimate]:
        sums = np.zeros((len(places), len(self._variograms), len(Estimate._fields)))
        width = len(self._variograms) * len(Estimate._fields)
        owed, done = np.ones(len(places)), 0.0
        for spacing in self._spacings:
            if not len(waiting := np.flatnonzero(owed > 1e-9)):
                break
            member, nodes, shares = _memberships((places[waiting] - self._origin) / spacing)
            member = waiting[member]
            shares *= owed[member]
            starts = np.flatnonzero(np.append(True, (nodes[1:] != nodes[:-1]).any(axis=1)))
            counts = np.diff(starts, append=len(member))
            centres, reach = self._origin + nodes[starts] * spacing, (0.5 + OVERLAP) * spacing
            # Patches that serve about as many places stack with little padding.
            chosen = np.argsort(counts, kind="stable")
            if spacing != self._spacings[-1]:
                next_in, _ = self._nearest.query(
                    centres, [round(WITHIN * self._size) + 1], 0, np.inf, reach
                )
                chosen = chosen[np.isinf(np.ravel(next_in))[chosen]]
            jobs = [
                (centres[job], starts[job], counts[job])
                for job in np.split(chosen, range(_PATCHES_AT_ONCE, len(chosen), _PATCHES_AT_ONCE))
                if len(job)
            ]
            for rows, estimates in in_parallel(partial(self._solve, places[member], reach), jobs):
                np.add.at(
                    sums.reshape(-1),
                    (member[rows, None] * width + np.arange(width)).ravel(),
                    (shares[rows, None, None] * estimates).ravel(),
                )
                np.subtract.at(owed, member[rows], shares[rows])
                advance((done := done + shares[rows].sum()) / len(places))
        return [Estimate(*each) for each in sums.transpose(1, 2, 0) / (1 - owed)]

    def _solve(
        self, places: Floats, reach: float, job: tuple[Floats, Indices, Indices]
    ) -> tuple[Indices, Floats]:
        """Each patch has a centre, and serves a run of `places`. Returns which, and estimates."""
        centres, starts, counts = job
        pools = self._pools.around(centres, reach / 2, self._size)
        pools = pools._replace(xy=pools.xy - centres[:, None])
        served, estimates = [], []
        for first in range(0, len(centres), _STACK):
            stack = slice(first, first + _STACK)
            some = Pools(*(each[stack] for each in pools))
            solvers = [StackedKriging(some, each) for each in self._variograms]
            for skipped in range(0, most := counts[stack].max(), _PLACES_AT_ONCE):
                ranks = np.arange(skipped, min(skipped + _PLACES_AT_ONCE, most))
                rows, is_real = starts[stack, None] + ranks, ranks < counts[stack, None]
                offsets = places[np.where(is_real, rows, 0)] - centres[stack, None]
                served.append(rows[is_real])
                estimates.append(np.stack([e.predict(offsets)[is_real] for e in solvers], axis=1))
        return np.concatenate(served), np.concatenate(estimates)


def _spacings(offsets: Floats) -> Iterator[float]:
    spacing = max(float(offsets.max()), 1.0)
    for _ in range(_DEEPEST):
        yield (spacing := spacing / 2)
        codes = cell_codes(np.round(offsets / spacing))
        if len(offsets) > MOST_CELLS and len(np.unique(codes)) > MOST_CELLS:
            return


def _memberships(spots: Floats) -> tuple[Indices, Floats, Floats]:
    """Which spot has what share in the patch at which node, sorted by node. Shares sum to 1."""
    below = np.floor(spots)
    ramp = np.clip((spots - below - 0.5 + OVERLAP) / (2 * OVERLAP), 0, 1)
    above = ramp * ramp * (3 - 2 * ramp)
    steps = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])
    (west, south), (east, north) = 1 - above.T, above.T
    shares = np.array([west * south, west * north, east * south, east * north])
    corner, member = np.nonzero(shares)
    nodes = below[member] + steps[corner]
    order = np.argsort(cell_codes(nodes.clip(-1e9, 1e9)), kind="stable")
    return member[order], nodes[order], shares[corner, member][order]
