"""Writes the files of a value's map: all of them, or none."""

import json
import math
from base64 import b64encode
from collections import Counter
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from daemon.base.files import staged
from daemon.tables.times import written_time
from daemon.view.html import templates_of
from missions.algorithms.kriging.arrays import Floats
from missions.processing.maps.grid import round_step
from missions.processing.maps.value_map import ValueMap
from missions.processing.products.drawer import Drawer
from missions.processing.products.files import clear_others
from missions.processing.products.plate import Plate, caption_of, few
from missions.processing.products.rasters import Sheet
from missions.processing.products.style import CONTOURS, Style, Unit
from missions.processing.products.summary import summarise_place
from missions.processing.products.tables import write_csv, write_points
from missions.processing.readers.notes import Notes
from missions.processing.readers.positions import WGS84
from missions.processing.readers.values.measurements import REASONS, Measurements

# Each runs from light to dark, or from cold to warm, and suits those who confuse red with green.
COLOURS = {
    "temperature": "RdYlBu_r",
    "chlorophyll": "YlGn",
    "phycocyanin": "GnBu",
    "turbidity": "YlOrBr",
    "dissolved_oxygen": "PuBu",
    "oxygen_saturation": "PuBu",
}
LADDERS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8), (1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)
MOST_LEVELS = 16


def write_value_products(
    made: ValueMap, out: Path, style: Style, notes: Notes, drawer: Drawer | None = None
) -> dict[str, Any]:
    """Returns the summary."""
    summary, (name, unit) = summarise(made, notes), made.quantity
    sheet, levels = Sheet(made.grid, made.used.crs, {}), _levels(made, style.contour_m)
    drawer = drawer or Drawer()
    with staged(out) as folder:
        drawer.start(folder / "map.png", _plate(made, sheet, levels, style, summary))
        sheet.write(folder / "value.tif", made.values, name, unit)
        sheet.write(folder / "uncertainty.tif", made.sds, "standard deviation", unit)
        contours = sheet.contours(made.values, levels, "value") | {"quantity": name, "unit": unit}
        (folder / "contours.geojson").write_text(json.dumps(contours) + "\n")
        write_points(folder, made.options.points, made.at_points, ["value", "sd"])
        _write_measurements(folder, made)
        drawer.finish()
        picture = b64encode((folder / "map.png").read_bytes()).decode()
        template = templates_of(__package__).get_template("value.html")
        shown = {"style": style, "made": made, "picture": picture, "version": version("grebe")}
        (folder / "report.html").write_text(
            template.render(summary=summary, **shown), "utf-8", "replace"
        )
        (folder / "summary.json").write_text(json.dumps(summary, indent=2) + "\n")
        written = [each.name for each in folder.iterdir()]
    clear_others(out, written)
    return summary


def summarise(made: ValueMap, notes: Notes) -> dict[str, Any]:
    read = np.concatenate([each.measurements.value for each in made.sources])
    read, painted = read[np.isfinite(read)], made.values[made.grid.painted]
    counts = np.bincount(made.used.source.astype(int), minlength=len(made.sources)).tolist()
    flagged = Counter(REASONS[int(code)] for code in made.placed.reason if code)
    error = made.surface.held_out_rmse_m
    stretch = float(np.median(made.scale.stretch(made.scale.forward(made.used.value))))
    return {
        "quantity": made.quantity.name,
        "unit": made.quantity.unit,
        "rows": len(made.used) + sum(made.sieve.dropped.values()),
        "used": len(made.used),
        "dropped": made.sieve.dropped,
        "flagged": dict(flagged),
        "read": {"count": len(read)} | _figures(read, ""),
        **_figures(made.placed.value, "value_"),
        **_figures(painted, "map_"),
        "scale": "log" if made.scale.is_log else "linear",
        "area_m2": round(len(painted) * made.grid.cell_m**2, 2),
        **summarise_place(made.used, made.area, made.grid),
        "models": made.surface.describe(),
        "held_out_rmse": None if error is None else _rounded(error * stretch),
        "lag_s": max(zip(counts, made.lags_s, strict=True), key=lambda e: e[0] * bool(e[1]))[1],
        "sources": [
            {"name": source.name, "used": count, "lag_s": lag_s}
            for source, count, lag_s in zip(made.sources, counts, made.lags_s, strict=True)
        ],
        "inferred": notes.inferred,
        "warnings": notes.warnings,
    }


