"""Maps what a survey sounded. It runs in a worker process, which alone imports the mapping."""

from pathlib import Path
from typing import Any

from daemon.geo.areas import unwrap, without
from missions.survey.settings import SurveySettings

SHOWN = ("used", "depth_max_m", "area_m2", "volume_m3")


def map_survey(
    settings: SurveySettings, state_dir: Path, mission: int, out: Path
) -> dict[str, Any]:
    from missions.mapping.depth_map import MapOptions, make_map
    from missions.mapping.products import write_products
    from missions.mapping.reading.sources import read_journalled

    area, water = settings.area, settings.water or settings.area
    if settings.water:
        area = without(area, [area.difference(unwrap(water, area.bounds[0]))], "water")
    options = MapOptions(area, shore=water if settings.shore_is_zero else None)
    notes: list[str] = []
    soundings = read_journalled(state_dir, notes.append, mission)
    depth_map = make_map([soundings], options, notes.append, lambda _share, _about: None)
    summary = write_products(depth_map, out, f"Survey {mission}", notes)
    return {"map": str(out / "map.png")} | {key: summary[key] for key in SHOWN}
