"""Writes a depth map's files: all of them, or none."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from daemon.base.files import staged
from missions.algorithms.kriging.arrays import Floats
from missions.processing.maps.depth_map import DepthMap
from missions.processing.products.drawer import Drawer
from missions.processing.products.plate import Plate, caption_of, few
from missions.processing.products.rasters import Sheet
from missions.processing.products.report import make_report
from missions.processing.products.style import CONTOURS, Style, datum_words
from missions.processing.products.summary import summarise
from missions.processing.products.tables import write_tables
from missions.processing.readers.notes import Notes


def write_products(
    depth_map: DepthMap, out: Path, style: Style, notes: Notes, drawer: Drawer | None = None
) -> dict[str, Any]:
    """Returns the summary."""
    summary, depths_m = summarise(depth_map, notes), depth_map.depths_m
    sheet = Sheet(depth_map.grid, depth_map.soundings.crs, summary["datum"])
    span_m = float(np.nanmin(depths_m)), float(np.nanmax(depths_m))
    levels_m, datum = (
        CONTOURS.spanning(*span_m, style.contour_m, style.units.length),
        depth_map.survey.datum,
    )
    drawer = drawer or Drawer()
    with staged(out) as folder:
        drawer.start(folder / "map.png", _plate(depth_map, sheet, levels_m, style, summary))
        sheet.write(folder / "depth.tif", depths_m, "depth")
        sheet.write(folder / "uncertainty.tif", depth_map.sds_m, "standard deviation")
        if datum.is_known:
            sheet.write(folder / "bed.tif", datum.level_m - depths_m, "elevation of the bed")
        contours = sheet.contours(depths_m, levels_m)
        (folder / "contours.geojson").write_text(json.dumps(contours) + "\n")
        write_tables(folder, depth_map, style)
        drawer.finish()
        report = make_report(depth_map, style, summary, (folder / "map.png").read_bytes())
        (folder / "report.html").write_text(report, "utf-8", "replace")
        (folder / "summary.json").write_text(json.dumps(summary, indent=2) + "\n")
        written = [each.name for each in folder.iterdir()]
    clear_others(out, written)
    return summary


def clear_others(out: Path, written: list[str]) -> None:
    """An earlier map's grids would pass for this one's."""
    for name in {"bed.tif", "depth.tif", "value.tif"} - set(written):
        (out / name).unlink(missing_ok=True)


def _plate(
    depth_map: DepthMap, sheet: Sheet, levels_m: Floats, style: Style, summary: dict[str, Any]
) -> Plate:
    length, area, volume = style.units
    datum, stood = datum_words(depth_map.survey.datum, length)
    lines = [
        f"Depths below {datum}",
        f"Water level {stood}",
        f"Contours every {(levels_m[1] - levels_m[0]) / length.size:.4g} {length.name}",
        f"{summary['used']:,} soundings, to {length.show(summary['depth_max_m'])} deep",
        f"Mapped area {area.show(summary['area_m2'])}",
        f"Volume {volume.show(summary['volume_m3'])}",
        f"    ± {volume.show(1.96 * summary['volume_sd_m3'])} (95 %)",
    ]
    return Plate(
        sheet,
        depth_map.area,
        style,
        summary["dates"],
        "Depth",
        length.name,
        depth_map.depths_m / length.size,
        depth_map.sds_m / length.size,
        (levels_m / length.size).round(4),
        "YlGnBu",
        few(depth_map.soundings.xy),
        "Soundings",
        caption_of(lines, summary),
        is_depth=True,
    )
