"""Maps what a survey sounded, in a worker process, which alone imports the mapping."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import shapely

from daemon.geo.areas import unwrap, without
from daemon.geo.frame import LocalFrame
from daemon.geo.settings import GeofenceSettings
from daemon.mission.base import MissionContext
from missions.survey.settings import SurveySettings

if TYPE_CHECKING:
    from missions.processing.maps.depth_map import DepthMap, MapOptions

MAP_COST_S = 20.0
WELL_COVERED, NOTABLE = 0.7, 0.05  # shares of the planned lines
WELL_MAPPED = 0.4  # of the area, for a survey that has no lines
SHOWN = ("used", "depth_max_m", "area_m2", "volume_m3")


class LinesSailed(NamedTuple):
    """This holds how much of the planned lines was sounded, and what became of the rest."""

    sounded_m: float
    lost_m: dict[str, float]  # by words that complete "N m ..."


async def conclude_survey(
    settings: SurveySettings, context: MissionContext, lines: LinesSailed | None = None
) -> dict[str, Any]:
    work = partial(map_survey, settings, context.state_dir, context.id, context.results_dir)
    results = await context.host.produce(work, MAP_COST_S)
    if lines:
        return results | _share_of_lines(lines)
    covered = round(min(results["area_m2"] / _planned_m2(settings, context.geofence), 1.0), 3)
    warning = f"its map covers only {covered:.0%} of the area; the rest is far from any sounding"
    return results | {"covered": covered} | ({"warning": warning} if covered < WELL_MAPPED else {})


def _planned_m2(settings: SurveySettings, fence: GeofenceSettings | None) -> float:
    area = settings.whereabouts()
    frame = LocalFrame(area.centroid.x, area.centroid.y)
    planned = shapely.make_valid(frame.project(area))
    return 1e-9 + float(
        (planned.intersection(frame.project(fence.allowed())) if fence else planned).area
    )


def _share_of_lines(lines: LinesSailed) -> dict[str, Any]:
    planned_m = max(lines.sounded_m + sum(lines.lost_m.values()), 1.0)
    if (covered := round(max(lines.sounded_m / planned_m, 0.0), 3)) >= WELL_COVERED:
        return {"covered": covered}
    losses = (each for each in lines.lost_m.items() if each[1] > NOTABLE * planned_m)
    why = ", and ".join(f"{lost_m:,.0f} m {how}" for how, lost_m in losses)
    return {"covered": covered, "warning": f"it sounded only {covered:.0%} of its lines: {why}"}


def map_survey(
    settings: SurveySettings, state_dir: Path, mission: int, out: Path, quick: bool = False
) -> dict[str, Any]:
    from missions.processing.maps.products import write_products

    notes: list[str] = []
    depth_map = make_survey_map(settings, state_dir, mission, notes.append, quick)
    summary = write_products(depth_map, out, f"Survey {mission}{', so far' * quick}", notes)
    return {"map": str(out / "map.png")} | {key: summary[key] for key in SHOWN}


def make_survey_map(
    settings: SurveySettings,
    state_dir: Path,
    mission: int,
    note: Callable[[str], None],
    quick: bool,
) -> "DepthMap":
    from missions.processing.maps.depth_map import make_map
    from missions.processing.readers.sources import read_journalled

    soundings = read_journalled(state_dir, note, mission)
    options = replace(_options(settings), quick=quick)
    return make_map([soundings], options, note, lambda _share, _about: None)


def _options(settings: SurveySettings) -> "MapOptions":
    from missions.processing.maps.depth_map import MapOptions

    area, water = settings.area, settings.water or settings.area
    if settings.water:
        area = without(area, [area.difference(unwrap(water, area.bounds[0]))], "water")
    return MapOptions(area, shore=water if settings.shore_is_zero else None)
