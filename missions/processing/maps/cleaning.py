"""Finds the rows that are no measurement of the bed, and counts each under one reason."""

import math
from collections import Counter

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from missions.algorithms.kriging.arrays import Floats
from missions.processing.readers.positions import WGS84
from missions.processing.readers.soundings import Soundings

Mask = NDArray[np.bool_]

EARTH_RADIUS_M = 6_371_000.0
STRAY_SHARE = 0.05  # a larger group is a second basin
STRAY_GAP_M = 100.0  # and at least twice the survey's own width
SPIKE_NEIGHBOURS = 25  # a wrong echo can last ten pings
SPIKE_SDS = 6.0
SPIKE_SHARE, SPIKE_M = 0.25, 0.3  # of the depth, plus this
SPIKE_SLOPE = 0.15  # between sparse soundings, a gentler change may be the bed

_ROWS_AT_ONCE = 50_000


class Sieve:
    """The sieve drops rows, and counts each under the first reason that applies."""

    def __init__(self) -> None:
        self.dropped: Counter[str] = Counter()

    def drop(self, soundings: Soundings, reason: str, bad: Mask) -> Soundings:
        if not bad.any():
            return soundings
        self.dropped[reason] += int(bad.sum())
        return soundings.take(~bad)

    def drop_invalid(self, soundings: Soundings, least_confidence: float) -> Soundings:
        xy = soundings.xy
        placed = (np.abs(soundings.to(WGS84).xy) <= (360, 90)).all(axis=1) & xy.any(axis=1)
        soundings = self.drop(soundings, "no_fix", np.logical_not(placed))
        soundings = self.drop(soundings, "no_bottom", ~(soundings.depth_m > 0))
        return self.drop(soundings, "low_confidence", soundings.confidence < least_confidence)


def find_strays(degrees: Floats) -> Mask:
    """Small groups far from the rest: a receiver's first fixes, or a test at home."""
    lon, lat = np.radians(degrees).T
    spots = EARTH_RADIUS_M * np.column_stack(
        [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    )
    visited = np.unique(spots[:: 1 + len(spots) // 50_000].round(), axis=0)
    width_m = 2 * np.quantile(np.linalg.norm(visited - np.median(visited, axis=0), axis=1), 0.75)
    gap_m = max(2 * width_m, STRAY_GAP_M)
    cells = np.round(spots / (gap_m / 4)).astype(np.int64)
    _, first, cell_of = np.unique(cells @ [2**42, 2**21, 1], return_index=True, return_inverse=True)
    near = KDTree(cells[first]).query_pairs(4, output_type="ndarray")
    links = coo_array((np.ones(len(near)), (near[:, 0], near[:, 1])), shape=(len(first),) * 2)
    group = connected_components(links, directed=False)[1][cell_of]
    sizes = np.bincount(group)
    return np.asarray(sizes[group] <= min(max(STRAY_SHARE * len(group), 1), sizes.max() / 4))


def find_spikes(xy: Floats, depths_m: Floats) -> Mask:
    """Depths far from the median of those nearest, whatever the order of the rows."""
    spikes = np.zeros(len(xy), dtype=bool)
    if len(xy) <= SPIKE_NEIGHBOURS:
        return spikes
    # A millimetre's scatter keeps the search quick where a boat lay still.
    spots = xy + np.random.default_rng(0).uniform(-1e-3, 1e-3, xy.shape)
    tree = KDTree(spots, balanced_tree=False)
    middle = SPIKE_NEIGHBOURS // 2
    for part in np.array_split(tree.indices, math.ceil(len(xy) / _ROWS_AT_ONCE)):
        distances_m, nearest = np.asarray(tree.query(spots[part], SPIKE_NEIGHBOURS))
        around_m = np.sort(depths_m[nearest.astype(np.intp)], axis=1)
        median_m = around_m[:, middle]
        spread_m = 1.48 * np.sort(np.abs(around_m - median_m[:, None]), axis=1)[:, middle]
        allowed_m = np.maximum(SPIKE_SDS * spread_m, SPIKE_SHARE * median_m + SPIKE_M)
        allowed_m = np.maximum(allowed_m, SPIKE_SLOPE * distances_m[:, middle])
        spikes[part] = np.abs(depths_m[part] - median_m) > allowed_m
    return spikes
