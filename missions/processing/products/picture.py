"""Draws a map fit for a report: depth beside its uncertainty, with tracks, datum and figures."""

import math
from io import BytesIO
from pathlib import Path
from textwrap import fill, shorten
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
from missions.processing.maps.depth_map import DepthMap
from missions.processing.products.panel import UNSURVEYED, Frame, axes_at, save, write_at
from missions.processing.products.rasters import Sheet
from missions.processing.products.style import Style, datum_words

COARSE_CELLS = 25_000  # so few do not need a large picture
MOST_DOTS = 30_000
MOST_LABELLED = 8  # levels
TRACK_COLOUR, LAND_COLOUR = "#c2410c", "#d9c9a3"
MAIN_IN, SIDE_IN, EDGE_IN = 7.6, 2.9, 0.5

_WATER = colormaps["YlGnBu"]


def draw_map(
    path: Path, depth_map: DepthMap, levels_m: Floats, style: Style, summary: dict[str, Any]
) -> None:
    unit, sheet = style.units.length, Sheet(depth_map.grid, depth_map.soundings.crs, {})
    frame, levels = Frame(sheet, depth_map.area), (levels_m / unit.size).round(4)
    (width, height), (side_width, side_height) = MAIN_IN * frame.shares, SIDE_IN * frame.shares
    left, top = EDGE_IN + width + 1.1, EDGE_IN + 0.1 + height
    dpi = 150 if depth_map.depths_m.size > COARSE_CELLS else 110
    figure = Figure(figsize=(left + SIDE_IN + 0.95, top + 0.75), dpi=dpi)
    heading = (
        shorten(style.title, 100, placeholder="…") if " " in style.title else style.title[:100]
    )
    write_at(figure, EDGE_IN, top + 0.62, heading, fontweight="bold", fontsize=13)
    write_at(figure, EDGE_IN, top + 0.3, style.date or " to ".join(summary["dates"]))

    main, depths = (
        axes_at(figure, EDGE_IN, top - height, width, height),
        depth_map.depths_m / unit.size,
    )
    image = frame.paint(
        main, depths, cmap=_colours(levels), norm=BoundaryNorm(levels, len(levels) - 1)
    )
    beside = axes_at(figure, EDGE_IN + width + 0.12, top - height, 0.18, height)
    bar = figure.colorbar(image, beside, label=f"Depth ({unit.name})", format="{x:.4g}")
    bar.ax.invert_yaxis()
    bar.minorticks_off()
    _draw_soundings(main, depth_map.soundings.xy)
    _draw_contours(main, depth_map, depths, levels)
    frame.label(main, unit)
    _draw_key(main, depth_map, levels)

    side, sds = (
        axes_at(figure, left, top - side_height, side_width, side_height),
        depth_map.sds_m / unit.size,
    )
    image = frame.paint(side, sds, cmap="magma_r", vmin=0, vmax=float(np.nanquantile(sds, 0.99)))
    side.set(xticks=[], yticks=[])
    beside = axes_at(figure, left + side_width + 0.08, top - side_height, 0.12, side_height)
    figure.colorbar(image, beside).ax.locator_params(nbins=5)
    write_at(figure, left, top + 0.22, f"Standard deviation ({unit.name})")
    caption = _caption(depth_map, style, summary, levels_m[1] - levels_m[0])
    write_at(figure, left, top - side_height - 0.2, caption, linespacing=1.6)
    save(figure, path)


def warm_up() -> None:
    """The first drawing in a process loads fonts and a backend, and takes twice as long."""
    axes = Figure(figsize=(1, 1)).add_subplot(title="0")
    axes.clabel(axes.contour([[0, 1], [1, 2]]))
    save(cast("Figure", axes.figure), BytesIO())


def _colours(levels: Floats) -> ListedColormap:
    dry = np.count_nonzero(levels[1:] <= 0)
    wet = _WATER(np.linspace(0.12, 0.92, len(levels) - 1 - dry))
    return ListedColormap([*[LAND_COLOUR] * dry, *wet])


def _caption(depth_map: DepthMap, style: Style, summary: dict[str, Any], step_m: float) -> str:
    length, area, volume = style.units
    datum, stood = datum_words(depth_map.survey.datum, length)
    lines = [
        f"Depths below {datum}",
        f"Water level {stood}",
        f"Contours every {step_m / length.size:.4g} {length.name}",
        f"{summary['used']:,} soundings, to {length.show(summary['depth_max_m'])} deep",
        f"Mapped area {area.show(summary['area_m2'])}",
        f"Volume {volume.show(summary['volume_m3'])}",
        f"    ± {volume.show(1.96 * summary['volume_sd_m3'])} (95 %)",
    ]
    if summary["lag_s"]:
        lines.append(f"Corrected for a lag of {summary['lag_s']:.2f} s")
    if count := len(summary["warnings"]):
        lines.append(f"{count} warning{'s' * (count > 1)}: see the report")
    return "\n".join(fill(line, 46, subsequent_indent="    ", max_lines=2) for line in lines)


def _draw_contours(axes: Axes, depth_map: DepthMap, depths: Floats, levels: Floats) -> None:
    crossed = levels[(levels > max(np.nanmin(depths), -1e-9)) & (levels < np.nanmax(depths))]
    if not len(crossed) or min(depths.shape) < 2:
        return
    lines = axes.contour(
        *depth_map.grid.axes, depths, crossed, colors="#111827", linewidths=0.4, zorder=3
    )
    labelled = crossed[:: math.ceil(len(crossed) / MOST_LABELLED)]
    for label in axes.clabel(lines, labelled, fmt="%.4g", fontsize=7, inline=False):
        label.set_path_effects([withStroke(linewidth=2.2, foreground="white")])


def _draw_soundings(axes: Axes, xy: Floats) -> None:
    shown = xy[:: math.ceil(len(xy) / MOST_DOTS)]
    size = 2.5 if len(shown) < 2000 else 1.1
    axes.plot(*shown.T, ".", color=TRACK_COLOUR, markersize=size, markeredgewidth=0)


def _draw_key(axes: Axes, depth_map: DepthMap, levels: Floats) -> None:
    dots = Line2D([], [], color=TRACK_COLOUR, marker=".", linestyle="", label="Soundings")
    marks: list[Line2D | Patch] = [dots]
    if depth_map.area:
        marks.append(Patch(label="Not surveyed", linewidth=0, **UNSURVEYED))
    if levels[0] < 0:
        marks.append(Patch(color=LAND_COLOUR, label="Above the datum"))
    axes.legend(
        handles=marks, loc="lower right", fontsize=8, frameon=False, ncols=3, columnspacing=1
    )
