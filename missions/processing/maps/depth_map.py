"""From soundings to a depth map: clean, correct, fit, and predict on a grid."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path

import numpy as np
import shapely
from pyproj import CRS
from shapely.geometry.base import BaseGeometry
from threadpoolctl import threadpool_limits

from daemon.base.errors import BadInput
from daemon.cli.progress import Report
from daemon.geo.areas import Area
from missions.algorithms.kriging.arrays import Floats, Samples, width_of
from missions.algorithms.kriging.committee import Committee, fit_committee
from missions.algorithms.kriging.likelihood import most_likely, thin
from missions.algorithms.kriging.stated import StatedSurface, with_needed_nugget
from missions.algorithms.kriging.variogram import Variogram
from missions.processing.maps.cleaning import Sieve, find_spikes, find_strays
from missions.processing.maps.grid import Grid, centre_of, lay_grid, map_crs, round_step
from missions.processing.maps.water_level import levels_from_gauge
from missions.processing.readers.points import Points
from missions.processing.readers.positions import WGS84, Note
from missions.processing.readers.soundings import Soundings, transform

LEAST_PLACES = 3
LEAST_PLACES_TO_FIT = 10
MOST_SHORE_POINTS = 20_000
QUICK_CELLS, QUICK_SAMPLES = 150, 260


@dataclass(frozen=True)
class MapOptions:
    """These are the options of `grebe map`, already parsed."""

    area: Area | None = None  # in degrees, like `shore`
    shore: Area | None = None  # whose edge is 0 m deep
    crs: CRS | None = None
    cell_m: float | None = None
    reach_m: float | None = None
    variogram: Variogram | None = None
    draft_m: float = 0.0
    water_level: float | Path = 0.0
    datum_m: float | None = 0.0  # None is the mean level during the survey
    least_confidence: float = 0.9
    keep_outliers: bool = False
    points: Points | None = None
    quick: bool = False  # a coarse map from one model, for a survey that is under way


@dataclass(frozen=True)
class DepthMap:
    """A depth map holds the grid, the soundings that made it, and their fitted surface."""

    soundings: Soundings  # those used, in the map's coordinates
    dropped: dict[str, int]
    surface: Committee | StatedSurface
    area: BaseGeometry | None
    grid: Grid
    depths_m: Floats  # NaN where not painted
    sds_m: Floats
    points: Points | None
    at_points: Floats  # rows of depth and deviation


def make_map(
    sources: Sequence[Soundings], options: MapOptions, note: Note, report: Report
) -> DepthMap:
    sieve = Sieve()
    report(0.1, "cleaning")
    soundings = _correct(_clean(sources, options, sieve), options, sieve, note)
    crs = soundings.crs
    area = _project(options.area, crs) if options.area else None
    shore = _project(options.shore, crs) if options.shore else None
    width_m = width_of(soundings.xy)
    cell_m = round_step(width_m / QUICK_CELLS) if options.quick else options.cell_m
    grid = lay_grid(soundings.xy, area, cell_m, options.reach_m, shore)
    places, points = grid.centres(), options.points
    cells = len(places)
    if points:
        places = np.concatenate([places, transform(points.xy, points.crs, crs)])
        if not np.isfinite(places).all():
            raise BadInput("--at: some points are far from the soundings; is x first?")
    samples = Samples(soundings.xy, soundings.depth_m, np.zeros(len(soundings)))
    anchors = _shore_points(shore, grid) if shore else samples.take(slice(0))
    if shore and (ashore := np.mean(~shapely.intersects_xy(shore, *soundings.xy.T))) > 0.02:
        note(f"warning: {ashore:.0%} of the soundings lie beyond the shore; is it the waterline?")
    with threadpool_limits(1):  # the matrices are small, and threads only wait for each other
        surface: Committee | StatedSurface
        if options.quick:
            few = thin(samples, grid.cell_m, QUICK_SAMPLES)
            few = few.join(thin(anchors, grid.cell_m, QUICK_SAMPLES // 2))
            surface = StatedSurface(few, most_likely(few, width_m / 2))
        else:
            surface = _fit(samples, anchors, options.variogram, note, report)
        depths_m, sds_m = surface.predict(places, lambda share: report(0.45 + share / 2, "kriging"))
    depths_m = np.maximum(depths_m, min(soundings.depth_m.min(), 0))
    rasters = grid.fill(depths_m[:cells]), grid.fill(sds_m[:cells])
    at_points = np.column_stack([depths_m[cells:], sds_m[cells:]])
    return DepthMap(
        soundings, dict(sieve.dropped), surface, area, grid, *rasters, points, at_points
    )


def _clean(sources: Sequence[Soundings], options: MapOptions, sieve: Sieve) -> Soundings:
    valid = [sieve.drop_invalid(each, options.least_confidence) for each in sources]
    soundings = reduce(Soundings.join, valid)
    _require(soundings, LEAST_PLACES, sieve)
    if not options.keep_outliers:
        soundings = sieve.drop(soundings, "stray", find_strays(soundings.to(WGS84).xy))
    centre = centre_of(soundings.to(WGS84).xy)
    soundings = soundings.to(map_crs(options.crs or soundings.crs, *centre))
    if not np.isfinite(soundings.xy).all():
        raise BadInput("the soundings are scattered over the globe; check --columns and --crs")
    if not options.keep_outliers:
        soundings = sieve.drop(soundings, "spike", find_spikes(soundings.xy, soundings.depth_m))
    _require(soundings, LEAST_PLACES if options.variogram else LEAST_PLACES_TO_FIT, sieve)
    return soundings


def _require(soundings: Soundings, least: int, sieve: Sieve) -> None:
    places = len(np.unique(soundings.xy @ [1, 1j]))
    if places < least:
        dropped = ", ".join(f"{count} {reason}" for reason, count in sieve.dropped.items())
        raise BadInput(
            f"usable soundings lie at only {places} places (dropped: {dropped or 'none'}); a map "
            f"needs {LEAST_PLACES_TO_FIT}, or {LEAST_PLACES} with --variogram"
        )


def _correct(soundings: Soundings, options: MapOptions, sieve: Sieve, note: Note) -> Soundings:
    """Depths below the datum."""
    if isinstance(options.water_level, Path):
        levels_m = levels_from_gauge(options.water_level, soundings.time_s, note)
        soundings = sieve.drop(soundings, "no_water_level", np.isnan(levels_m))
        levels_m = levels_m[np.isfinite(levels_m)]
        note(f"the water stood from {levels_m.min():.2f} to {levels_m.max():.2f} m on the gauge")
    else:
        levels_m = np.array([options.water_level])
    datum_m = levels_m.mean() if options.datum_m is None else options.datum_m
    depths_m = soundings.depth_m + options.draft_m - (levels_m - datum_m)
    if np.median(depths_m) <= 0:
        raise BadInput(
            f"most of the bed is above the datum of {datum_m:g} m, as the water stood at "
            f"{levels_m.mean():.2f} m; give --datum, as a level on that gauge or as 'mean'"
        )
    return replace(soundings, depth_m=depths_m)


def _project(area: Area, crs: CRS) -> BaseGeometry:
    projected = shapely.transform(area, lambda xy: transform(xy, WGS84, crs))
    if not np.isfinite(projected.bounds).all():
        raise BadInput("--area: it is nowhere near the soundings")
    return shapely.make_valid(projected, method="structure")


def _shore_points(water: BaseGeometry, grid: Grid) -> Samples:
    east_m, north_m = grid.axes
    box = shapely.box(east_m[0], north_m[-1], east_m[-1], north_m[0])
    shore = water.boundary.intersection(box.buffer(10 * grid.cell_m))
    step_m = max(2 * grid.cell_m, shore.length / MOST_SHORE_POINTS)
    spots = [
        shapely.line_interpolate_point(line, np.arange(0, line.length, step_m))
        for line in shapely.get_parts(shapely.line_merge(shore))
    ]
    xy = shapely.get_coordinates(np.concatenate(spots)) if spots else np.empty((0, 2))
    return Samples(xy, np.zeros(len(xy)), np.zeros(len(xy)))


def _fit(
    samples: Samples, anchors: Samples, stated: Variogram | None, note: Note, report: Report
) -> Committee | StatedSurface:
    report(0.2, "cross-validating")
    if stated is None:
        return fit_committee(
            samples, anchors, lambda share: report(0.2 + share / 4, "cross-validating")
        )
    variogram = with_needed_nugget(stated, samples)
    if variogram != stated:
        note(f"the soundings are too noisy for a nugget of 0, so it is {variogram.nugget:.3g}")
    return StatedSurface(samples.join(anchors), variogram)
