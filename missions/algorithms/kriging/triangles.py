"""Linear interpolation over a triangulation, which follows one track and ignores the next."""

import numpy as np
from scipy.spatial import Delaunay, KDTree

from missions.algorithms.kriging.arrays import Floats, cell_codes, width_of

MOST_CORNERS = 25_000
FRAME = 100.0  # in widths of the survey


def interpolate(
    xy: Floats, values: Floats, places: Floats, most_corners: int = MOST_CORNERS
) -> tuple[Floats, Floats]:
    """The value at each place, and how far off its corners are, as a root mean square.

    Both are continuous. A far frame of corners makes that distance soar outside the survey.
    """
    centre, width = xy.mean(axis=0), width_of(xy)
    corners, heights = _merge((xy - centre) / width, values, most_corners)
    frame = FRAME * np.array([[-1, -1], [-1, 1], [1, 1], [1, -1]])
    heights = np.append(heights, heights[KDTree(corners).query(frame)[1]])
    mesh = Delaunay(np.concatenate([corners, frame]))
    spots = np.clip((places - centre) / width, -FRAME / 2, FRAME / 2)
    around = mesh.simplices[mesh.find_simplex(spots)]
    arms = mesh.points[around] - spots[:, None]
    second, third = np.roll(arms, -1, axis=1), np.roll(arms, -2, axis=1)
    shares = np.abs(second[..., 0] * third[..., 1] - second[..., 1] * third[..., 0]) + 1e-300
    shares /= shares.sum(axis=1, keepdims=True)
    spans = width * np.sqrt((shares * (arms * arms).sum(axis=2)).sum(axis=1))
    return (shares * heights[around]).sum(axis=1), spans


def _merge(xy: Floats, values: Floats, most: int) -> tuple[Floats, Floats]:
    """Means over the finest grid that leaves few enough corners."""
    cell = 1e-4
    while True:
        codes = cell_codes(np.floor(xy / cell))
        _, group, counts = np.unique(codes, return_inverse=True, return_counts=True)
        if len(counts) <= most:
            x, y, heights = (np.bincount(group, each) / counts for each in (*xy.T, values))
            return np.column_stack([x, y]), heights
        cell *= max(1.3, len(counts) / most)
