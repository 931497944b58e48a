"""From soundings to a depth map: prepare the survey, fit a surface, and predict on a grid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry
from threadpoolctl import threadpool_limits

from daemon.base.errors import BadInput
from daemon.cli.progress import Report
from missions.algorithms.kriging.arrays import Floats, Samples
from missions.algorithms.kriging.committee import Committee
from missions.processing.maps.grid import Grid
from missions.processing.maps.surface import (
    MapOptions,
    Surface,
    asked_places,
    fit_surface,
    lay_out,
    poll,
)
from missions.processing.maps.uncertainty import SharedErrors
from missions.processing.quality.datum import Datum
from missions.processing.quality.survey import Survey, prepare
from missions.processing.readers.notes import Notes
from missions.processing.readers.soundings import Soundings, Source

MOST_SHORE_POINTS = 20_000
SAME_LEVEL_M = 0.25
UNSURE = 0.3  # of the volume, as its standard deviation


@dataclass(frozen=True)
class DepthMap:
    """A depth map holds the grid, the survey that made it, and its fitted surface."""

    survey: Survey
    surface: Surface
    options: MapOptions
    area: BaseGeometry | None
    grid: Grid
    depths_m: Floats  # NaN where not painted
    sds_m: Floats
    volume_sds_m3: dict[str, float]  # by cause
    at_points: Floats  # rows of depth and deviation

    @property
    def soundings(self) -> Soundings:
        """Those used, in the map's coordinates."""
        return self.survey.corrected.soundings


def make_map(
    sources: Sequence[Source], options: MapOptions, notes: Notes, report: Report = lambda *_: None
) -> DepthMap:
    report(0.1, "cleaning and correcting")
    with threadpool_limits(1):  # the matrices are small, and threads only wait for each other
        survey = prepare(sources, options.area, options.treatment, options.least_places, notes)
        return _map_of(survey, options, notes, report)


def _map_of(survey: Survey, options: MapOptions, notes: Notes, report: Report) -> DepthMap:
    soundings = survey.corrected.soundings
    area, shore, grid = lay_out(soundings, options)
    asked, cells = asked_places(options.points, soundings.crs), np.count_nonzero(grid.painted)
    samples = Samples(soundings.xy, soundings.depth_m, survey.corrected.noise_sd_m**2)
    anchors, shore_m = samples.take(slice(0)), 0.0
    if shore:
        shore_m = _shore_depth_m(options.shore_level_m, survey.datum, notes)
        anchors = _shore_points(shore, grid, shore_m)
        if (ashore := np.mean(~shapely.intersects_xy(shore, *soundings.xy.T))) > 0.02:
            notes.warn(f"{ashore:.0%} of the soundings lie beyond the shore; is it the waterline?")
    report(0.25, "cross-validating")
    surface = fit_surface(samples, anchors, options, grid, notes, report)
    votes_m, sds_m = poll(surface, grid, asked, report)
    shallowest_m = min(soundings.depth_m.min(), shore_m)
    # The last digits differ between machines, and would speckle a bed that lies on a contour.
    depths_m = np.maximum(surface.weights @ votes_m, shallowest_m).round(9)
    raster_m = grid.fill(depths_m[:cells])
    shared = SharedErrors(survey.corrected, options.treatment.vertical.level_sd_m, grid, raster_m)
    if isinstance(surface, Committee):
        sds_m = np.sqrt(sds_m**2 + shared.depth_m2(np.concatenate([grid.centres(), asked])))
    volume_sds_m3 = shared.volume_sds_m3(surface, np.maximum(votes_m[:, :cells], shallowest_m))
    if (
        math.hypot(*volume_sds_m3.values())
        > UNSURE * np.nansum(np.maximum(raster_m, 0)) * grid.cell_m**2
    ):
        notes.warn("the volume is little more than a guess; the soundings disagree, or are too few")
    rasters = raster_m, grid.fill(sds_m[:cells])
    at_points = np.column_stack([depths_m[cells:], sds_m[cells:]])
    return DepthMap(survey, surface, options, area, grid, *rasters, volume_sds_m3, at_points)


def _shore_depth_m(level_m: float | None, datum: Datum, notes: Notes) -> float:
    water_m = datum.water_m[1]
    if level_m is None:
        if abs(datum.level_m - water_m) > SAME_LEVEL_M:
            notes.warn(
                f"the shore is put at the datum of {datum.level_m:g} m, but the water stood at "
                f"{water_m:.2f} m; give the level that it was drawn at as --shore-level"
            )
        return 0.0
    if not datum.is_known:
        raise BadInput("--shore-level needs --water-level, on the same gauge")
    if datum.level_m - level_m > SAME_LEVEL_M:
        notes.warn(
            f"the shore is at {level_m:g} m, so from there up to the datum the area is held at "
            "the shore's, and the volume is too small"
        )
    return datum.level_m - level_m


def _shore_points(water: BaseGeometry, grid: Grid, depth_m: float) -> Samples:
    east_m, north_m = grid.axes
    box = shapely.box(east_m[0], north_m[-1], east_m[-1], north_m[0])
    shore = water.boundary.intersection(box.buffer(10 * grid.cell_m))
    step_m = max(2 * grid.cell_m, shore.length / MOST_SHORE_POINTS)
    spots = [
        shapely.line_interpolate_point(line, np.arange(0, line.length, step_m))
        for line in shapely.get_parts(shapely.line_merge(shore))
    ]
    xy = shapely.get_coordinates(np.concatenate(spots)) if spots else np.empty((0, 2))
    return Samples(xy, np.full(len(xy), depth_m), np.zeros(len(xy)))
