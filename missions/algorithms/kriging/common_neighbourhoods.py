"""The paper's HC estimator: filtered kriging in common data neighbourhoods (sections 3.2 to 3.4).

Places are grouped in squares. Each square is solved from the samples in a larger square round it,
or from the nearest few where those are too few. The map therefore has seams.
"""

from dataclasses import dataclass

import numpy as np

from missions.algorithms.kriging.arrays import Floats, Indices, Samples
from missions.algorithms.kriging.exact import ExactKriging
from missions.algorithms.kriging.variogram import Variogram


@dataclass
class _Neighbourhood:
    centre: Floats
    places: Indices
    nearest_m: float = np.inf  # a sample nearer than this would change a nearest-few selection


class CommonNeighbourhoods:
    """This holds a map of fixed places, and keeps it up to date as samples arrive."""

    def __init__(
        self,
        places: Floats,
        variogram: Variogram,
        *,
        side: float = 0.5,
        selector_side: float = 1.0,
        least_samples: int = 20,
    ) -> None:
        """The two sides are in ranges of the variogram."""
        self.values = np.full(len(places), np.nan)
        self.variances = np.full(len(places), variogram.sill, dtype=float)
        self._places, self._variogram, self._least = places, variogram, least_samples
        self._half_selector_m = selector_side * variogram.range_m / 2
        self._samples = Samples(np.empty((0, 2)), np.empty(0), np.empty(0))
        low, side_m = places.min(axis=0), side * variogram.range_m
        columns, rows = ((places - low) // side_m).astype(np.intp).T
        squares = columns * (rows.max() + 1) + rows
        order = np.argsort(squares, kind="stable")
        self._neighbourhoods = [
            _Neighbourhood(low + (np.array([columns[own[0]], rows[own[0]]]) + 0.5) * side_m, own)
            for own in np.split(order, np.flatnonzero(np.diff(squares[order])) + 1)
        ]

    def add(self, new: Samples) -> int:
        """Solve again only where the selection changes, and say how many squares that was."""
        self._samples = self._samples.join(new)
        touched = [each for each in self._neighbourhoods if self._is_touched(each, new.xy)]
        for each in touched:
            kriging = ExactKriging.of(self._samples.take(self._select(each)), self._variogram)
            estimate = kriging.predict(self._places[each.places])
            self.values[each.places], self.variances[each.places], _ = estimate
        return len(touched)

    def _is_touched(self, neighbourhood: _Neighbourhood, xy: Floats) -> bool:
        east, north = np.abs(xy - neighbourhood.centre).T
        inside = np.maximum(east, north) <= self._half_selector_m
        return bool(inside.any() or (np.hypot(east, north) < neighbourhood.nearest_m).any())

    def _select(self, neighbourhood: _Neighbourhood) -> Indices:
        """The adaptive selector of equation 3.2."""
        east, north = np.abs(self._samples.xy - neighbourhood.centre).T
        inside = np.flatnonzero(np.maximum(east, north) <= self._half_selector_m)
        if len(inside) > self._least:
            neighbourhood.nearest_m = 0.0
            return inside
        distances_m = np.hypot(east, north)
        nearest = np.argsort(distances_m, kind="stable")[: self._least]
        full = len(nearest) == self._least
        neighbourhood.nearest_m = distances_m[nearest[-1]] if full else np.inf
        return nearest
