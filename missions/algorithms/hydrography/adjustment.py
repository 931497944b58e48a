"""Estimates each sounder's lag and offset, as those with which all tracks best fit one bed.

Opposing lines, crossing lines and overlapping files all bear on that fit, so none is required.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.special import chdtrc

from missions.algorithms.hydrography.likelihood import Spread, Tile
from missions.algorithms.hydrography.tiles import halve
from missions.algorithms.hydrography.tracks import Mask, Tracks
from missions.algorithms.kriging.arrays import Floats, Indices

TILE, MOST_TILES, LEAST_MEANS = 170, 16, 40  # in mean soundings, each of a short piece of track
MOST_PER_MEAN = 32
ROUNDS = 20
LAG_SD_S, OFFSET_SD_M, SPREAD_SD = 3.0, 10.0, 3.0  # beforehand; the last is of a logarithm
LEAST_NOISE_M = 0.003
LEAST_LAG_S, LONGEST_LAG_S = 0.1, 10.0
CLEAR_SDS, CLEAR_EARLY_SDS = 2.5, 3.5  # a depth that comes before its position is the rarer
UNKNOWN_OFFSET_SD_M = 0.3
ONE_LAG_CHANCE = 0.002  # sources share one lag, unless their own differ more than this allows

_SPREADS = len(Spread._fields)


class Measured(NamedTuple):
    """This is an estimate with its standard error."""

    value: float
    sd: float


class Adjustment(NamedTuple):
    """An adjustment has a lag and an offset for each source, or None where they are unknown."""

    lags_s: list[Measured | None]
    offsets_m: list[Measured | None]  # deeper than the first source
    spread: Spread | None


def is_clear(lag_s: Measured) -> bool:
    sds = CLEAR_SDS if lag_s.value > 0 else CLEAR_EARLY_SDS
    return max(sds * lag_s.sd, LEAST_LAG_S) < abs(lag_s.value) < LONGEST_LAG_S


def adjust(
    tracks: Tracks, depth_m: Floats, noise_sd_m: Floats, stated_lag_s: float | None
) -> Adjustment:
    """`depth_m` is in the tracks' order, and `noise_sd_m` has a value for each source."""
    count = len(noise_sd_m)
    means = _Means(tracks, depth_m, noise_sd_m)
    if not means.tiles or (count == 1 and tracks.is_alone.all()):
        return Adjustment([None] * count, [None] * count, None)
    is_timed = np.bincount(tracks.source, tracks.is_timed, count) > 0
    is_free = is_timed & (stated_lag_s is None)
    start = np.concatenate([np.log(means.guess), is_timed * (stated_lag_s or 0), np.zeros(count)])
    offset_sds_m = np.append(1e-6, np.full(count - 1, OFFSET_SD_M))
    sds = np.concatenate([[SPREAD_SD] * _SPREADS, np.where(is_free, LAG_SD_S, 1e-6), offset_sds_m])
    values, covariance = _maximise(means, start, sds)
    lags, offsets = slice(_SPREADS, -count), slice(-count, None)
    errors = np.sqrt(covariance.diagonal())
    offsets_m = [
        Measured(float(value), float(sd)) if sd < UNKNOWN_OFFSET_SD_M else None
        for value, sd in zip(values[offsets], errors[offsets], strict=True)
    ]
    lags_s = _shared_or_own(values[lags], covariance[lags, lags], is_free)
    return Adjustment(lags_s, offsets_m, Spread(*np.exp(values[:_SPREADS]).tolist()))


