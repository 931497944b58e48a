"""Cross-validation over blocks of track.

A ping is almost a copy of the one before, so leaving out single pings would reward any model that
joins the dots. Whole runs of rows are left out, of mixed lengths, up to the gap between tracks.
"""

from copy import copy

import numpy as np
from scipy.spatial import KDTree

from missions.algorithms.kriging.arrays import Estimate, Floats, Indices, Samples
from missions.algorithms.kriging.cores import in_parallel
from missions.algorithms.kriging.pools import Pools, PoolTree
from missions.algorithms.kriging.stacked import factorise
from missions.algorithms.kriging.triangles import interpolate
from missions.algorithms.kriging.variogram import Variogram

FOLDS = 8
CASES = 1200
POOLS = 32
MOST_SAMPLES, MOST_CORNERS = 16_000, 6000
SHORTEST_BLOCK, LONGEST_BLOCK = 8, 80  # rows; the longest grows where pings are dense
GAP_CLASSES = 3

_CASES_AT_ONCE = 150  # few enough to stay in the cache


class Trial:
    """A trial holds out samples, each with the neighbourhood that is left to predict it."""

    def __init__(self, samples: Samples, weights: Floats, anchors: Samples) -> None:
        """`anchors`, such as the shore, inform every prediction and are never held out.

        A noisy sample has less weight than 1, and is held out less often.
        """
        thinned = slice(None, None, 1 + len(samples.value) // MOST_SAMPLES)
        samples, weights = samples.take(thinned), weights[thinned]
        block = _blocks(samples.xy, np.random.default_rng(0))
        tested = np.unique(
            np.searchsorted(sums := weights.cumsum(), np.linspace(0, sums[-1], CASES))
        )
        tested = tested[np.argsort(block[tested] % FOLDS, kind="stable")]
        fold = block % FOLDS

        def leave_out(number: int) -> tuple[Pools, tuple[Floats, Floats]]:
            kept, places = samples.take(fold != number), samples.xy[tested[fold[tested] == number]]
            xy, values = np.vstack([kept.xy, anchors.xy]), np.append(kept.value, anchors.value)
            trust = np.append(weights[fold != number], np.ones(len(anchors.value)))
            found = PoolTree(xy, values, trust).around(places, 0.0, POOLS)
            return _padded(found._replace(xy=found.xy - places[:, None])), interpolate(
                xy, values, places, MOST_CORNERS
            )

        pools, lines = zip(*in_parallel(leave_out, np.unique(fold[tested]).tolist()), strict=True)
        self.truth, self.blocks = samples.value[tested], len(np.unique(block[tested]))
        self.noise: Floats = samples.noise[tested]
        self.linear, self.span_m = np.concatenate(lines, axis=1)
        self._pools = Pools(*map(np.concatenate, zip(*pools, strict=True)))
        reach_m = np.where(self._pools.weight > 0, np.linalg.norm(self._pools.xy, axis=2), np.inf)
        self.gap_m: Floats = reach_m.min(axis=1)
        self._class = self.gap_m.argsort().argsort() * GAP_CLASSES // len(tested)

    def halved(self) -> "Trial":
        """Neighbouring cases are so alike that a search needs only every other one."""
        if len(self.truth) < CASES / 2:
            return self
        half = copy(self)
        for name in ("truth", "noise", "linear", "span_m", "gap_m", "_class"):
            setattr(half, name, getattr(self, name)[::2])
        half._pools = Pools(*(each[::2] for each in self._pools))
        return half

    def loss(self, predicted: Floats) -> float:
        """The mean log error over narrow, middling and wide gaps, so that each counts alike."""
        return float(np.log(self.typical_errors(predicted)).mean())

    def typical_errors(self, predicted: Floats) -> Floats:
        """For each case, the root mean square error among gaps like its own."""
        squares = np.bincount(self._class, (predicted - self.truth) ** 2)
        means = squares / np.maximum(np.bincount(self._class), 1)
        return np.asarray(np.sqrt(means + 1e-12)[self._class])

    def predict(self, variogram: Variogram) -> Estimate:
        pools = self._pools
        spots, noise = variogram.in_ranges(pools.xy), pools.noise(variogram) / variogram.sill
        nearness = variogram.correlation(np.hypot(spots[..., 0], spots[..., 1]))
        # Values are taken from the straight line's, which spares the sums below from cancelling.
        sides = np.stack(
            [nearness, np.ones_like(noise), pools.value - self.linear[:, None]], axis=1
        )

        def solve(start: int) -> Floats:
            part = slice(start, start + _CASES_AT_ONCE)
            whitened = factorise(variogram, spots[part], noise[part] + 1e-12, sides[part])[
                :, POOLS:, :POOLS
            ]
            return whitened @ whitened.mT

        products = np.concatenate([*in_parallel(solve, range(0, len(spots), _CASES_AT_ONCE))])
        (cc, c1, cz), (_, ones, z1), (_, _, zz) = products.transpose(1, 2, 0)
        mean, freedom = z1 / ones, np.maximum(np.count_nonzero(pools.weight, axis=1) - 1, 1)
        return Estimate(
            self.linear + mean + cz - mean * c1,
            variogram.sill * np.maximum(1 - cc + (1 - c1) ** 2 / ones, 0),
            np.maximum(zz - mean * z1, 0) / freedom / variogram.sill,
        )


def _blocks(xy: Floats, rng: np.random.Generator) -> Indices:
    """The number of each row's block."""
    count = len(xy)
    step_m = np.hypot(*np.diff(xy, axis=0).T).mean() + 1e-9
    # Means of three samples fall among the tracks, and show how far the map must reach.
    between = xy[rng.integers(count, size=(3, 500))].mean(axis=0)
    void_m = np.quantile(KDTree(xy).query(between)[0], 0.8)
    longest = max(min(max(LONGEST_BLOCK, 4 * void_m / step_m), count / (2 * FOLDS)), 1)
    lengths = np.ceil(longest * rng.uniform(SHORTEST_BLOCK / LONGEST_BLOCK, 1, count))
    return np.searchsorted(np.cumsum(lengths), np.arange(count), side="right")


def _padded(pools: Pools) -> Pools:
    spare = (0, 0), (0, POOLS - pools.weight.shape[1]), (0, 0)
    return Pools(*(np.pad(each, spare[: each.ndim]) for each in pools))
