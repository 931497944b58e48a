"""Draws a plan: the water, the margin, and each boat's path from its start."""

import warnings
from pathlib import Path

import shapely
from matplotlib import colormaps
from matplotlib.figure import Figure
from shapely.plotting import patch_from_polygon

from missions.algorithms.planning.paths import length_m
from missions.processing.plans.offline import Planned


def draw_plan(path: Path, planned: Planned, title: str) -> None:
    figure = Figure(figsize=(9, 8), dpi=130)
    axes, waters = figure.subplots(), planned.problem.waters
    for shape, fill, edge in (
        (planned.outline, "#e8f1f7", "#3f3f3f"),
        (waters.router.region, "#cfe4f2", "none"),
    ):
        polygon = shapely.MultiPolygon(list(shapely.get_parts(shapely.orient_polygons(shape))))
        axes.add_patch(patch_from_polygon(polygon, facecolor=fill, edgecolor=edge, linewidth=0.8))
    colours = colormaps["Dark2" if len(planned.paths) <= 8 else "tab20"]
    for number, (craft, way) in enumerate(zip(planned.problem.crafts, planned.paths, strict=True)):
        whose = ", ".join(f"{key} {value}" for key, value in planned.labels[number].items())
        label = f"{whose.capitalize()}: {length_m(way):,.0f} m, {craft.time_s(way) / 60:.0f} min"
        colour = colours(number % colours.N)
        axes.plot(way.real, way.imag, ".-", color=colour, linewidth=1.3, markersize=3, label=label)
        axes.plot(way.real[0], way.imag[0], "o", color=colour, markeredgecolor="black", zorder=3)
    axes.plot([], [], "o", color="white", markeredgecolor="black", label="Start")
    axes.set(aspect="equal", xlabel="East (m)", ylabel="North (m)")
    axes.set_title(f"{title}: {planned.method} plan", loc="left", weight="bold", parse_math=False)
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a file's name may be in any script
        figure.savefig(path, bbox_inches="tight", pad_inches=0.2)
