"""Spares most of a large map's cells from kriging. Away from the tracks, its surface is smooth."""

import numpy as np
from scipy import ndimage

from missions.algorithms.kriging.arrays import Floats
from missions.processing.maps.grid import Grid

LEAST_CELLS = 100_000


class Lattice:
    """It needs every other row and column, and all cells beside a sounding or the map's edge."""

    def __init__(self, grid: Grid, xy: Floats) -> None:
        self._painted, self._needed = grid.painted, grid.painted.copy()
        if np.count_nonzero(grid.painted) >= LEAST_CELLS:
            needed = np.pad(~grid.painted, 1, constant_values=True)
            needed[1:-1, 1:-1][grid.cells_of(xy)] = True
            self._needed = ndimage.binary_dilation(needed, np.ones((3, 3), bool))[1:-1, 1:-1]
            self._needed[::2, ::2] = True
            self._needed &= grid.painted
        self.places = grid.centres()[self._needed[grid.painted]]

    def spread(self, values: Floats) -> Floats:
        """From the values at `places` to those of every painted cell, by straight lines."""
        cells = np.zeros(self._painted.shape)
        cells[self._needed] = values
        row, column = np.nonzero(self._painted & ~self._needed)
        rows, columns = ((each - each % 2, each + each % 2) for each in (row, column))
        cells[row, column] = sum(cells[r, c] for r in rows for c in columns) / 4
        return cells[self._painted]
