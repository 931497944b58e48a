"""Cuts a survey into compact tiles, each small enough to solve exactly."""

import numpy as np

from missions.algorithms.hydrography.tracks import Vectors
from missions.algorithms.kriging.arrays import Indices


def halve(places: Vectors, most: float) -> list[Indices]:
    """The members of each tile. Tiles are split across their longer side, so all are alike."""
    tiles = [np.arange(len(places))]
    while len(tiles[-1]) > max(most, 1):
        halves = []
        for tile in tiles:
            east, north = places[tile].real, places[tile].imag
            order = tile[np.argsort(east if np.ptp(east) > np.ptp(north) else north, kind="stable")]
            halves += [order[: len(order) // 2], order[len(order) // 2 :]]
        tiles = [half for half in halves if len(half)]
    return tiles
