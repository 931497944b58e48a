"""Finds the rows that are no true measurement, and keeps each under one reason."""

import math
from collections import Counter
from typing import Generic, TypeVar

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from daemon.base.errors import BadInput
from missions.algorithms.hydrography.tracks import Mask
from missions.algorithms.kriging.arrays import Floats, Indices
from missions.processing.readers.observations import Observations
from missions.processing.readers.positions import WGS84

LEAST_PLACES, LEAST_PLACES_TO_FIT = 3, 10
EARTH_RADIUS_M = 6_371_000.0
STRAY_SHARE = 0.05  # a larger group is a second basin
STRAY_GAP_M = 100.0  # and at least twice the survey's own width
SPIKE_NEIGHBOURS = 25  # a wrong echo can last ten pings
SPIKE_SDS = 6.0
SPIKE_SHARE, SPIKE_M = 0.25, 0.3  # of the depth, plus this
SPIKE_SLOPE = 0.15  # between sparse soundings, a gentler change may be the bed
RAMP_NEIGHBOURS = 6
RAMP_SHARE = 0.6  # a step toward a pinnacle is at most this share of a spike's least height
BOULDER_M = 0.8  # or this high, if it leads upward: a shoal is the worse thing to lose
ROUGHEST = 0.995  # downward, it must also be among this share of the survey's own steps
RAMP_M, RAMP_SLOPE = 0.1, 2.0  # and no steeper than this

_ROWS_AT_ONCE = 50_000
Rows = TypeVar("Rows", bound=Observations)


class Sieve(Generic[Rows]):
    """The sieve drops rows, and keeps each under the first reason that applies."""

    def __init__(self) -> None:
        self.rejected: list[tuple[str, Rows]] = []

    @property
    def dropped(self) -> dict[str, int]:
        counts: Counter[str] = Counter()
        for reason, rows in self.rejected:
            counts[reason] += len(rows)
        return dict(counts)

    def drop(self, rows: Rows, reason: str, bad: Mask) -> Rows:
        if not bad.any():
            return rows
        self.rejected.append((reason, rows.take(bad)))
        return rows.take(~bad)

    def drop_unplaced(self, rows: Rows) -> Rows:
        placed = (np.abs(rows.to(WGS84).xy) <= (360, 90)).all(axis=1) & rows.xy.any(axis=1)
        return self.drop(rows, "no_fix", np.logical_not(placed))

    def require(self, rows: Rows, least: int) -> None:
        if (places := len(np.unique(rows.xy @ [1, 1j]))) < least:
            dropped = ", ".join(f"{count} {reason}" for reason, count in self.dropped.items())
            raise BadInput(
                f"usable {rows.noun} lie at only {places} places (dropped: {dropped or 'none'}); a "
                f"map needs {LEAST_PLACES_TO_FIT}, or {LEAST_PLACES} with --variogram"
            )


def on_sphere(degrees: Floats) -> Floats:
    """Metres from the Earth's centre, in which distances hold anywhere."""
    lon, lat = np.radians(degrees).T
    axes = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    return np.asarray(EARTH_RADIUS_M * np.column_stack(axes))


def find_strays(degrees: Floats) -> Mask:
    """Small groups far from the rest: a receiver's first fixes, or a test at home."""
    spots = on_sphere(degrees)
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


def find_spikes(xy: Floats, depths_m: Floats, ranges_m: Floats) -> Mask:
    """Depths far from the median of those nearest, whatever the order of the rows.

    `depths_m` are below one datum, and `ranges_m` are as the sounder gave them.
    """
    spikes = np.zeros(len(xy), dtype=bool)
    if len(xy) <= SPIKE_NEIGHBOURS:
        return spikes
    # A millimetre's scatter keeps the search quick where a boat lay still.
    spots = xy + np.random.default_rng(0).uniform(-1e-3, 1e-3, xy.shape)
    tree = KDTree(spots, balanced_tree=False)
    middle, ramps = SPIKE_NEIGHBOURS // 2, []
    for part in np.array_split(tree.indices, math.ceil(len(xy) / _ROWS_AT_ONCE)):
        distances_m, found = tree.query(spots[part], SPIKE_NEIGHBOURS, workers=2)
        distances_m, nearest = np.asarray(distances_m), np.asarray(found)
        around_m = np.sort(depths_m[nearest], axis=1)
        median_m = around_m[:, middle]
        spread_m = 1.48 * np.sort(np.abs(around_m - median_m[:, None]), axis=1)[:, middle]
        off_m = depths_m[part] - median_m
        allowed_m = SPIKE_SHARE * np.abs(ranges_m[part] - off_m) + SPIKE_M
        allowed_m = np.maximum(SPIKE_SDS * spread_m, allowed_m)
        allowed_m = np.maximum(allowed_m, SPIKE_SLOPE * distances_m[:, middle])
        spikes[part] = odd = np.abs(off_m) > allowed_m
        usual_m = np.abs(depths_m[nearest[:, 1]] - depths_m[part])[~odd]
        rough_m = np.quantile(np.append(usual_m, 0), ROUGHEST)
        step_m = np.where(off_m < 0, BOULDER_M, min(rough_m, BOULDER_M))
        step_m = np.maximum(RAMP_SHARE * allowed_m, step_m)[odd, None]
        step_m = np.minimum(step_m, RAMP_M + RAMP_SLOPE * distances_m[odd, :RAMP_NEIGHBOURS])
        near = nearest[odd, :RAMP_NEIGHBOURS]
        row, column = np.nonzero(np.abs(depths_m[near] - depths_m[part[odd], None]) <= step_m)
        ramps.append([part[odd][row], near[row, column]])
    return _unsupported(spikes, *np.concatenate(ramps, axis=1))


def _unsupported(spikes: Mask, spike: Indices, neighbour: Indices) -> Mask:
    """A wrong echo is a leap, but small steps lead from the bed to the top of a real pinnacle."""
    while (reached := spike[spikes[spike] & ~spikes[neighbour]]).size:
        spikes[reached] = False
    return spikes
