"""The variance of a volume. Errors that neighbouring cells share do not average away."""

import math
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from missions.algorithms.hydrography.tiles import halve
from missions.algorithms.hydrography.tracks import Vectors
from missions.algorithms.kriging.arrays import Floats, Samples
from missions.algorithms.kriging.exact import ExactKriging
from missions.algorithms.kriging.pools import PoolTree
from missions.algorithms.kriging.variogram import Variogram

POOLS, DRAWN, MOST_BLOCKS = 120, 160, 16
BLOCK_GAPS = 16.0  # a block's side, in mean distances to a sounding: about four line spacings


def interpolation_m6(
    samples: Samples, variograms: Sequence[Variogram], cells: Floats, area_m2: float, gap_m: float
) -> Floats:
    """By block kriging, for each variogram. `cells` are spread evenly over the area.

    Blocks that span several lines err almost apart from each other, so their variances add.
    """
    places = cells @ np.array([1, 1j])
    blocks = halve(places, max(len(cells) * (BLOCK_GAPS * gap_m) ** 2 / area_m2, DRAWN))
    nugget = variograms[0].least_noise
    tree = PoolTree(samples.xy, samples.value, nugget / (samples.noise + nugget))
    # An odd stride does not fall in step with the halving.
    tried = blocks[:: 1 + 2 * (len(blocks) // (2 * MOST_BLOCKS))]
    reach_m = math.sqrt(area_m2 / len(blocks)) / 2
    pools = tree.around(np.array([cells[each].mean(axis=0) for each in tried]), reach_m, POOLS)
    noises = [pools.noise(each) for each in variograms]
    total_m6 = np.zeros(len(variograms))
    for row, block in enumerate(tried):
        # The mean covariance between cells drawn at random is that of the whole block.
        spots = cells[np.random.default_rng(row).permutation(block)[:DRAWN]]
        used = pools.weight[row] > 0
        for number, variogram in enumerate(variograms):
            solver = ExactKriging(
                pools.xy[row, used], pools.value[row, used], noises[number][row, used], variogram
            )
            errors = solver.error_covariance(spots)
            own, drawn = errors.diagonal().mean(), len(spots)
            shared = (errors.sum() - own * drawn) / max(drawn * (drawn - 1), 1)
            mean_m2 = max(shared + (own - shared) / len(block), 0) * solver.roughness
            total_m6[number] += mean_m2 * (area_m2 * len(block) / len(cells)) ** 2
    return total_m6 * len(blocks) / len(tried)


def wander_m6(time_s: Floats, effects: Vectors, memory_s: float) -> float:
    """For an error of unit variance that is forgotten over `memory_s`.

    Each effect is what a unit of that error, at that time, would add to the volume.
    """
    if not len(time_s):
        return 0.0
    ticks, tick = np.unique(time_s // (memory_s / 10), return_inverse=True)
    sums = np.bincount(tick, effects.real) + 1j * np.bincount(tick, effects.imag)
    kept = np.exp(-np.diff(ticks) / 10)
    steps = zip(sums[:-1].tolist(), kept.tolist(), strict=True)
    earlier = np.array([*accumulate(steps, lambda was, e: (was + e[0]) * e[1], initial=0j)])
    return float((sums.conj() * (sums + 2 * earlier)).real.sum())
