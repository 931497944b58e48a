"""Draws a map fit for a report: depth beside its uncertainty, with tracks, scale and north."""

import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar
from pyproj import Proj

from missions.algorithms.kriging.arrays import Floats
from missions.processing.maps.depth_map import DepthMap
from missions.processing.maps.grid import round_step

COARSE_CELLS = 25_000  # so few do not need a large picture
MOST_DOTS = 30_000
TRACK_COLOUR = "#c2410c"
SHORE_COLOUR = "#3f3f3f"

_WATER = ListedColormap(colormaps["YlGnBu"](np.linspace(0.12, 0.92, 256)))


def draw_map(
    path: Path, depth_map: DepthMap, levels_m: Floats, title: str, summary: dict[str, Any]
) -> None:
    figure = Figure(figsize=(8, 8), dpi=150 if depth_map.depths_m.size > COARSE_CELLS else 90)
    main = figure.add_axes((0, 0, 1, 1))
    side = main.inset_axes((1.17, 0.45, 0.55, 0.55), anchor="NW")
    norm = BoundaryNorm(levels_m, _WATER.N)
    image = _paint(main, depth_map, depth_map.depths_m, cmap=_WATER, norm=norm)
    bar = figure.colorbar(image, main.inset_axes((1.02, 0, 0.025, 1)), label="Depth (m)")
    bar.ax.invert_yaxis()
    _draw_contours(main, depth_map, levels_m)
    _draw_soundings(main, depth_map.soundings.xy)
    _draw_scale_and_north(main, depth_map, summary)
    main.set(xlabel="Easting (m)", ylabel="Northing (m)")
    main.set_title(title, loc="left", fontweight="bold", parse_math=False)
    highest_m = float(np.nanquantile(depth_map.sds_m, 0.99))
    image = _paint(side, depth_map, depth_map.sds_m, cmap="magma_r", vmin=0, vmax=highest_m)
    figure.colorbar(image, side.inset_axes((1.03, 0, 0.04, 1)), label="Standard deviation (m)")
    side.set(xticks=[], yticks=[])
    side.set_title("Uncertainty", loc="left")
    side.annotate(
        _caption(depth_map, summary),
        (0, 0),
        (0, -12),
        "axes fraction",
        "offset points",
        va="top",
        linespacing=1.6,
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a file's name may be in any script
        figure.savefig(path, bbox_inches="tight", pad_inches=0.2)


def _caption(depth_map: DepthMap, summary: dict[str, Any]) -> str:
    return (
        f"{summary['used']:,} soundings, {summary['depth_min_m']:.1f} to "
        f"{summary['depth_max_m']:.1f} m deep\n"
        f"Mapped area {summary['area_m2']:,.0f} m², volume {summary['volume_m3']:,.0f} m³\n"
        f"{depth_map.soundings.crs.name}, {summary['cell_m']:g} m cells\n"
        "Blank water is too far from any sounding"
    )


def _paint(axes: Axes, depth_map: DepthMap, cells: Floats, **colours: Any) -> AxesImage:
    grid = depth_map.grid
    height_m, width_m = np.array(cells.shape) * grid.cell_m
    extent = grid.west_m, grid.west_m + width_m, grid.north_m - height_m, grid.north_m
    image = axes.imshow(cells, extent=extent, interpolation_stage="data", **colours)
    if depth_map.area:
        for ring in shapely.get_parts(depth_map.area.boundary):
            axes.plot(*ring.xy, color=SHORE_COLOUR, linewidth=0.9)
    # The margin holds the scale bar and the arrow, and widens a map of one straight track.
    longest_m = max(width_m, height_m)
    pad_x_m, pad_y_m = (
        max(0.07 * longest_m, (0.7 * longest_m - side) / 2) for side in (width_m, height_m)
    )
    axes.set(xlim=(extent[0] - pad_x_m, extent[1] + pad_x_m))
    axes.set(ylim=(extent[2] - pad_y_m, extent[3] + pad_y_m))
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.xaxis.set_major_locator(MaxNLocator(5))
    axes.tick_params(labelsize=8)
    return image


def _draw_contours(axes: Axes, depth_map: DepthMap, levels_m: Floats) -> None:
    depths_m = depth_map.depths_m
    crossed = levels_m[(levels_m > np.nanmin(depths_m)) & (levels_m < np.nanmax(depths_m))]
    if len(crossed) and min(depths_m.shape) > 1:
        lines = axes.contour(
            *depth_map.grid.axes, depths_m, crossed, colors="#1f2937", linewidths=0.4
        )
        axes.clabel(lines, crossed[:: 1 + len(crossed) // 8], fmt="%g", fontsize=7)


def _draw_soundings(axes: Axes, xy: Floats) -> None:
    shown = xy[:: math.ceil(len(xy) / MOST_DOTS)]
    size = 2.5 if len(shown) < 2000 else 0.9
    axes.plot(
        *shown.T, ".", color=TRACK_COLOUR, markersize=size, markeredgewidth=0, label="Soundings"
    )
    axes.legend(loc="lower right", fontsize=8, markerscale=7 / size, frameon=False)


def _draw_scale_and_north(axes: Axes, depth_map: DepthMap, summary: dict[str, Any]) -> None:
    width_m = np.ptp(axes.get_xlim())
    length_m = round_step(width_m / 10)
    label = f"{length_m / 1000:g} km" if length_m >= 1000 else f"{length_m:g} m"
    bar = AnchoredSizeBar(
        axes.transData,
        length_m,
        label,
        "lower left",
        0.4,
        frameon=False,
        size_vertical=width_m / 200,
    )
    axes.add_artist(bar)
    centre = summary["centre_lon_deg"], summary["centre_lat_deg"]
    turn_rad = math.radians(Proj(depth_map.soundings.crs).get_factors(*centre).meridian_convergence)
    axes.annotate(
        "N",
        (0.965, 0.975),
        (34 * math.sin(turn_rad), -34 * math.cos(turn_rad)),
        "axes fraction",
        "offset points",
        {"arrowstyle": "-|>", "color": "black"},
        ha="center",
        fontweight="bold",
    )
