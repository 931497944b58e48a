"""All that a map's picture shows, with nothing in it that needs matplotlib."""

import math
from textwrap import fill
from typing import Any, NamedTuple

import numpy as np
from shapely.geometry.base import BaseGeometry

from missions.algorithms.kriging.arrays import Floats
from missions.processing.products.rasters import Sheet
from missions.processing.products.style import Style

MOST_DOTS = 30_000


class Plate(NamedTuple):
    """Its values, deviations and levels are in the unit that is shown."""

    sheet: Sheet
    area: BaseGeometry | None
    style: Style
    dates: list[str]
    title: str  # of the quantity
    unit: str
    values: Floats
    sds: Floats
    levels: Floats
    colours: str  # the name of one of matplotlib's colour maps
    dots: Floats
    dots_name: str
    caption: str
    is_depth: bool = False  # it then runs downward, and what is below zero is land
    failures: Floats | None = None  # the places of values that were left out


def few(xy: Floats) -> Floats:
    return np.asarray(xy[:: math.ceil(len(xy) / MOST_DOTS) or 1])


def caption_of(lines: list[str], summary: dict[str, Any]) -> str:
    if summary["lag_s"]:
        lines = [*lines, f"Corrected for a lag of {summary['lag_s']:.2f} s"]
    if count := len(summary["warnings"]):
        lines = [*lines, f"{count} warning{'s' * (count > 1)}: see the report"]
    return "\n".join(fill(line, 46, subsequent_indent="    ", max_lines=2) for line in lines)
