"""The errors that whole stretches of a survey share, in its depths and in its volume."""

import math

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from missions.algorithms.hydrography.likelihood import (
    DRIFT_S,
    QUICK_WANDER_S,
    SLOW_WANDER_S,
    Spread,
)
from missions.algorithms.hydrography.tracks import Vectors
from missions.algorithms.hydrography.volume import interpolation_m6, wander_m6
from missions.algorithms.kriging.arrays import Floats
from missions.algorithms.kriging.committee import Committee
from missions.algorithms.kriging.stated import StatedSurface
from missions.processing.maps.grid import Grid
from missions.processing.quality.corrections import Corrected

MOST_CELLS = MOST_SOUNDINGS = 20_000
_UNKNOWN = Spread(*[0.0] * len(Spread._fields))


class SharedErrors:
    """Held-out soundings share these errors with their neighbours, and so cannot show them."""

    def __init__(self, survey: Corrected, level_sd_m: float, grid: Grid, depths_m: Floats) -> None:
        self._survey, self._grid, self._depths_m = survey, grid, depths_m
        self._spread = survey.spread or _UNKNOWN
        self._slope = _slopes(grid, depths_m)
        # Sources that disagree cannot all be right.
        offsets_m, counts = np.transpose(
            [
                (each.offset_m.value if each.offset_m and not each.is_aligned else 0, each.used)
                for each in survey.findings
            ]
        )
        disagreement_m2 = np.cov(offsets_m, aweights=counts, ddof=0)
        removed_m = [e.offset_m.sd if e.offset_m and e.is_aligned else 0 for e in survey.findings]
        unsure_m = np.average(removed_m, weights=counts)
        self._level_m2 = level_sd_m**2 + float(disagreement_m2 + unsure_m**2)

    def depth_m2(self, places: Floats) -> Floats:
        spread = self._spread
        wander_m2 = spread.quick_wander_m2 + spread.slow_wander_m2
        by_position_m2 = wander_m2 * np.abs(self._slope[self._grid.cells_of(places)]) ** 2
        return np.asarray(by_position_m2 + spread.drift_m2 + self._level_m2)

    def volume_sds_m3(
        self, surface: Committee | StatedSurface, votes_m: Floats
    ) -> dict[str, float]:
        """`votes_m` has each model's depths, at the painted cells."""
        grid, spread, cell_m2 = self._grid, self._spread, self._grid.cell_m**2
        wet = np.flatnonzero(self._depths_m[grid.painted] >= 0)
        if not (area_m2 := len(wet) * cell_m2):
            return dict.fromkeys(("interpolation", "position", "level"), 0.0)
        if len(wet) > MOST_CELLS:
            wet = np.random.default_rng(0).choice(wet, MOST_CELLS, replace=False)
        cells, each_m2 = grid.centres()[wet], area_m2 / len(wet)
        some = slice(None, None, 1 + len(self._survey.time_s) // MOST_SOUNDINGS)
        gaps_m, nearest = KDTree(self._survey.soundings.xy[some]).query(cells)
        gap_m = float(np.mean(gaps_m))
        between_m6 = interpolation_m6(surface.samples, surface.variograms, cells, area_m2, gap_m)
        models_m6 = (np.maximum(votes_m, 0).sum(axis=1) * cell_m2).var()
        # Each cell takes the errors of the moment at which its nearest sounding was made.
        time_s = self._survey.time_s[some][nearest]
        timed = np.isfinite(time_s)
        time_s, tilt_m2 = time_s[timed], self._slope[grid.painted][wet][timed] * each_m2
        position_m6 = spread.quick_wander_m2 * wander_m6(time_s, tilt_m2, QUICK_WANDER_S)
        position_m6 += spread.slow_wander_m2 * wander_m6(time_s, tilt_m2, SLOW_WANDER_S)
        drift_m6 = spread.drift_m2 * wander_m6(time_s, np.full_like(tilt_m2, each_m2), DRIFT_S)
        return {
            "interpolation": math.sqrt(between_m6.mean() + models_m6),
            "position": math.sqrt(position_m6),
            "level": math.sqrt(drift_m6 + self._level_m2 * area_m2**2),
        }


def _slopes(grid: Grid, depths_m: Floats) -> Vectors:
    """Beyond the painted cells, each is that of the nearest."""
    nearest = tuple(
        ndimage.distance_transform_edt(~grid.painted, return_distances=False, return_indices=True)
    )
    filled_m = np.pad(depths_m[nearest].astype(np.float32), 1, "edge")
    east_m, north_m = (
        filled_m[1:-1, 2:] - filled_m[1:-1, :-2],
        filled_m[:-2, 1:-1] - filled_m[2:, 1:-1],
    )
    return np.asarray((east_m + 1j * north_m)[nearest] / np.float32(2 * grid.cell_m))
