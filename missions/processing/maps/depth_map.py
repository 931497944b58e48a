"""From soundings to a depth map: prepare the survey, fit a surface, and predict on a grid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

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
from missions.processing.maps.grid import Grid, lay_grid, round_step
from missions.processing.maps.lattice import Lattice
from missions.processing.maps.uncertainty import SharedErrors
from missions.processing.quality.cleaning import LEAST_PLACES, LEAST_PLACES_TO_FIT
from missions.processing.quality.datum import Datum
from missions.processing.quality.survey import Survey, Treatment, prepare
from missions.processing.readers.notes import Notes
from missions.processing.readers.points import Points
from missions.processing.readers.positions import WGS84
from missions.processing.readers.soundings import Soundings, Source, transform

MOST_SHORE_POINTS = 20_000
QUICK_CELLS, QUICK_SAMPLES = 150, 260
SAME_LEVEL_M = 0.25
UNSURE = 0.3  # of the volume, as its standard deviation


@dataclass(frozen=True)
class MapOptions:
    """These are the options of `grebe map`, already parsed."""

    area: Area | None = None  # in degrees, like `shore`
    shore: Area | None = None  # whose edge is a waterline
    shore_level_m: float | None = None  # at which it was drawn, if not at the datum
    treatment: Treatment = field(default_factory=Treatment)
    cell_m: float | None = None
    reach_m: float | None = None
    variogram: Variogram | None = None
    points: Points | None = None
    quick: bool = False  # a coarse map from one model, for a survey that is under way


@dataclass(frozen=True)
class DepthMap:
    """A depth map holds the grid, the survey that made it, and its fitted surface."""

    survey: Survey
    surface: Committee | StatedSurface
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
    least = LEAST_PLACES if options.variogram else LEAST_PLACES_TO_FIT
    with threadpool_limits(1):  # the matrices are small, and threads only wait for each other
        survey = prepare(sources, options.area, options.treatment, least, notes)
        return _map_of(survey, options, notes, report)


def _map_of(survey: Survey, options: MapOptions, notes: Notes, report: Report) -> DepthMap:
    soundings = survey.corrected.soundings
    area = _project(options.area, soundings.crs) if options.area else None
    shore = _project(options.shore, soundings.crs) if options.shore else None
    cell_m = round_step(width_of(soundings.xy) / QUICK_CELLS) if options.quick else options.cell_m
    grid = lay_grid(soundings.xy, area, cell_m, options.reach_m, shore)
    asked, cells = _asked(options.points, soundings.crs), np.count_nonzero(grid.painted)
    samples = Samples(soundings.xy, soundings.depth_m, survey.corrected.noise_sd_m**2)
    anchors, shore_m = samples.take(slice(0)), 0.0
    if shore:
        shore_m = _shore_depth_m(options.shore_level_m, survey.datum, notes)
        anchors = _shore_points(shore, grid, shore_m)
        if (ashore := np.mean(~shapely.intersects_xy(shore, *soundings.xy.T))) > 0.02:
            notes.warn(f"{ashore:.0%} of the soundings lie beyond the shore; is it the waterline?")
    report(0.25, "cross-validating")
    surface = _fit(samples, anchors, options, grid, notes, report)
    votes_m, sds_m = _poll(surface, grid, asked, report)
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


def _asked(points: Points | None, crs: CRS) -> Floats:
    asked = transform(points.xy, points.crs, crs) if points else np.empty((0, 2))
    if not np.isfinite(asked).all():
        raise BadInput("--at: some points are far from the soundings; is x first?")
    return asked


def _poll(
    surface: Committee | StatedSurface, grid: Grid, asked: Floats, report: Report
) -> tuple[Floats, Floats]:
    """The votes and deviations at the painted cells, and then at the points asked for."""
    # A stated variogram is a request for plain kriging, of every cell.
    lattice = Lattice(grid, surface.samples.xy) if isinstance(surface, Committee) else None
    places = lattice.places if lattice else grid.centres()
    votes_m, sds_m = surface.poll(
        np.concatenate([places, asked]), lambda share: report(0.5 + share * 0.4, "kriging")
    )
    if lattice:
        rows = [
            np.append(lattice.spread(e[: len(places)]), e[len(places) :]) for e in (*votes_m, sds_m)
        ]
        votes_m, sds_m = np.array(rows[:-1]), rows[-1]
    return votes_m, sds_m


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


def _project(area: Area, crs: CRS) -> BaseGeometry:
    projected = shapely.transform(area, lambda xy: transform(xy, WGS84, crs))
    if not np.isfinite(projected.bounds).all():
        raise BadInput("--area: it is nowhere near the soundings")
    return shapely.make_valid(projected, method="structure")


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


def _fit(
    samples: Samples,
    anchors: Samples,
    options: MapOptions,
    grid: Grid,
    notes: Notes,
    report: Report,
) -> Committee | StatedSurface:
    if options.quick:
        few = thin(samples, grid.cell_m, QUICK_SAMPLES)
        few = few.join(thin(anchors, grid.cell_m, QUICK_SAMPLES // 2))
        return StatedSurface(few, most_likely(few, width_of(samples.xy) / 2))
    if options.variogram is None:
        return fit_committee(
            samples, anchors, lambda share: report(0.25 + share / 4, "cross-validating")
        )
    corrections = options.treatment.corrections
    if not (corrections and corrections.noise_sd_m):
        # The stated nugget stands for the best source's noise.
        samples = samples._replace(noise=samples.noise - samples.noise.min())
    variogram = with_needed_nugget(options.variogram, samples)
    if variogram != options.variogram:
        notes.tell(
            f"the soundings are too noisy for a nugget of 0, so it is {variogram.nugget:.3g}"
        )
    return StatedSurface(samples.join(anchors), variogram)
