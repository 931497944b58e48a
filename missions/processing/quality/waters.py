"""Notices soundings that are of separate waters, which one map would join into a false lake."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.spatial.distance import cdist

from daemon.base.errors import BadInput
from daemon.geo.areas import Area
from missions.algorithms.hydrography.tracks import Mask
from missions.algorithms.kriging.arrays import Floats, Indices
from missions.processing.quality.cleaning import on_sphere
from missions.processing.readers.notes import Notes

MOST_SPOTS = 300
MOST_WATERS = 8  # more groups are the transects or the stations of one survey
DOUBTFUL, SEPARATE = (300.0, 2.0), (2000.0, 5.0)  # a gap in metres, and in widths of a group


class _Groups(NamedTuple):
    group: Indices
    gap_m: float
    width_m: float

    def are_beyond(self, least_m: float, widths: float) -> bool:
        return self.group.max() < MOST_WATERS and self.gap_m > max(least_m, widths * self.width_m)


def find_other_waters(
    degrees: Floats, area: Area | None, insists: bool, noun: str, notes: Notes
) -> Mask:
    """Those that the area leaves out. With no area, separate waters are refused or doubted."""
    groups, none = _group(on_sphere(degrees)), np.zeros(len(degrees), dtype=bool)
    if not groups.are_beyond(*DOUBTFUL):
        return none
    if area:
        is_wanted = np.bincount(groups.group, shapely.intersects_xy(area, *degrees.T)) > 0
        return np.asarray(~is_wanted[groups.group]) if is_wanted.any() else none
    listing = "; ".join(
        "{:,} near {:.4f}, {:.4f}".format(len(own), *own[len(own) // 2, ::-1])
        for own in (degrees[groups.group == each] for each in range(groups.group.max() + 1))
    )
    doubt = (
        f"the {noun} lie in groups up to {groups.gap_m / 1000:.1f} km apart ({listing}), which "
        "look like separate waters; choose one with --area, --mission, --since or --where"
    )
    if groups.are_beyond(*SEPARATE) and not insists:
        raise BadInput(f"{doubt}, or map them together with --keep-outliers")
    notes.warn(doubt)
    return none


def _group(spots: Floats) -> _Groups:
    """Cut the shortest network that joins them, wherever a link is nearly as long as any."""
    cell_m = max(float(np.ptp(spots, axis=0).max()) / 200, 1.0)
    while True:
        codes = ((spots - spots.min(axis=0)) // cell_m).astype(np.int64) @ [2**42, 2**21, 1]
        _, first, cell = np.unique(codes, return_index=True, return_inverse=True)
        if len(first) <= MOST_SPOTS:
            break
        cell_m *= max(1.5, (len(first) / MOST_SPOTS) ** 0.5)
    apart_m = cdist(spots[first], spots[first])
    links_m = minimum_spanning_tree(apart_m).toarray()
    group = connected_components((links_m > 0) & (links_m < links_m.max() / 3), directed=False)[1]
    width_m = apart_m[group[:, None] == group].max() + cell_m
    return _Groups(group[cell].astype(np.intp), float(links_m.max()), float(width_m))
