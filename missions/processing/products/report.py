"""One printable page of a survey: its map, accuracy, capacity and method."""

import math
from base64 import b64encode
from importlib.metadata import version
from typing import Any, NamedTuple

import numpy as np

from daemon.view.html import templates_of
from missions.algorithms.hydrography.crossings import S44_ORDERS
from missions.algorithms.kriging.arrays import Floats
from missions.algorithms.kriging.committee import Committee
from missions.processing.maps.depth_map import DepthMap
from missions.processing.maps.grid import round_step
from missions.processing.products.style import Style, datum_words
from missions.processing.products.tables import capacity

MOST_ROWS = 120  # of the capacity table; the file has them all


class Axis(NamedTuple):
    """An axis gives each value and each tick as a share of its length."""

    shares: list[float]
    ticks: list[tuple[float, str]]


def make_report(depth_map: DepthMap, style: Style, summary: dict[str, Any], picture: bytes) -> str:
    rows, crossings = capacity(depth_map, style), depth_map.survey.corrected.crossings
    shown = rows[::-1][:: math.ceil(len(rows) / MOST_ROWS)]
    depth_m = float(np.median(crossings.depth_m)) if crossings else 0.0
    return (
        templates_of(__package__)
        .get_template("survey.html")
        .render(
            summary=summary,
            style=style,
            options=depth_map.options,
            datum=datum_words(depth_map.survey.datum, style.units.length),
            crs=depth_map.soundings.crs.name,
            picture=b64encode(picture).decode(),
            is_fitted=isinstance(depth_map.surface, Committee),
            crossing_depth_m=depth_m,
            limits_m={name: math.hypot(a, b * depth_m) for name, (a, b) in S44_ORDERS.items()},
            axes=[_axis(each / unit.size) for each, unit in zip(rows.T, style.units, strict=True)],
            rows=shown.tolist(),
            is_thinned=len(shown) < len(rows),
            version=version("grebe"),
        )
    )


def _axis(values: Floats) -> Axis:
    step = round_step(max(float(np.ptp(values)), 0.1) / 4)
    ticks = (
        np.arange(
            values.min() // step, max(np.ceil(values.max() / step), values.min() // step + 1) + 1
        )
        * step
    )
    low, span = ticks[0], ticks[-1] - ticks[0]
    labelled = [((tick - low) / span, f"{tick + 0.0:,.10g}") for tick in ticks.tolist()]
    return Axis(((values - low) / span).round(4).tolist(), labelled)
