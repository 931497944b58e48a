"""What every map shares, of depth or of anything else: its options, its fit and its prediction."""

from dataclasses import dataclass, field

import numpy as np
import shapely
from pyproj import CRS
from shapely.geometry.base import BaseGeometry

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
from missions.processing.quality.cleaning import LEAST_PLACES, LEAST_PLACES_TO_FIT
from missions.processing.quality.survey import Treatment
from missions.processing.readers.notes import Notes
from missions.processing.readers.observations import Observations, transform
from missions.processing.readers.points import Points
from missions.processing.readers.positions import WGS84

QUICK_CELLS, QUICK_SAMPLES = 150, 260
Surface = Committee | StatedSurface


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

    @property
    def least_places(self) -> int:
        return LEAST_PLACES if self.variogram else LEAST_PLACES_TO_FIT


def lay_out(
    rows: Observations, options: MapOptions
) -> tuple[BaseGeometry | None, BaseGeometry | None, Grid]:
    """The area, the shore and the grid, in the coordinates of the rows."""
    area = _project(options.area, rows) if options.area else None
    shore = _project(options.shore, rows) if options.shore else None
    cell_m = round_step(width_of(rows.xy) / QUICK_CELLS) if options.quick else options.cell_m
    return area, shore, lay_grid(rows, area, cell_m, options.reach_m, shore)


def asked_places(points: Points | None, crs: CRS) -> Floats:
    asked = transform(points.xy, points.crs, crs) if points else np.empty((0, 2))
    if not np.isfinite(asked).all():
        raise BadInput("--at: some points are far from the survey; is x first?")
    return asked


def fit_surface(
    samples: Samples,
    anchors: Samples,
    options: MapOptions,
    grid: Grid,
    notes: Notes,
    report: Report,
) -> Surface:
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
        notes.tell(f"the values are too noisy for a nugget of 0, so it is {variogram.nugget:.3g}")
    return StatedSurface(samples.join(anchors), variogram)


def poll(surface: Surface, grid: Grid, asked: Floats, report: Report) -> tuple[Floats, Floats]:
    """The votes and deviations at the painted cells, and then at the points asked for."""
    # A stated variogram is a request for plain kriging, of every cell.
    lattice = Lattice(grid, surface.samples.xy) if isinstance(surface, Committee) else None
    places = lattice.places if lattice else grid.centres()
    votes, sds = surface.poll(
        np.concatenate([places, asked]), lambda share: report(0.5 + share * 0.4, "kriging")
    )
    if lattice:
        rows = [
            np.append(lattice.spread(e[: len(places)]), e[len(places) :]) for e in (*votes, sds)
        ]
        votes, sds = np.array(rows[:-1]), rows[-1]
    return votes, sds


def _project(area: Area, rows: Observations) -> BaseGeometry:
    projected = shapely.transform(area, lambda xy: transform(xy, WGS84, rows.crs))
    if not np.isfinite(projected.bounds).all():
        raise BadInput(f"--area: it is nowhere near the {rows.noun}")
    return shapely.make_valid(projected, method="structure")
