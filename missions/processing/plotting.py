"""What the missions' pictures share."""

import math
from collections.abc import Sequence
from typing import Any

from daemon.journal.timeline import Series
from daemon.mission.base import Chart

LINEAR_BELOW_M = 2.0


def draw_steps(axes: Any, series: Series, **style: Any) -> None:
    if series:
        axes.plot(*zip(*series, strict=True), drawstyle="steps-post", **style)


def draw_states(axes: Any, series: Series, chart: type[Chart]) -> None:
    """The chart's states; or only those visited, if it was a part of a larger one."""
    visited = dict.fromkeys(state for _, state in series if isinstance(state, str))
    is_part = not all(map(chart.has, visited))
    rows = {
        name: row for row, name in enumerate(visited if is_part else chart.describe()["states"])
    }
    draw_steps(axes, [(at_s, rows.get(state, math.nan)) for at_s, state in series], color="#0f172a")
    axes.set_yticks(list(rows.values()), [name.replace("_", " ") for name in rows])
    axes.set_ylim(len(rows) - 0.5, -0.5)


def linear_then_log(axes: Any, ticks: Sequence[float]) -> None:
    axes.set_yscale("symlog", linthresh=LINEAR_BELOW_M, linscale=1.5)
    axes.set_yticks(ticks, [f"{each:g}" for each in ticks])


def tidy(*every: Any) -> None:
    for axes in every:
        axes.grid(alpha=0.3)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False)
