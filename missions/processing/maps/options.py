"""Turns the options of `grebe map` into what each of its stages takes, and refuses what clashes."""

import math
from collections.abc import Sequence
from datetime import UTC, tzinfo
from pathlib import Path
from typing import Any, Literal

from daemon.base.errors import BadInput
from daemon.geo.areas import Choices, read_area
from daemon.geo.plausible import parse_crs
from daemon.measurements.quantities import DEPTH
from daemon.tables.times import parse_span, parse_zone
from missions.algorithms.hydrography.sound import fresh_water_mps
from missions.algorithms.kriging.variogram import parse_variogram
from missions.processing.maps.surface import MapOptions
from missions.processing.products.style import FOOT_M, SYSTEMS, Style
from missions.processing.quality.corrections import Corrections
from missions.processing.quality.datum import Vertical
from missions.processing.quality.survey import Treatment
from missions.processing.readers.gauge import Gauge, read_gauge
from missions.processing.readers.hints import Hints, Where
from missions.processing.readers.notes import Notes

Given = dict[str, Any]
HIGHEST_M, LONGEST_LAG_S = 10_000, 60
ONLY_OF_DEPTH = (
    "shore_zero", "shore_level", "depth_unit", "surface", "draft", "water_level", "gauge_column",
    "antenna_height", "level_sd", "datum", "datum_name", "sound_speed", "water_temperature",
    "sounder_speed", "align", "noise_sd", "level_step",
)  # fmt: skip
ONLY_OF_A_VALUE = (
    "track",
    "clock_offset",
    "quantity",
    "unit",
    "response",
    "range",
    "sensor_depth",
    "scale",
)


def is_of_a_value(given: Given) -> bool:
    """An option of the other kind of map would do nothing, so it is refused."""
    if given["value"] is not None and not given["value"].strip():
        raise BadInput("--value: should name a column or a quantity")
    is_value = (given["value"] or DEPTH).lower() != DEPTH
    for key in ONLY_OF_DEPTH if is_value else ONLY_OF_A_VALUE:
        if given[key]:
            option = f"--{key.replace('_', '-')}"
            raise BadInput(
                f"{option} {'is for depth, and not for a' if is_value else 'needs a'} --value"
            )
    return is_value


def options_of(given: Given, notes: Notes) -> MapOptions:
    has_shore = given["shore_zero"] or given["shore_level"] is not None
    if not given["area"] and (has_shore or given["pick"]):
        raise BadInput("--shore-zero, --shore-level and --pick need an --area")
    crs = parse_crs(given["crs"], "--crs").to_2d() if given["crs"] else None
    if crs and not (crs.is_projected or crs.is_geographic):
        raise BadInput(f"--crs {given['crs']}: {crs.name} does not give positions on a map")
    if 0 < (least := given["min_confidence"]) <= 1:
        notes.warn(f"--min-confidence is in per cent; did you mean {100 * least:g}?")
    choices = Choices(given["pick"], given["crs"], "--pick", "--crs", notes.tell)
    area = read_area(given["area"], choices) if given["area"] else None
    lag_s = _number(given["lag"], LONGEST_LAG_S)
    if lag_s is None and given["lag"].lower() != "auto":
        raise BadInput(f"--lag {given['lag']}: should be seconds, under {LONGEST_LAG_S}, or 'auto'")
    corrections = Corrections(lag_s, given["align"], given["noise_sd"] and tuple(given["noise_sd"]))
    return MapOptions(
        area=area,
        shore=area if has_shore else None,
        shore_level_m=given["shore_level"],
        treatment=Treatment(
            crs, least / 100, given["keep_outliers"], _vertical(given, notes), corrections
        ),
        cell_m=given["cell"],
        reach_m=given["reach"],
        variogram=parse_variogram(given["variogram"]) if given["variogram"] else None,
    )


def _vertical(given: Given, notes: Notes) -> Vertical:
    level, sound_mps = _water_level(given["water_level"]), given["sound_speed"]
    if given["water_temperature"] is not None:
        if sound_mps:
            raise BadInput("give --sound-speed or --water-temperature, and not both")
        sound_mps = fresh_water_mps(given["water_temperature"])
    if given["sounder_speed"] and not sound_mps:
        raise BadInput("--sounder-speed needs --sound-speed or --water-temperature")
    if given["gauge_column"] and not isinstance(level, Path):
        raise BadInput("--gauge-column needs a gauge's file as --water-level")
    if given["antenna_height"] is not None and level != "rtk":
        raise BadInput("--antenna-height needs --water-level rtk")
    datum = _datum(given["datum"])
    if level == "rtk" and given["antenna_height"] is None and isinstance(datum, float):
        raise BadInput("--water-level rtk needs --antenna-height, to reach a --datum in metres")
    return Vertical(
        draft_m=given["draft"],
        sound_mps=sound_mps,
        assumed_mps=given["sounder_speed"],
        water_level=read_gauge(level, given["gauge_column"], _zone(given), notes)
        if isinstance(level, Path)
        else level,
        antenna_m=given["antenna_height"],
        level_sd_m=given["level_sd"],
        datum=datum,
        datum_name=given["datum_name"],
    )


def _water_level(text: str | None) -> float | Path | Literal["rtk"] | None:
    if not text:
        return None
    if text.lower() == "rtk" and not Path(text).is_file():
        return "rtk"
    return Path(text) if (level_m := _metres(text)) is None else level_m


def _datum(text: str | None) -> float | Literal["mean"] | None:
    if text is None:
        return None
    if text.lower() == "mean":
        return "mean"
    if (level_m := _metres(text)) is None:
        raise BadInput(f"--datum {text}: should be metres, or 'mean'; a name goes in --datum-name")
    return level_m


def hints_of(given: Given, options: MapOptions) -> Hints:
    since_s, until_s = parse_span(given["since"], given["until"], _zone(given) or UTC)
    level, side = options.treatment.vertical.water_level, (given["hemisphere"] or "").upper()
    return Hints(
        options.treatment.crs,
        given["columns"],
        given["depth_unit"],
        given["surface"],
        near=(options.area.centroid.x, options.area.centroid.y) if options.area else None,
        hemisphere=(1 - 2 * ("W" in side), 1 - 2 * ("S" in side)) if side else None,
        wants_heights=isinstance(level, str),
        zone=_zone(given),
        needs_zone=isinstance(level, Gauge) and level.is_local,
        where=Where.parse(given["where"]),
        mission=given["mission"],
        since_s=since_s,
        until_s=until_s,
    )


def _zone(given: Given) -> tzinfo | None:
    return parse_zone(given["time_zone"]) if given["time_zone"] else None


def style_of(given: Given, paths: Sequence[Path]) -> Style:
    title = given["title"] or ", ".join(path.resolve().stem for path in paths)[:70]
    steps_m = (_step_m(given, name) for name in ("contour_interval", "level_step"))
    return Style(title, given["date"], SYSTEMS[given["units"]], *steps_m)


def _step_m(given: Given, name: str) -> float | None:
    if (text := given[name]) is None:
        return None
    if not (step_m := _metres(text)) or step_m < 1e-4:
        option = f"--{name.replace('_', '-')}"
        raise BadInput(f"{option} {text}: should be metres above 0, as in 0.5, or feet, as in 2ft")
    return step_m


def _metres(text: str) -> float | None:
    written = text.strip().lower()
    size_m = FOOT_M if written.endswith("ft") else 1.0
    value = _number(written.removesuffix("ft").removesuffix("m"), HIGHEST_M / size_m)
    return None if value is None else value * size_m


def _number(text: str, limit: float) -> float | None:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    return value if abs(value) < limit else None
