"""Draws a map fit for a report: a value beside its uncertainty, with tracks and figures."""

import math
from io import BytesIO
from pathlib import Path
from textwrap import shorten
from typing import Any, cast

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from missions.algorithms.kriging.arrays import Floats
from missions.processing.products.panel import UNSURVEYED, Frame, axes_at, save, write_at
from missions.processing.products.plate import Plate

COARSE_CELLS = 25_000  # so few do not need a large picture
MOST_LABELLED = 8  # levels
TRACK_COLOUR, LAND_COLOUR = "#c2410c", "#d9c9a3"
MEASURED_COLOUR, FAILED_COLOUR = "#312e81", "#db2777"
MAIN_IN, SIDE_IN, EDGE_IN = 7.6, 2.9, 0.5


def draw_map(path: Path, plate: Plate) -> None:
    style, levels, unit = plate.style, plate.levels, f" ({plate.unit})" * bool(plate.unit)
    frame = Frame(plate.sheet, plate.area)
    (width, height), (side_width, side_height) = MAIN_IN * frame.shares, SIDE_IN * frame.shares
    left, top = EDGE_IN + width + 1.1, EDGE_IN + 0.1 + height
    dpi = 150 if plate.values.size > COARSE_CELLS else 110
    figure = Figure(figsize=(left + SIDE_IN + 0.95, top + 0.75), dpi=dpi)
    heading = (
        shorten(style.title, 100, placeholder="…") if " " in style.title else style.title[:100]
    )
    write_at(figure, EDGE_IN, top + 0.62, heading, fontweight="bold", fontsize=13)
    write_at(figure, EDGE_IN, top + 0.3, style.date or " to ".join(plate.dates))

    main = axes_at(figure, EDGE_IN, top - height, width, height)
    norm = BoundaryNorm(levels, len(levels) - 1)
    image = frame.paint(main, plate.values, cmap=_colours(plate), norm=norm)
    beside = axes_at(figure, EDGE_IN + width + 0.12, top - height, 0.18, height)
    bar = figure.colorbar(image, beside, format=_figures(levels))
    bar.set_label(plate.title + unit, parse_math=False)
    bar.ax.yaxis.set_inverted(plate.is_depth)
    bar.minorticks_off()
    marks = _draw_dots(main, plate)
    _draw_contours(main, plate)
    frame.label(main, style.units.length)
    _draw_key(main, plate, marks)

    side = axes_at(figure, left, top - side_height, side_width, side_height)
    most = float(np.nanquantile(plate.sds, 0.99))
    image = frame.paint(side, plate.sds, cmap="magma_r", vmin=0, vmax=most)
    side.set(xticks=[], yticks=[])
    beside = axes_at(figure, left + side_width + 0.08, top - side_height, 0.12, side_height)
    figure.colorbar(image, beside).ax.locator_params(nbins=5)
    write_at(figure, left, top + 0.22, f"Standard deviation{unit}")
    write_at(figure, left, top - side_height - 0.2, plate.caption, linespacing=1.6)
    save(figure, path)


def warm_up() -> None:
    """The first drawing in a process loads fonts and a backend, and takes twice as long."""
    axes = Figure(figsize=(1, 1)).add_subplot(title="0")
    axes.clabel(axes.contour([[0, 1], [1, 2]]))
    save(cast("Figure", axes.figure), BytesIO())


def _colours(plate: Plate) -> ListedColormap:
    dry = np.count_nonzero(plate.levels[1:] <= 0) * plate.is_depth
    wet = colormaps[plate.colours](np.linspace(0.12, 0.92, len(plate.levels) - 1 - dry))
    return ListedColormap([*[LAND_COLOUR] * dry, *wet])


def _figures(levels: Floats) -> str:
    """A format with enough figures to tell each level from the next."""
    fine = np.abs(levels[1:]) / np.diff(levels)
    return f"%.{max(4, math.ceil(math.log10(max(np.abs(levels).max(), 10 * fine.max()) + 1)))}g"


def _draw_contours(axes: Axes, plate: Plate) -> None:
    values, levels = plate.values, plate.levels
    least = max(np.nanmin(values), -1e-9 if plate.is_depth else -np.inf)
    crossed = levels[(levels > least) & (levels < np.nanmax(values))]
    # Lines that lie closer than the map's own uncertainty would only trace its noise.
    is_noise = not plate.is_depth and np.nanmedian(plate.sds) > np.median(np.diff(levels))
    if not len(crossed) or min(values.shape) < 2 or is_noise:
        return
    pen: dict[str, Any] = {
        "colors": "#111827",
        "linewidths": 0.4,
        "linestyles": "solid",
        "zorder": 3,
    }
    lines = axes.contour(*plate.sheet.grid.axes, values, crossed, **pen)
    labelled = crossed[:: math.ceil(len(crossed) / MOST_LABELLED)]
    for label in axes.clabel(lines, labelled, fmt=_figures(levels), fontsize=7, inline=False):
        label.set_path_effects([withStroke(linewidth=2.2, foreground="white")])


def _draw_dots(axes: Axes, plate: Plate) -> list[Line2D]:
    """Returns their entries in the key."""
    colour = TRACK_COLOUR if plate.is_depth else MEASURED_COLOUR
    size = 2.5 if len(plate.dots) < 2000 else 1.1
    axes.plot(*plate.dots.T, ".", color=colour, markersize=size, markeredgewidth=0)
    marks = [Line2D([], [], color=colour, marker=".", linestyle="", label=plate.dots_name)]
    if plate.failures is not None:
        crosses: dict[str, Any] = {"color": FAILED_COLOUR, "markersize": 3, "markeredgewidth": 0.6}
        marks += axes.plot(
            *plate.failures.T, "x", label="Flagged", scalex=False, scaley=False, **crosses
        )
    return marks


def _draw_key(axes: Axes, plate: Plate, dots: list[Line2D]) -> None:
    marks: list[Line2D | Patch] = [*dots]
    if plate.area:
        marks.append(Patch(label="Not surveyed", linewidth=0, **UNSURVEYED))
    if plate.is_depth and plate.levels[0] < 0:
        marks.append(Patch(color=LAND_COLOUR, label="Above the datum"))
    axes.legend(
        handles=marks, loc="lower right", fontsize=8, frameon=False, ncols=3, columnspacing=1
    )
