"""The map's cells, and which cells the soundings say anything about."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import Delaunay
from shapely.geometry.base import BaseGeometry

from daemon.base.errors import BadInput
from missions.algorithms.kriging.arrays import Floats, Indices, cell_codes, width_of
from missions.processing.readers.observations import Observations

MOST_CELLS = 16_000_000
WIDEST_M = 600_000.0
GAPS_BRIDGED = 3.0  # times the usual gap between tracks


@dataclass(frozen=True)
class Grid:
    """A grid lays out the map's cells, and says which of them are painted."""

    west_m: float
    north_m: float
    cell_m: float
    painted: NDArray[np.bool_]  # north row first

    @property
    def axes(self) -> tuple[Floats, Floats]:
        """The centres of the columns, and of the rows."""
        rows, columns = ((np.arange(size) + 0.5) * self.cell_m for size in self.painted.shape)
        return self.west_m + columns, self.north_m - rows

    def centres(self) -> Floats:
        """Of the painted cells."""
        (east_m, north_m), (rows, columns) = self.axes, np.nonzero(self.painted)
        return np.column_stack([east_m[columns], north_m[rows]])

    def cells_of(self, xy: Floats) -> tuple[Indices, Indices]:
        """The row and the column of each place, or of the cell nearest to it."""
        cells = ((xy - (self.west_m, self.north_m)) * (1, -1) // self.cell_m)[:, ::-1]
        rows, columns = cells.clip(0, np.subtract(self.painted.shape, 1)).astype(np.intp).T
        return rows, columns

    def fill(self, values: Floats) -> Floats:
        cells = np.full(self.painted.shape, np.nan)
        cells[self.painted] = values
        return cells


def round_step(least: float) -> float:
    """The next of 1, 2, 5, 10 and so on."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= least * (1 - 1e-9))


def lay_grid(
    observed: Observations,
    area: BaseGeometry | None,
    cell_m: float | None,
    reach_m: float | None,
    zero_shore: BaseGeometry | None = None,
) -> Grid:
    """Paint between neighbouring tracks and a little beyond; inside a known area, further.

    A shore that is known to be 0 m deep counts as one more track.
    """
    xy, noun = observed.xy, observed.noun
    if not np.ptp(xy, axis=0).max() <= WIDEST_M:
        raise BadInput(f"the {noun} span over {WIDEST_M / 1000:.0f} km; map each survey apart")
    half_gap_m, size_m = _measure_gaps(xy)
    bridge_m = reach_m or min(GAPS_BRIDGED * half_gap_m, size_m / 4)
    margin_m = bridge_m if reach_m or area else min(half_gap_m, size_m / 20)
    to_shore_m = 2 * bridge_m if zero_shore and not reach_m else 0.0
    beyond_m = max(margin_m, to_shore_m)
    low, high = xy.min(axis=0) - beyond_m, xy.max(axis=0) + beyond_m
    if area:
        low, high = np.maximum(low, area.bounds[:2]), np.minimum(high, area.bounds[2:])
        if not shapely.intersects_xy(area, *xy[:: 1 + len(xy) // 20_000].T).any():
            raise BadInput(f"--area: none of the {noun} lies inside it")
    span_m = np.maximum(high - low, 1.0)
    cell_m = cell_m or round_step(max(math.sqrt(span_m.prod()) / 500, span_m.max() / 3000, 0.05))
    first = np.floor(low / cell_m)
    last = np.maximum(np.ceil(high / cell_m), first + 1)
    if (last - first).prod() > MOST_CELLS:
        raise BadInput(
            f"--cell {cell_m:g}: that makes {(last - first).prod():,.0f} cells, over the limit of "
            f"{MOST_CELLS:,}; use {round_step(math.sqrt(span_m.prod() / MOST_CELLS)):g} or more"
        )
    columns, rows = (last - first).astype(int)
    grid = Grid(first[0] * cell_m, last[1] * cell_m, cell_m, np.ones((rows, columns), dtype=bool))
    grid.painted[:] = _near(grid, xy, margin_m, 2 * bridge_m if area and not reach_m else bridge_m)
    if zero_shore and to_shore_m:
        shore = shapely.get_coordinates(zero_shore.boundary.segmentize(to_shore_m / 20))
        grid.painted[:] |= _between(grid, xy, shore, to_shore_m)
    if area:
        shapely.prepare(area)
        grid.painted[grid.painted] = shapely.contains_xy(area, *grid.centres().T)
    if not grid.painted.any():
        raise BadInput(f"--cell {cell_m:g}: no cell's centre is in the surveyed water; use less")
    return grid


def _measure_gaps(xy: Floats) -> tuple[float, float]:
    """Half the usual gap between tracks, and the side of a square as large as the survey."""
    offsets, length_m = xy - xy.min(axis=0), width_of(xy)
    step_m = length_m / 300
    codes = cell_codes(np.round(offsets / step_m))
    spots = offsets[np.unique(codes, return_index=True)[1]]
    size_m = max(math.sqrt(shapely.multipoints(spots).convex_hull.area), length_m / 5)
    if len(spots) < 4:
        return size_m, size_m
    corners = Delaunay(spots, qhull_options="QJ").simplices
    sides_m = np.linalg.norm(spots[corners] - spots[np.roll(corners, 1, axis=1)], axis=2)
    longest_m = np.zeros(len(spots))
    np.maximum.at(longest_m, corners, sides_m.max(axis=1, keepdims=True))
    return max(float(np.quantile(longest_m, 0.7)) / 2, step_m), size_m


def _near(grid: Grid, xy: Floats, margin_m: float, bridge_m: float) -> NDArray[np.bool_]:
    """Cells within the margin of a sounding, or which a disc rolled round them cannot reach."""
    coarse = _Coarse(grid, bridge_m)
    distances_m = coarse.distances_m(xy)
    near = distances_m <= max(margin_m, coarse.cell_m)
    if bridge_m > margin_m:
        inward_m = ndimage.distance_transform_edt(distances_m <= bridge_m) * coarse.cell_m
        near |= inward_m > bridge_m - margin_m
    return coarse.on_grid(near)


def _between(grid: Grid, xy: Floats, shore: Floats, gap_m: float) -> NDArray[np.bool_]:
    coarse = _Coarse(grid, gap_m)
    return coarse.on_grid(coarse.distances_m(xy) + coarse.distances_m(shore) <= gap_m)


class _Coarse:
    """The grid with a border, in cells no finer than is needed to measure distances."""

    def __init__(self, grid: Grid, border_m: float) -> None:
        self._grid = grid
        self._step = math.ceil(max(*grid.painted.shape, 3 * border_m / grid.cell_m) / 1500)
        self.cell_m = self._step * grid.cell_m
        self._pad = math.ceil(border_m / self.cell_m) + 2

    def distances_m(self, xy: Floats) -> Floats:
        grid, pad = self._grid, self._pad
        empty = np.ones([size // self._step + 1 + 2 * pad for size in grid.painted.shape], bool)
        offsets_m = (xy - (grid.west_m, grid.north_m)) * (1, -1)
        cells = (offsets_m // self.cell_m).astype(np.intp)[:, ::-1] + pad
        cells = cells[((cells >= 0) & (cells < empty.shape)).all(axis=1)]
        if not len(cells):
            return np.full(empty.shape, np.inf)
        empty[cells[:, 0], cells[:, 1]] = False
        return np.asarray(ndimage.distance_transform_edt(empty) * self.cell_m)

    def on_grid(self, cells: NDArray[np.bool_]) -> NDArray[np.bool_]:
        axes = (self._pad + np.arange(size) // self._step for size in self._grid.painted.shape)
        return np.asarray(cells[np.ix_(*axes)])
