"""Kriging in overlapping patches, blended so that the surface has no seams.

Each level is a square grid of patches, half the size of the last. A patch is solved once few
enough samples fall in it; otherwise its share of each place passes down to the next level. The
patches depend on the samples alone, so a place gets the same answer whatever else is asked.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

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
from missions.algorithms.kriging.exact import ExactKriging
from missions.algorithms.kriging.pools import PoolTree
from missions.algorithms.kriging.variogram import Variogram

POOLS = 72
MOST_WITHIN = 40  # samples in a patch; the other pools stand for those outside
OVERLAP = 0.2  # of the grid's spacing, to each side of a patch's edge
MOST_CELLS = 1500  # the level at which the samples occupy this many is the last

_PATCHES_AT_ONCE = 1024
_DEEPEST = 20


class Patchwork:
    """A patchwork lays the patches and pools the samples once, for several variograms."""

    def __init__(self, samples: Samples, variograms: Sequence[Variogram]) -> None:
        xy, self._variograms = samples.xy, variograms
        nugget = variograms[0].least_noise
        self._pools = PoolTree(xy, samples.value, nugget / (samples.noise + nugget))
        self._nearest = KDTree(xy, balanced_tree=False, compact_nodes=False)
        self._origin = xy.min(axis=0)
        self._spacings = list(_spacings(xy[:: 1 + len(xy) // 100_000] - self._origin))

    def predict(self, places: Floats, advance: Advance = unobserved) -> list[Estimate]:
        sums = np.zeros((len(places), len(self._variograms), len(Estimate._fields)))
        owed, done = np.ones(len(places)), 0.0
        for spacing in self._spacings:
            if not len(waiting := np.flatnonzero(owed > 1e-9)):
                break
            member, nodes, shares = _memberships((places[waiting] - self._origin) / spacing)
            member = waiting[member]
            shares *= owed[member]
            starts = np.flatnonzero(np.append(True, (nodes[1:] != nodes[:-1]).any(axis=1)))
            runs = np.array([slice(*ends) for ends in pairwise([*starts, len(member)])])
            centres, reach = self._origin + nodes[starts] * spacing, (0.5 + OVERLAP) * spacing
            if spacing != self._spacings[-1]:
                next_in, _ = self._nearest.query(centres, [MOST_WITHIN + 1], 0, np.inf, reach)
                sparse = np.isinf(np.ravel(next_in))
                centres, runs = centres[sparse], runs[sparse]
            for run, solvers in zip(runs, self._solve(centres, reach), strict=True):
                served, share = member[run], shares[run]
                estimates = share * np.array([each.predict(places[served]) for each in solvers])
                sums[served] += estimates.transpose(2, 0, 1)
                owed[served] -= share
                advance((done := done + share.sum()) / len(places))
        return [Estimate(*each) for each in sums.transpose(1, 2, 0) / (1 - owed)]

    def _solve(self, centres: Floats, reach: float) -> Iterator[list[ExactKriging]]:
        for start in range(0, len(centres), _PATCHES_AT_ONCE):
            pools = self._pools.around(centres[start : start + _PATCHES_AT_ONCE], reach / 2, POOLS)
            noises = [(pools.noise(variogram), variogram) for variogram in self._variograms]
            for row, count in enumerate(np.count_nonzero(pools.weight, axis=1)):
                used = row, slice(count)
                xy, values = pools.xy[used], pools.value[used]
                yield [ExactKriging(xy, values, noise[used], each) for noise, each in noises]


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
    shares = np.where(steps[:, None], above, 1 - above).prod(axis=2)
    corner, member = np.nonzero(shares)
    nodes = below[member] + steps[corner]
    order = np.lexsort(nodes.T)
    return member[order], nodes[order], shares[corner, member][order]
