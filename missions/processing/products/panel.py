"""One panel of a picture: a grid in its frame, with the shore, a scale and north."""

import math
import warnings
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar
from pyproj import Proj
from shapely.geometry.base import BaseGeometry

from missions.algorithms.kriging.arrays import Floats
from missions.processing.maps.grid import round_step
from missions.processing.products.rasters import Sheet
from missions.processing.products.style import Unit
from missions.processing.readers.observations import transform
from missions.processing.readers.positions import WGS84

SHORE_COLOUR = "#3f3f3f"
UNSURVEYED: dict[str, Any] = {"facecolor": "#ececec", "hatchcolor": "#b9b9b9", "hatch": "////"}
MOST_SHRINKING = 12  # a survey that is a smaller part of its lake is shown without the rest


class Frame:
    """A frame is the piece of the Earth that a picture shows: the whole lake, and a margin."""

    def __init__(self, sheet: Sheet, water: BaseGeometry | None) -> None:
        self._sheet, self._water, grid = sheet, water, sheet.grid
        height_m, width_m = np.array(grid.painted.shape) * grid.cell_m
        self._extent = grid.west_m, grid.west_m + width_m, grid.north_m - height_m, grid.north_m
        low, high = np.array(self._extent[::2]), np.array(self._extent[1::2])
        if water and (
            np.subtract(water.bounds[2:], water.bounds[:2]).max()
            < MOST_SHRINKING * max(width_m, height_m)
        ):
            low, high = np.minimum(low, water.bounds[:2]), np.maximum(high, water.bounds[2:])
        # The margin holds the scale bar and the arrow, and widens a map of one straight track.
        longest_m = (high - low).max()
        pad_m = np.maximum(0.07 * longest_m, (0.7 * longest_m - (high - low)) / 2)
        self._low, self._high = low - pad_m, high + pad_m
        self.shares: Floats = (self._high - self._low) / (self._high - self._low).max()

    def paint(self, axes: Axes, cells: Floats, **colours: Any) -> AxesImage:
        if self._water:
            rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(self._water)))
            outline = Outline.make_compound_path(
                *(Outline(shapely.get_coordinates(ring), closed=True) for ring in rings)
            )
            axes.add_artist(PathPatch(outline, linewidth=0, zorder=-1, **UNSURVEYED))
            axes.add_artist(PathPatch(outline, fill=False, edgecolor=SHORE_COLOUR, linewidth=0.8))
        image = axes.imshow(cells, extent=self._extent, interpolation="nearest", **colours)
        (west_m, south_m), (east_m, north_m) = self._low, self._high
        axes.set(xlim=(west_m, east_m), ylim=(south_m, north_m))
        return image

    def label(self, axes: Axes, unit: Unit) -> None:
        axes.ticklabel_format(style="plain", useOffset=False)
        axes.xaxis.set_major_locator(MaxNLocator(4))
        axes.yaxis.set_major_locator(MaxNLocator(5))
        axes.tick_params(labelsize=8)
        axes.tick_params("y", labelrotation=90)
        for label in axes.get_yticklabels():
            label.set_verticalalignment("center")
        axes.set_xlabel(f"Easting and northing (m), {self._sheet.crs.name}", fontsize=8)
        self._draw_scale(axes, unit)
        self._draw_north(axes)

    def _draw_scale(self, axes: Axes, unit: Unit) -> None:
        width_m = self._high[0] - self._low[0]
        length = round_step(width_m / 10 / unit.size)
        is_long = unit.name == "m" and length >= 1000
        label = f"{length / 1000:g} km" if is_long else f"{length:,g} {unit.name}"
        bar = AnchoredSizeBar(
            axes.transData,
            length * unit.size,
            label,
            "lower left",
            0.4,
            frameon=False,
            size_vertical=width_m / 200,
        )
        axes.add_artist(bar)

    def _draw_north(self, axes: Axes) -> None:
        crs = self._sheet.crs
        (centre,) = transform((self._low + self._high)[None] / 2, crs, WGS84)
        turn_rad = math.radians(Proj(crs).get_factors(*centre).meridian_convergence)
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


def axes_at(figure: Figure, left: float, bottom: float, width: float, height: float) -> Axes:
    """In inches. A fixed layout spares the drawing that an automatic one does to measure."""
    across, up = figure.get_size_inches()
    return figure.add_axes((left / across, bottom / up, width / across, height / up))


def write_at(figure: Figure, left: float, top: float, text: str, **font: Any) -> None:
    figure.text(
        left, top, text, transform=figure.dpi_scale_trans, va="top", parse_math=False, **font
    )


def save(figure: Figure, path: Path | BinaryIO) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a file's name may be in any script
        figure.savefig(path, format="png", pil_kwargs={"compress_level": 3})
