"""One plan of a survey that is under way. It runs in a worker, which alone imports scipy."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely

from daemon.host.computer import Kept
from daemon.journal.reader import read_journal
from daemon.measurements.records import is_mappable, is_own, kind_of, quantity_of, value_of
from missions.algorithms.guidance.known_water import KnownWater
from missions.algorithms.kriging.arrays import Samples
from missions.algorithms.planning.craft import Craft
from missions.algorithms.planning.paths import as_xy
from missions.survey.settings import SurveySettings

SCALED_NOISE = 0.03  # of a sonde, over the deviation of its quantity across the lake


@dataclass(frozen=True)
class Request:
    """A request holds all that a worker needs for one plan."""

    settings: SurveySettings
    water: KnownWater
    crafts: Sequence[Craft]
    sailed_m: float
    journal: tuple[Path, int] | None  # a state directory and a mission; None for the first plan


def replan(request: Request) -> Kept:
    """Each craft's path, as east and north."""
    from missions.algorithms.kriging.scale import scale_for
    from missions.algorithms.kriging.variogram import parse_variogram
    from missions.algorithms.planning.peak import closed_in
    from missions.algorithms.planning.planner import check_time, plan
    from missions.algorithms.planning.problem import Pattern, Problem, no_soundings
    from missions.algorithms.planning.waters import chart_waters

    settings, water = request.settings, request.water
    project = water.frame.project
    area = shapely.make_valid(project(settings.area), method="structure").intersection(water.water)
    is_anchored = settings.shore_is_zero and not settings.measured
    shore = project(settings.water or settings.area).boundary if is_anchored else None
    samples, scale = _read(request, *request.journal) if request.journal else no_soundings(), None
    crafts = request.crafts
    if settings.measured and not settings.variogram:
        crafts = [replace(each, noise_sd_m=SCALED_NOISE) for each in crafts]
        if len(samples.xy):
            scale = scale_for(settings.value, samples.xy, samples.value)
            noise = np.full(len(samples.xy), SCALED_NOISE**2)
            samples = Samples(samples.xy, scale.forward(samples.value), noise)
    problem = Problem(
        chart_waters(water, area, shore),
        crafts,
        samples,
        request.sailed_m,
        parse_variogram(settings.variogram) if settings.variogram else None,
        settings.waypoints,
        Pattern(
            settings.spacing_m,
            settings.heading_deg,
            settings.cross_lines,
            settings.lines and project(settings.lines),
        ),
        scale=scale,
    )
    if request.journal is None:
        check_time(settings.replanner, problem)
    elif settings.seeks_peak and settings.replanner == "adaptive":
        problem = closed_in(problem)
    return Kept(as_xy(path).tolist() for path in plan(settings.replanner, problem))


def _read(request: Request, state_dir: Path, mission: int) -> Samples:
    name = request.settings.value
    with read_journal(state_dir, lambda _: None) as journal:
        start = journal.mission_start(mission)
        changes = (number for number, _ in journal.numbered("mission_changed", start))
        # At a station, none that came while the worker started: a replay must see the same ones.
        end = max(changes, default=start)
        rows = [
            (each["lon_deg"], each["lat_deg"], value_of(each), each["source"])
            for number, each in journal.numbered(kind_of(name), start)
            if (number < end or is_own(each))
            and quantity_of(each).name == name
            and is_mappable(each)
        ]
    table = np.array([row[:3] for row in rows], float).reshape(-1, 3)
    sds_m = {boat: request.settings.of_boat(boat).noise_sd_m for boat in {row[3] for row in rows}}
    xy = shapely.get_coordinates(request.water.frame.project(shapely.MultiPoint(table[:, :2])))
    soundings = Samples(xy, table[:, 2], np.array([sds_m[row[3]] ** 2 for row in rows]))
    # A boat may also deliver what it sounded on another lake.
    return soundings.take(np.asarray(shapely.intersects_xy(request.water.water.envelope, *xy.T)))
