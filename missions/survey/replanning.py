"""One plan of a survey that is under way. It runs in a worker, which alone imports scipy."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from daemon.host.computer import Kept
from daemon.journal.reader import read_journal
from daemon.measurements.soundings import OWN_SOURCE
from missions.algorithms.guidance.known_water import KnownWater
from missions.algorithms.kriging.arrays import Samples
from missions.algorithms.planning.craft import Craft
from missions.algorithms.planning.paths import as_xy
from missions.survey.settings import SurveySettings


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
    from missions.algorithms.kriging.variogram import parse_variogram
    from missions.algorithms.planning.planner import check_time, plan
    from missions.algorithms.planning.problem import Pattern, Problem, no_soundings
    from missions.algorithms.planning.waters import chart_waters

    settings, water = request.settings, request.water
    project = water.frame.project
    area = shapely.make_valid(project(settings.area), method="structure").intersection(water.water)
    shore = project(settings.water or settings.area).boundary if settings.shore_is_zero else None
    problem = Problem(
        chart_waters(water, area, shore),
        request.crafts,
        _read_soundings(request, *request.journal) if request.journal else no_soundings(),
        request.sailed_m,
        parse_variogram(settings.variogram) if settings.variogram else None,
        settings.waypoints,
        Pattern(
            settings.spacing_m,
            settings.heading_deg,
            settings.cross_lines,
            settings.lines and project(settings.lines),
        ),
    )
    if request.journal is None:
        check_time(settings.replanner, problem)
    return Kept(as_xy(path).tolist() for path in plan(settings.replanner, problem))


def _read_soundings(request: Request, state_dir: Path, mission: int) -> Samples:
    with read_journal(state_dir, lambda _: None) as journal:
        start = journal.mission_start(mission)
        changes = (number for number, _ in journal.numbered("mission_changed", start))
        # At a station, none that came while the worker started: a replay must see the same ones.
        end = max(changes, default=start)
        rows = [
            (each["lon_deg"], each["lat_deg"], each["range_m"] + each["draft_m"], each["source"])
            for number, each in journal.numbered("sounding", start)
            if number < end or each["source"] == OWN_SOURCE
        ]
    table = np.array([row[:3] for row in rows], float).reshape(-1, 3)
    sds_m = {name: request.settings.of_boat(name).noise_sd_m for name in {row[3] for row in rows}}
    xy = shapely.get_coordinates(request.water.frame.project(shapely.MultiPoint(table[:, :2])))
    soundings = Samples(xy, table[:, 2], np.array([sds_m[row[3]] ** 2 for row in rows]))
    # A boat may also deliver what it sounded on another lake.
    return soundings.take(np.asarray(shapely.intersects_xy(request.water.water.envelope, *xy.T)))
