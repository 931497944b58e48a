"""Lays two maps on one grid and one datum, and sums their difference."""

import math
from typing import Literal, NamedTuple

import numpy as np
from scipy import ndimage

from daemon.base.errors import BadInput
from missions.algorithms.hydrography.tracks import Mask
from missions.algorithms.kriging.arrays import Floats
from missions.processing.changes.saved import SavedDatum, SavedMap
from missions.processing.products.rasters import Sheet
from missions.processing.readers.observations import transform

LITTLE_SHARED = 0.5  # of the smaller map


class Change(NamedTuple):
    """A change holds both maps' depths below one datum, NaN outside their common water."""

    old: SavedMap
    new: SavedMap
    sheet: Sheet
    old_m: Floats
    new_m: Floats
    sd_m3: float
    warnings: list[str]


def find_change(old: SavedMap, new: SavedMap) -> Change:
    warnings: list[str] = []
    datum, *shifts_m = _common_datum(old, new, warnings)
    # The finer grid loses nothing of either.
    sheet = min(old.sheet, new.sheet, key=lambda each: each.grid.cell_m)
    sheet = sheet._replace(datum=datum.model_dump(exclude={"water_level_m"}))
    old_m, new_m = (
        _resampled(each, each.depths_m, sheet) + shift_m
        for each, shift_m in zip((old, new), shifts_m, strict=True)
    )
    if not (common := np.isfinite(old_m + new_m)).any():
        raise BadInput(f"{old.folder} and {new.folder} have no area in common")
    old_m[~common] = new_m[~common] = np.nan
    smaller_m2 = min(e.sheet.grid.painted.sum() * e.sheet.grid.cell_m**2 for e in (old, new))
    if (share := common.sum() * sheet.grid.cell_m**2 / smaller_m2) < LITTLE_SHARED:
        warnings.append(f"only {share:.0%} of the smaller map is in the other")
    is_wet = (old_m >= 0) | (new_m >= 0)
    if not is_wet.any():
        raise BadInput(f"{old.folder} and {new.folder} have no water in common")
    old_m[~is_wet] = new_m[~is_wet] = np.nan
    sds_m3 = (_sd_m3(each, sheet, is_wet, warnings) for each in (old, new))
    return Change(old, new, sheet, old_m, new_m, math.hypot(*sds_m3), warnings)


def _common_datum(
    old: SavedMap, new: SavedMap, warnings: list[str]
) -> tuple[SavedDatum, float, float]:
    """The lower, up to which both maps reach; and what that adds to each one's depths."""
    first, second = old.summary.datum, new.summary.datum
    if first.level_m is None or second.level_m is None:
        if first.level_m != second.level_m:
            without = old if first.level_m is None else new
            raise BadInput(
                f"{without.folder} has no datum, and the other map has; make it again with "
                "--water-level and --datum"
            )
        warnings.append(
            "neither map has a datum, so any change in the water's level is counted as a change "
            "in the bed"
        )
        return first, 0.0, 0.0
    if first.name and second.name and first.name.casefold() != second.name.casefold():
        warnings.append(
            f"the datums are named '{first.name}' and '{second.name}'; their levels are taken to "
            "be on one gauge"
        )
    lower_m = min(first.level_m, second.level_m)
    lower = first if first.level_m == lower_m else second
    return lower, lower_m - first.level_m, lower_m - second.level_m


def _resampled(saved: SavedMap, cells: Floats, onto: Sheet) -> Floats:
    """Bilinear, from the painted cells alone, wherever the nearest cell is painted."""
    grid = saved.sheet.grid
    places = transform(onto.grid.centres(), onto.crs, saved.sheet.crs)
    spots = ((places - (grid.west_m, grid.north_m)) * (1, -1) / grid.cell_m - 0.5).T[::-1]
    spots = np.nan_to_num(spots, nan=-9).clip(-9, 1e9)

    def sample(values: Floats, order: Literal[0, 1]) -> Floats:
        return np.asarray(ndimage.map_coordinates(values, spots, order=order, mode="grid-constant"))

    painted = grid.painted.astype(float)
    values = sample(np.nan_to_num(cells), 1) / np.maximum(sample(painted, 1), 1e-9)
    return onto.grid.fill(np.where(sample(painted, 0) > 0, values, np.nan))


def _sd_m3(saved: SavedMap, sheet: Sheet, within: Mask, warnings: list[str]) -> float:
    """Of the volume in part of a map. A wrong level is shared by all of it, and the rest is not."""
    sds_m, cell_m2 = (
        np.nan_to_num(_resampled(saved, saved.sds_m, sheet)[within]),
        sheet.grid.cell_m**2,
    )
    if (parts_m3 := saved.summary.volume_sds_m3) is None:
        warnings.append(
            f"{saved.folder} gives no uncertainty for its volume, so the change's is an upper "
            "bound; make that map again"
        )
        return float(sds_m.sum() * cell_m2)
    all_sds_m, own_cell_m2 = saved.sds_m[saved.depths_m >= 0], saved.sheet.grid.cell_m**2
    by_area = len(sds_m) * cell_m2 / max(len(all_sds_m) * own_cell_m2, 1e-9)
    by_variance = (sds_m**2).sum() * cell_m2 / max(np.nansum(all_sds_m**2) * own_cell_m2, 1e-9)
    return math.hypot(
        *(
            sd * (by_area if cause == "level" else by_variance**0.5)
            for cause, sd in parts_m3.items()
        )
    )
