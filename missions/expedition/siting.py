"""Where to sample a mapped lake, and where the boat can circle meanwhile."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from daemon.base.errors import GrebeError
from missions.algorithms.kriging.arrays import Floats

Cell = tuple[int, int]
Mask = NDArray[np.bool_]
LEAST_DEPTH_M = 1.0  # the tube must stir up no mud
APART_M, ON_A_SLOPE_M = 20.0, 10.0
BACKGROUND = 0.2  # this share of the water has less
WORTH_M = 5000.0  # of flight, for a value that is right by the whole of its range
BASIN_M, BASIN_SHARE = 0.5, 0.1  # below its sill; the share is of the greatest depth
LEVELS = 60
OFF_SITES_M, OFF_SHALLOWS_M, WIDEST_M = 15.0, 5.0, 50.0
ROOM_PER_M = 0.03  # the radius worth giving up, to be a metre nearer the sites


class Bed(NamedTuple):
    """A bed is the mapped lake, as cells."""

    places: NDArray[np.complex128]  # of each cell
    depths_m: Floats  # NaN where unknown
    is_open: Mask  # clear of shores, fences and shoals
    cell_m: float

    @property
    def is_fit(self) -> Mask:
        return self.is_open & (self.depths_m >= LEAST_DEPTH_M)


def choose_sites(bed: Bed, count: int, reach_m: float) -> dict[str, complex]:
    """The deepest point; the bottom of each other basin; then whatever is furthest from those."""
    if not bed.is_fit.any():
        raise GrebeError(f"the map has no open water {LEAST_DEPTH_M:g} m deep; give `sites`")
    deepest = _best(bed.depths_m, bed.is_fit)
    sites = {"deepest": complex(bed.places[deepest])}
    gaps_m = np.abs(bed.places - sites["deepest"])
    is_allowed = bed.is_fit & (gaps_m <= reach_m)
    is_deep = is_allowed & (bed.depths_m >= np.median(bed.depths_m[is_allowed]))
    basins = _basins(bed)
    while len(sites) < count and (is_free := is_allowed & (gaps_m >= APART_M)).any():
        basin = next((each for each in basins if is_free[each]), None)
        cell = basin or _best(gaps_m, is_free & is_deep if (is_free & is_deep).any() else is_free)
        name = f"{'basin' if basin else 'open water'} {len(sites) + 1}"
        sites[name] = complex(bed.places[cell])
        gaps_m = np.minimum(gaps_m, np.abs(bed.places - sites[name]))
    return sites


def choose_by_value(bed: Bed, values: Floats, count: int, reach_m: float) -> dict[str, complex]:
    """The peak; the background; and then even steps of value between them, near to the peak."""
    if not (is_fit := bed.is_fit & np.isfinite(values)).any():
        raise GrebeError(f"the map has no open water {LEAST_DEPTH_M:g} m deep; give `sites`")
    peak = _best(values, is_fit)
    sites = {"peak": complex(bed.places[peak])}
    gaps_m = way_m = np.abs(bed.places - sites["peak"])
    is_allowed = is_fit & (way_m <= reach_m)
    low, high = float(np.quantile(values[is_allowed], BACKGROUND)), float(values[peak])
    steps = np.linspace(high, low, max(count, 2))
    wanted = {"background": low} | {f"gradient {n}": v for n, v in enumerate(steps[1:-1], 1)}
    for name, value in list(wanted.items())[: count - 1]:
        if (is_free := is_allowed & (gaps_m >= ON_A_SLOPE_M)).any():
            misses = np.abs(values - value) / (high - low or 1) + way_m / WORTH_M
            sites[name] = complex(bed.places[_best(-misses, is_free)])
            gaps_m = np.minimum(gaps_m, np.abs(bed.places - sites[name]))
    return sites


def choose_circuit(bed: Bed, sites: list[complex]) -> tuple[complex, float]:
    """The centre and radius of a wide circle near the sites, which keeps off all of them."""
    is_fit = bed.is_fit if bed.is_fit.any() else bed.is_open
    inland = np.asarray(ndimage.distance_transform_edt(np.pad(is_fit, 1)))[1:-1, 1:-1]
    room_m = np.minimum(inland * bed.cell_m - OFF_SHALLOWS_M, WIDEST_M)
    for site in sites:
        gap_m = np.abs(bed.places - site)
        room_m = np.where(np.abs(gap_m - room_m) < OFF_SITES_M, -np.inf, room_m)
    way_m = np.abs(bed.places - np.mean(sites))
    cell = _best(room_m - ROOM_PER_M * way_m, is_fit)
    return complex(bed.places[cell]), max(float(room_m[cell]), 0.0)


def _best(values: Floats, among: Mask) -> Cell:
    row, column = np.unravel_index(np.where(among, values, -np.inf).argmax(), values.shape)
    return int(row), int(column)


def _basins(bed: Bed) -> list[Cell]:
    """The bottom of each, from the one that lies furthest below its sill."""
    depths_m = np.nan_to_num(bed.depths_m)
    below_sill_m: dict[Cell, float] = {}
    for level_m in np.linspace(depths_m.max(), 0, LEVELS)[:-1]:
        pools, count = ndimage.label(depths_m >= level_m)
        for row, column in ndimage.maximum_position(depths_m, pools, np.arange(1, count + 1)):
            below_sill_m[int(row), int(column)] = depths_m[row, column] - level_m
    least_m = max(BASIN_M, BASIN_SHARE * depths_m.max())
    basins = [cell for cell, drop_m in below_sill_m.items() if drop_m >= least_m]
    return sorted(basins, key=below_sill_m.__getitem__, reverse=True)
