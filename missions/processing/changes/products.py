"""A comparison's raster, picture and summary."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from daemon.base.files import staged
from missions.processing.changes.difference import Change
from missions.processing.changes.saved import SavedMap
from missions.processing.products.panel import Frame, axes_at, save, write_at
from missions.processing.products.style import Units

MAIN_IN, EDGE_IN, LEAST_WIDTH_IN = 7.6, 0.5, 8.5


def write_change(change: Change, out: Path, units: Units) -> dict[str, Any]:
    """Returns the summary."""
    cell_m2 = change.sheet.grid.cell_m**2
    old_m, new_m = (np.maximum(np.nan_to_num(each), 0) for each in (change.old_m, change.new_m))
    figures = {
        "area_m2": np.count_nonzero((change.old_m >= 0) | (change.new_m >= 0)) * cell_m2,
        "old_volume_m3": old_m.sum() * cell_m2,
        "new_volume_m3": new_m.sum() * cell_m2,
        "volume_change_m3": (new_m - old_m).sum() * cell_m2,
        "volume_change_sd_m3": change.sd_m3,
        "deposited_m3": np.maximum(old_m - new_m, 0).sum() * cell_m2,
        "eroded_m3": np.maximum(new_m - old_m, 0).sum() * cell_m2,
    }
    summary: dict[str, Any] = {key: round(float(value), 2) for key, value in figures.items()}
    summary |= {"datum": change.sheet.datum, "warnings": change.warnings}
    with staged(out) as folder:
        change.sheet.write(
            folder / "difference.tif", change.new_m - change.old_m, "new less old depth"
        )
        _draw(folder / "difference.png", change, units, summary)
        (folder / "summary.json").write_text(json.dumps(summary, indent=2) + "\n")
    return summary


def _draw(path: Path, change: Change, units: Units, summary: dict[str, Any]) -> None:
    frame, (length, area, volume) = Frame(change.sheet, None), units
    width, height = MAIN_IN * frame.shares
    top = EDGE_IN + 0.1 + height
    figure = Figure(figsize=(max(EDGE_IN + width + 1.2, LEAST_WIDTH_IN), top + 1.2), dpi=130)
    main, cells = (
        axes_at(figure, EDGE_IN, top - height, width, height),
        (change.new_m - change.old_m) / length.size,
    )
    most = max(float(np.nanquantile(np.abs(cells), 0.98)), 0.05)
    main.set_facecolor("#d4d4d4")
    image = frame.paint(main, cells, cmap=colormaps["BrBG"], vmin=-most, vmax=most)
    frame.label(main, length)
    beside = axes_at(figure, EDGE_IN + width + 0.12, top - height, 0.18, height)
    label = f"Change in depth ({length.name}): below 0 is deposit, and above is erosion"
    figure.colorbar(image, beside, label=label, extend="both")
    title = f"From {_named(change.old, units)} to {_named(change.new, units)}"
    write_at(figure, EDGE_IN, top + 1.07, title, fontweight="bold")
    datum = summary["datum"]
    below = "each survey's own surface"
    if datum["level_m"] is not None:
        below = f"{length.show(datum['level_m'])} {datum['name'] or ''}"
    lines = (
        f"Capacity changed by {volume.show(summary['volume_change_m3'], '+')} ± "
        f"{volume.show(1.96 * change.sd_m3)} (95 %), below {below}",
        f"over {area.show(summary['area_m2'])}. Grey is dry, or not in both surveys.",
    )
    write_at(figure, EDGE_IN, top + 0.7, "\n".join(lines), linespacing=1.6)
    save(figure, path)


def _named(saved: SavedMap, units: Units) -> str:
    water_m = saved.summary.datum.water_level_m
    facts = saved.summary.dates[:1] + (
        [] if water_m is None else [f"water {units.length.show(water_m)}"]
    )
    return saved.folder.resolve().name[:24] + f" ({', '.join(facts)})" * bool(facts)