class _Means:
    """Means over short pieces of track let one tile span several lines."""

    def __init__(self, tracks: Tracks, depth_m: Floats, noise_sd_m: Floats) -> None:
        self._tracks, self.sources = tracks, len(noise_sd_m)
        gap_m = _line_spacing_m(tracks)
        length_m = np.clip(tracks.along_m[-1] / (TILE * MOST_TILES), gap_m / 5, gap_m / 2)
        used = np.flatnonzero(tracks.is_under_way | (tracks.is_alone & ~tracks.is_timed))
        _, firsts, counts = np.unique(
            tracks.pieces(length_m)[used], return_index=True, return_counts=True
        )
        self.tiles: list[Tile] = []
        if len(firsts) < LEAST_MEANS:
            return
        middles = used[firsts + counts // 2]
        depth_m = np.add.reduceat(depth_m[used], firsts) / counts
        # Larger tiles span more lines, and a small survey can afford them.
        size = TILE * float(np.clip(TILE * MOST_TILES / len(firsts), 1, 2))
        tiles = _most_telling(
            halve(tracks.smoothed[middles], size), tracks.source[middles], depth_m
        )
        chosen = np.concatenate(tiles)
        firsts, counts, middles = (each[chosen] for each in (firsts, counts, middles))
        depth_m = depth_m[chosen]
        # Evenly spread soundings stand for where each mean was made.
        self._counts = np.minimum(counts, MOST_PER_MEAN)
        self._starts = np.cumsum(self._counts) - self._counts
        mean = np.repeat(np.arange(len(chosen)), self._counts)
        shares = (np.arange(len(mean)) - self._starts[mean] + 0.5) / self._counts[mean]
        self._rows = used[firsts[mean] + (shares * counts[mean]).astype(np.intp)]
        source = tracks.source[middles]
        noise_m2 = noise_sd_m[source] ** 2 / counts + LEAST_NOISE_M**2
        self.parts = np.split(np.arange(len(chosen)), np.cumsum([*map(len, tiles)])[:-1])
        time_s = tracks.time_s[middles]
        self.tiles = [Tile(time_s[e], depth_m[e], noise_m2[e], source[e]) for e in self.parts]
        variance_m2 = float(np.mean([depth_m[part].var() for part in self.parts])) + 1e-4
        self.guess = Spread(
            variance_m2, 5 * gap_m, variance_m2 / 30, gap_m / 2, 1e-4, 1e-4, 0.01, 0.1, 0.5, 1e-4
        )

    def fit(self, values: Floats) -> tuple[Floats, Floats]:
        """Each tile's score, and the information of all."""
        tracks, rows = self._tracks, self._rows
        spread = Spread(*np.exp(values[:_SPREADS]))
        lags_s, offsets_m = values[_SPREADS:].reshape(2, -1)
        moved = tracks.earlier(tracks.smoothed, rows, lags_s[tracks.source[rows]])
        place, velocity = np.add.reduceat(np.array(moved), self._starts, axis=1) / self._counts
        scores, information = np.zeros((len(self.tiles), len(values))), np.zeros((len(values),) * 2)
        for tile, part, score in zip(self.tiles, self.parts, scores, strict=True):
            lags = _SPREADS + tile.sources
            own = np.concatenate([np.arange(_SPREADS), lags, lags + self.sources])
            score[own], more = tile.fit(spread, place[part], velocity[part], offsets_m)
            information[np.ix_(own, own)] += more
        return scores, information


def _line_spacing_m(tracks: Tracks) -> float:
    """Halfway between tracks, a sounding is half a spacing away."""
    some = tracks.smoothed[:: 1 + len(tracks.smoothed) // 20_000]
    xy, rng = np.column_stack([some.real, some.imag]), np.random.default_rng(0)
    tree = KDTree(xy + rng.uniform(-1e-3, 1e-3, xy.shape))
    between = xy[rng.integers(len(xy), size=(2, 500))].mean(axis=0)
    return max(4 * float(np.median(tree.query(between)[0])), 2.0)


def _most_telling(tiles: list[Indices], source: Indices, depth_m: Floats) -> list[Indices]:
    """Each source gets its turn. Overlaps tell of an offset, and slopes of a lag."""
    turns: dict[tuple[int, ...], int] = {}
    ranked = []
    for tile in sorted(tiles, key=lambda each: -float(depth_m[each].std())):
        present = tuple(np.unique(source[tile]))
        turns[present] = turns.get(present, 0) + 1
        ranked.append((turns[present] / len(present), tile))
    ranked.sort(key=lambda each: each[0])
    return [tile for _, tile in ranked[: max(MOST_TILES, min(len(turns), 4 * MOST_TILES))]]


def _maximise(means: _Means, start: Floats, sds: Floats) -> tuple[Floats, Floats]:
    """Newton's steps, each shortened once it has overshot. Returns the covariance too."""
    values, count = start.copy(), means.sources
    longest = np.concatenate([np.full(_SPREADS, 1.5), np.full(count, 0.7), np.full(count, 50.0)])
    settled = np.concatenate([np.full(_SPREADS, 0.2), np.full(count, 0.01), np.full(count, 0.003)])
    before = np.zeros(len(values))
    for _ in range(ROUNDS):
        scores, information = means.fit(values)
        covariance = np.linalg.inv(information + np.diag(sds**-2))
        step = covariance @ (scores.sum(axis=0) - (values - start) / sds**2)
        longest = np.where(
            step * before < 0, np.clip(np.abs(before) / 2, settled, longest), longest
        )
        values += (before := step.clip(-longest, longest))
        if (np.abs(before) <= np.maximum(settled, 0.15 * np.sqrt(covariance.diagonal()))).all():
            break
    # Where the tiles disagree more than the model allows, their scatter is the truer error.
    pulls = (scores - scores.mean(axis=0)) @ covariance
    scatter = (pulls**2).sum(axis=0) * len(pulls) / max(len(pulls) - 1, 1)
    widening = np.sqrt(np.maximum(scatter / covariance.diagonal(), 1))
    return values, covariance * np.outer(widening, widening)


def _shared_or_own(lags_s: Floats, covariance: Floats, is_free: Mask) -> list[Measured | None]:
    """Files from one boat have one lag, which they show better together."""
    if not is_free.any():
        return [None] * len(lags_s)
    free_s, precision = lags_s[is_free], np.linalg.inv(covariance[np.ix_(is_free, is_free)])
    information = max(precision.sum() - (len(free_s) - 1) / LAG_SD_S**2, LAG_SD_S**-2)
    shared = Measured(float((precision @ free_s).sum() / information), 1 / math.sqrt(information))
    misfit = (free_s - shared.value) @ precision @ (free_s - shared.value)
    is_shared = len(free_s) == 1 or chdtrc(len(free_s) - 1, misfit) > ONE_LAG_CHANCE
    own = map(Measured, lags_s.tolist(), np.sqrt(covariance.diagonal()).tolist())
    return [
        (shared if is_shared else each) if free else None
        for each, free in zip(own, is_free, strict=True)
    ]
