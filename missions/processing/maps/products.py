"""Writes a depth map's files: all of them, or none."""

import csv
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import shapely
from contourpy import contour_generator

from daemon.base.files import staged
from missions.algorithms.kriging.arrays import Floats
from missions.processing.maps.depth_map import DepthMap
from missions.processing.maps.grid import centre_of, round_step
from missions.processing.maps.picture import draw_map
from missions.processing.readers.positions import WGS84
from missions.processing.readers.soundings import transform

NO_DATA = -9999.0
MOST_CONTOURS = 14
MOST_LAYERS = 50


def write_products(depth_map: DepthMap, out: Path, title: str, notes: list[str]) -> dict[str, Any]:
    """Returns the summary."""
    summary = summarise(depth_map) | {"inferred": notes}
    levels_m = _levels_m(depth_map.depths_m, MOST_CONTOURS)
    with staged(out) as folder:
        _write_raster(folder / "depth.tif", depth_map, depth_map.depths_m, "depth")
        _write_raster(folder / "uncertainty.tif", depth_map, depth_map.sds_m, "standard deviation")
        contours = {"type": "FeatureCollection", "features": list(_contours(depth_map, levels_m))}
        (folder / "contours.geojson").write_text(json.dumps(contours) + "\n")
        _write_csv(
            folder / "hypsography.csv", ["depth_m", "area_m2", "volume_m3"], _layers(depth_map)
        )
        if points := depth_map.points:
            rows = np.column_stack([points.written, depth_map.at_points.round(7)])
            _write_csv(folder / "points.csv", [*points.names, "depth_m", "sd_m"], rows)
        draw_map(folder / "map.png", depth_map, levels_m, title, summary)
        (folder / "summary.json").write_text(json.dumps(summary, indent=2) + "\n")
    return summary


def summarise(depth_map: DepthMap) -> dict[str, Any]:
    used, grid = depth_map.soundings, depth_map.grid
    lon_deg, lat_deg = centre_of(used.to(WGS84).xy)
    painted_m, cell_m2 = depth_map.depths_m[grid.painted], grid.cell_m**2
    rmse_m = depth_map.surface.held_out_rmse_m
    return {
        "rows": len(used) + sum(depth_map.dropped.values()),
        "used": len(used),
        "dropped": depth_map.dropped,
        "depth_min_m": round(float(used.depth_m.min()), 4),
        "depth_max_m": round(float(used.depth_m.max()), 4),
        "centre_lat_deg": round(lat_deg, 7),
        "centre_lon_deg": round(lon_deg, 7),
        "area_m2": round(int(np.count_nonzero(painted_m >= 0)) * cell_m2, 2),
        "volume_m3": round(float(np.maximum(painted_m, 0).sum()) * cell_m2, 2),
        "boundary_area_m2": round(depth_map.area.area, 2) if depth_map.area else None,
        "crs": used.crs.to_string(),
        "cell_m": grid.cell_m,
        "models": depth_map.surface.describe(),
        "held_out_rmse_m": rmse_m and round(rmse_m, 4),
    }


def _levels_m(depths_m: Floats, most: int) -> Floats:
    """Round depths that span the map's."""
    low_m, high_m = np.nanmin(depths_m), np.nanmax(depths_m)
    step_m = round_step(max(high_m - low_m, 0.1) / most)
    return (np.arange(np.floor(low_m / step_m), high_m // step_m + 2) * step_m).round(6)


def _layers(depth_map: DepthMap) -> Floats:
    """Each depth, with the area that is at least so deep and the volume below it."""
    depths_m, cell_m2 = depth_map.depths_m[depth_map.grid.painted], depth_map.grid.cell_m**2
    rows = [
        (
            level_m,
            (depths_m >= level_m).sum() * cell_m2,
            np.maximum(depths_m - level_m, 0).sum() * cell_m2,
        )
        for level_m in _levels_m(np.array([0, max(depths_m.max(), 0)]), MOST_LAYERS)
    ]
    return np.array(rows).round(3)


def _contours(depth_map: DepthMap, levels_m: Floats) -> Iterator[dict[str, Any]]:
    if min(depth_map.depths_m.shape) < 2:
        return
    tracer = contour_generator(*depth_map.grid.axes, np.ma.masked_invalid(depth_map.depths_m))
    for level_m in levels_m:
        lines = shapely.MultiLineString([np.asarray(line) for line in tracer.lines(level_m)])
        lines_in_degrees = shapely.transform(
            lines.simplify(depth_map.grid.cell_m / 10),
            lambda xy: _continuous(transform(xy, depth_map.soundings.crs, WGS84)).round(8),
        )
        for line in shapely.get_parts(lines_in_degrees):
            properties = {"depth_m": float(level_m)}
            yield {"type": "Feature", "properties": properties, "geometry": line.__geo_interface__}


def _continuous(degrees: Floats) -> Floats:
    """A line across the 180th meridian runs on past it, not back round the Earth."""
    return np.column_stack([np.unwrap(degrees[:, 0], period=360), degrees[:, 1]])


def _write_raster(path: Path, depth_map: DepthMap, cells: Floats, about: str) -> None:
    grid = depth_map.grid
    with rasterio.open(
        path,
        "w",
        driver="GTiff",
        height=cells.shape[0],
        width=cells.shape[1],
        count=1,
        dtype="float32",
        crs=depth_map.soundings.crs.to_wkt(),
        transform=rasterio.Affine(grid.cell_m, 0, grid.west_m, 0, -grid.cell_m, grid.north_m),
        nodata=NO_DATA,
        compress="deflate",
    ) as raster:
        raster.write(np.nan_to_num(cells, nan=NO_DATA).astype(np.float32), 1)
        raster.descriptions, raster.units = (about,), ("m",)


def _write_csv(path: Path, names: list[str], rows: Floats) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(names)
        writer.writerows(row.tolist() for row in rows)
