"""A depth map's tables: capacity by level, and what became of each sounding."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from daemon.tables.times import written_time
from missions.algorithms.kriging.arrays import Floats
from missions.processing.maps.depth_map import DepthMap
from missions.processing.products.style import LAYERS, METRIC, Style
from missions.processing.readers.observations import transform
from missions.processing.readers.points import Points
from missions.processing.readers.positions import WGS84
from missions.processing.readers.soundings import Soundings

_ROWS_AT_ONCE = 50_000


def capacity(depth_map: DepthMap, style: Style) -> Floats:
    """Rows of elevation, area and volume, from below the deepest point up to the datum."""
    datum_m = depth_map.survey.datum.level_m
    lowest_m = datum_m - max(float(np.nanmax(depth_map.depths_m)), 0)
    levels_m = LAYERS.spanning(lowest_m, datum_m, style.level_step_m, style.units.length)
    levels_m = np.append(levels_m[levels_m < datum_m - 1e-4], datum_m)
    return np.column_stack([levels_m, *_below(depth_map, datum_m - levels_m)])


def _below(depth_map: DepthMap, levels_m: Floats) -> tuple[Floats, Floats]:
    """The area that is at least so deep, and the volume below that depth."""
    depths_m, cell_m2 = (
        np.sort(depth_map.depths_m[depth_map.grid.painted]),
        depth_map.grid.cell_m**2,
    )
    # The slack keeps a shore that is exactly at a level within it.
    counts = len(depths_m) - np.searchsorted(depths_m, levels_m - 1e-9)
    sums_m = np.append(0, np.cumsum(depths_m[::-1]))[counts]
    return np.asarray(counts * cell_m2, float), np.maximum(sums_m - counts * levels_m, 0) * cell_m2


def write_tables(folder: Path, depth_map: DepthMap, style: Style) -> None:
    deepest_m = max(float(np.nanmax(depth_map.depths_m)), 0)
    levels_m = LAYERS.spanning(0, deepest_m, None, METRIC.length)
    layers = np.column_stack([levels_m, *_below(depth_map, levels_m)]).round(3)
    write_csv(folder / "hypsography.csv", ["depth_m", "area_m2", "volume_m3"], layers.tolist())
    systems, rows = dict.fromkeys([style.units, METRIC]), capacity(depth_map, style)
    names = [
        f"{name}_{unit.key}"
        for units in systems
        for name, unit in zip(("elevation", "area", "volume"), units, strict=True)
    ]
    rows = np.hstack([rows / [unit.size for unit in units] for units in systems])
    write_csv(folder / "capacity.csv", names, rows.round(4).tolist())
    write_points(folder, depth_map.options.points, depth_map.at_points, ["depth_m", "sd_m"])
    names = ["source", "row", "lon_deg", "lat_deg", "depth_m"]
    write_csv(folder / "corrected.csv", names, _listed(depth_map, depth_map.soundings))
    write_csv(folder / "rejected.csv", [*names, "reason"], _rejected(depth_map))
    passes = [f"{name}_{e}" for e in ("earlier", "later") for name in ("source", "row", "time")]
    names = ["lon_deg", "lat_deg", "earlier_m", "later_m", "difference_m", *passes]
    write_csv(folder / "crossings.csv", names, _crossings(depth_map))


def write_points(folder: Path, points: Points | None, found: Floats, names: list[str]) -> None:
    if points:
        rows = np.column_stack([points.written, found.round(7)])
        write_csv(folder / "points.csv", [*points.names, *names], rows.tolist())


def _listed(depth_map: DepthMap, soundings: Soundings) -> Iterator[tuple[Any, ...]]:
    names = np.array([each.name for each in depth_map.survey.corrected.findings], dtype=object)
    for start in range(0, len(soundings), _ROWS_AT_ONCE):
        part = soundings.take(np.arange(start, min(start + _ROWS_AT_ONCE, len(soundings))))
        numbers = np.column_stack([part.to(WGS84).xy.round(8), part.depth_m.round(4)])
        cells = np.where(np.isfinite(numbers), numbers.astype(object), "").T
        columns = names[part.source.astype(int)], part.row.astype(int), *cells
        yield from zip(*(each.tolist() for each in columns), strict=True)


def _rejected(depth_map: DepthMap) -> Iterator[tuple[Any, ...]]:
    for reason, soundings in depth_map.survey.sieve.rejected:
        yield from ((*row, reason) for row in _listed(depth_map, soundings))


def _crossings(depth_map: DepthMap) -> Iterator[list[Any]]:
    corrected, used = depth_map.survey.corrected, depth_map.soundings
    if not (crossings := corrected.crossings):
        return
    xy = np.column_stack([crossings.place.real, crossings.place.imag])
    depths_m = np.vstack([crossings.depth_m, crossings.difference_m]).T.round(4)
    numbers = np.hstack([transform(xy, used.crs, WGS84).round(8), depths_m])
    for row, passes in zip(numbers.tolist(), crossings.at.T, strict=True):
        for at in passes:
            name = corrected.findings[int(used.source[at])].name
            row += [name, int(used.row[at]), written_time(used.time_s[at])]
        yield row


def write_csv(path: Path, names: list[str], rows: Iterable[Sequence[Any]]) -> None:
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(names)
        writer.writerows(rows)
