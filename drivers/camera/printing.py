"""The markers as a PDF, at their true sizes."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from daemon.base.files import staged
from drivers.camera.bundle import Marker
from drivers.camera.detector import dictionary_named

INCH_M = 0.0254
MARGIN_M = 0.04  # of white, which the detector needs


def write_markers(bundle: Sequence[Marker], dictionary: str, out: Path) -> None:
    codes = dictionary_named(dictionary)
    cells = {each.id: codes.generateImageMarker(each.id, codes.markerSize + 2) for each in bundle}
    with staged(out.parent) as scratch, PdfPages(scratch / out.name) as pages:
        pages.savefig(_layout(bundle, cells))
        for marker in bundle:
            side_m = marker.size_m + 2 * MARGIN_M
            figure = Figure((side_m / INCH_M,) * 2)
            edge, share = MARGIN_M / side_m, marker.size_m / side_m
            axes = figure.add_axes((edge, edge, share, share))
            axes.imshow(cells[marker.id], "gray", interpolation="none")
            axes.axis("off")
            top = "toward the bow" if marker.facing == "up" else "up, facing aft"
            label = f"{dictionary}, id {marker.id}: {1000 * marker.size_m:g} mm; this edge {top}"
            figure.text(0.5, 1 - edge / 3, label, ha="center", color="0.6", fontsize=7)
            pages.savefig(figure)


def _layout(bundle: Sequence[Marker], cells: dict[int, Any]) -> Figure:
    figure = Figure((8.27, 11.69), layout="constrained")
    views = (
        ("up", 0, "From above, with the bow at the top", "toward the bow, m"),
        ("aft", 2, "From astern", "above the deck, m"),
    )
    for axes, (facing, upward, title, label) in zip(figure.subplots(2), views, strict=True):
        for marker in (each for each in bundle if each.facing == facing):
            across, up, half = marker.centre_m[1], marker.centre_m[upward], marker.size_m / 2
            extent = across + half, across - half, up - half, up + half
            axes.imshow(cells[marker.id], "gray", extent=extent, interpolation="none")
            about = f"id {marker.id} at {', '.join(f'{each:g}' for each in marker.centre_m)}"
            axes.text(across, up, about, ha="center", fontsize=8, backgroundcolor="yellow")
            axes.update_datalim([extent[::2], extent[1::2]])
        axes.plot(0, 0, "r+", markersize=14)
        axes.use_sticky_edges = False
        axes.autoscale()
        axes.set(title=title, xlabel="to port of the deck's centre, m", ylabel=label)
        axes.xaxis.set_inverted(True)
    return figure
