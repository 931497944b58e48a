"""Maps what a survey measured, in a worker process, which alone imports the mapping."""

from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import shapely

from daemon.base.errors import BadInput
from daemon.geo.areas import unwrap, without
from daemon.geo.frame import LocalFrame
from daemon.geo.settings import GeofenceSettings
from daemon.mission.base import MissionContext
from missions.survey.settings import SurveySettings

if TYPE_CHECKING:
    from missions.processing.maps.depth_map import DepthMap
    from missions.processing.maps.surface import MapOptions
    from missions.processing.maps.value_map import ValueMap
    from missions.processing.readers.notes import Notes

MAP_COST_S = 20.0
WELL_COVERED, NOTABLE = 0.7, 0.05  # shares of the planned lines
WELL_MAPPED = 0.4  # of the area, for a survey that has no lines
SHOWN_OF_A_VALUE = ("quantity", "unit", "map_min", "map_max", "area_m2")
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
    """The map of what the survey was for. Beside another quantity's, depth has a folder."""
    from missions.processing.products.files import write_products
    from missions.processing.products.style import Style
    from missions.processing.products.value_files import write_value_products
    from missions.processing.readers.notes import Notes

    style, given = Style(f"Survey {mission}{', so far' * quick}"), (settings, state_dir, mission)

    def map_depth(folder: Path) -> dict[str, Any]:
        depth_map = make_survey_map(*given, notes := Notes(), quick)
        summary = write_products(depth_map, folder, style, notes)
        return {"map": str(folder / "map.png")} | {key: summary[key] for key in SHOWN}

    if not settings.measured:
        return map_depth(out)
    depth = {}
    if not quick:
        with suppress(BadInput):  # a boat with a sonde may have no sounder
            depth = {"depth_map": map_depth(out / "depth")["map"]}
    made = make_survey_value_map(*given, notes := Notes(), quick)
    summary = write_value_products(made, out, style, notes)
    figures = {key: summary[key] for key in SHOWN_OF_A_VALUE} | {"measurements": summary["used"]}
    return {"map": str(out / "map.png")} | figures | depth


def make_survey_value_map(
    settings: SurveySettings, state_dir: Path, mission: int, notes: "Notes", quick: bool
) -> "ValueMap":
    from missions.processing.maps.surface import MapOptions
    from missions.processing.maps.value_map import ValueOptions, make_value_map
    from missions.processing.readers.hints import Hints
    from missions.processing.readers.values.sources import Asked, read_values

    sources = read_values([state_dir], Asked(settings.value), Hints(mission=mission), notes)
    options = MapOptions(_options(settings, quick).area, quick=quick)
    return make_value_map(sources, options, ValueOptions(), notes)


def make_survey_map(
    settings: SurveySettings, state_dir: Path, mission: int, notes: "Notes", quick: bool
) -> "DepthMap":
    from missions.processing.maps.depth_map import make_map
    from missions.processing.readers.journals import read_journalled

    return make_map(read_journalled(state_dir, notes, mission), _options(settings, quick), notes)


def _options(settings: SurveySettings, quick: bool) -> "MapOptions":
    from missions.algorithms.hydrography.sound import fresh_water_mps
    from missions.processing.maps.surface import MapOptions
    from missions.processing.quality.corrections import Corrections
    from missions.processing.quality.datum import Vertical
    from missions.processing.quality.survey import Treatment

    area, water = settings.area, settings.water or settings.area
    if settings.water:
        area = without(area, [area.difference(unwrap(water, area.bounds[0]))], "water")
    temperature_c, level_m = settings.water_temperature_c, settings.water_level_m
    vertical = Vertical(
        sound_mps=None if temperature_c is None else fresh_water_mps(temperature_c),
        water_level=level_m,
        datum=level_m if settings.datum_m is None else settings.datum_m,
        datum_name=settings.datum_name,
    )
    corrections = None if quick else Corrections(aligns=True)
    treatment = Treatment(vertical=vertical, corrections=corrections)
    return MapOptions(
        area, water if settings.shore_is_zero else None, treatment=treatment, quick=quick
    )
