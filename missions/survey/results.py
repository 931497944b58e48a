"""Maps what a survey sounded, in a worker process, which alone imports the mapping."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from daemon.geo.areas import unwrap, without
from daemon.mission.base import MissionContext
from missions.survey.settings import SurveySettings

if TYPE_CHECKING:
    from missions.processing.maps.depth_map import DepthMap, MapOptions

MAP_COST_S = 20.0
SHOWN = ("used", "depth_max_m", "area_m2", "volume_m3")


async def conclude_survey(settings: SurveySettings, context: MissionContext) -> dict[str, Any]:
    work = partial(map_survey, settings, context.state_dir, context.id, context.results_dir)
    return await context.host.produce(work, MAP_COST_S)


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