def _figures(values: Floats, prefix: str) -> dict[str, float]:
    figures = {"min": values.min(), "mean": values.mean(), "max": values.max()}
    return {prefix + name: _rounded(figure) for name, figure in figures.items()}


def _rounded(value: float) -> float:
    return float(f"{value:.7g}")


def _levels(made: ValueMap, step: float | None) -> Floats:
    low, high = float(np.nanmin(made.values)), float(np.nanmax(made.values))
    if step or not (knee := made.scale.knee) or high < 2 * max(low, knee):
        least = max(abs(high), 1e-9) * 1e-4
        return CONTOURS.spanning(low, high, step, Unit(made.quantity.unit, "", 1), least)
    smallest = low if low > 0 else round_step(knee / 2)
    powers = 10.0 ** np.arange(math.floor(math.log10(smallest)), math.log10(max(high, -low)) + 2)
    for ladder in LADDERS:
        rungs = np.outer(powers, ladder).ravel().round(12)
        if low <= 0:
            rungs = rungs[rungs >= smallest]
            rungs = np.concatenate([-rungs[::-1], [0], rungs])
        first, last = np.searchsorted(rungs, low, "right") - 1, np.searchsorted(rungs, high)
        if len(levels := rungs[max(first, 0) : last + 1]) <= MOST_LEVELS:
            break
    return levels


def _plate(
    made: ValueMap, sheet: Sheet, levels: Floats, style: Style, summary: dict[str, Any]
) -> Plate:
    unit, used = made.quantity.shown_unit, made.used.value
    is_noise = 0 < np.ptp(np.nanquantile(made.values, [0.05, 0.95])) < np.nanmedian(made.sds)
    failed = [rows.xy for reason, rows in made.sieve.rejected if reason in REASONS]
    lines = [
        f"{summary['used']:,} measurements are mapped",
        f"They run from {used.min():.4g} to {used.max():.4g} {unit}",
        f"Mean over the map {summary['map_mean']:.4g} {unit}",
        f"Mapped area {style.units.area.show(summary['area_m2'])}",
        *["Colours and contours on a log scale"] * made.scale.is_log,
        *["Any pattern here is within the noise"] * bool(is_noise),
        *[f"{sum(map(len, failed)):,} flagged and left out"] * bool(failed),
    ]
    return Plate(
        sheet,
        made.area,
        style,
        summary["dates"],
        made.quantity.title,
        unit,
        made.values,
        made.sds,
        levels,
        COLOURS.get(made.quantity.name, "viridis_r"),
        few(made.used.xy),
        "Measurements",
        caption_of(lines, summary),
        failures=few(np.concatenate(failed)) if failed else None,
    )


def _write_measurements(folder: Path, made: ValueMap) -> None:
    """Every row that was read, with its flag and whether it was mapped."""
    names = ["source", "row", "time", "lon_deg", "lat_deg", "sensor_depth_m", "value", "flag"]
    parts = [("", made.used), *made.sieve.rejected]
    rows = [row for fate, part in parts for row in _listed(made, part, fate)]
    write_csv(
        folder / "measurements.csv", [*names, "reason", "left_out"], sorted(rows, key=_in_order)
    )


def _in_order(row: list[Any]) -> tuple[str, int]:
    return row[0], row[1]


def _listed(made: ValueMap, part: Measurements, fate: str) -> Iterator[list[Any]]:
    numbers = np.column_stack(
        [part.to(WGS84).xy.round(8), part.sensor_depth_m.round(3), part.value]
    )
    known = np.column_stack([part.source, part.row, np.nan_to_num(part.flag, nan=2), part.reason])
    for cells, (source, row, flag, reason), time_s in zip(
        numbers.tolist(), known.astype(int).tolist(), part.time_s.tolist(), strict=True
    ):
        shown = [f"{each:.12g}" if math.isfinite(each) else "" for each in cells]
        yield [
            made.sources[source].name,
            row,
            written_time(time_s),
            *shown,
            flag,
            REASONS[reason],
            fate,
        ]
