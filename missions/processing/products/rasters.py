"""Grids as GeoTIFFs, and their contours as GeoJSON."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rasterio
import shapely
from contourpy import contour_generator
from pyproj import CRS

from missions.algorithms.kriging.arrays import Floats
from missions.processing.maps.grid import Grid
from missions.processing.readers.observations import transform
from missions.processing.readers.positions import WGS84

NO_DATA = -9999.0


class Sheet(NamedTuple):
    """A sheet is a grid on the Earth, with the datum that all of its layers share."""

    grid: Grid
    crs: CRS
    datum: Mapping[str, Any]  # as in the summary

    @property
    def affine(self) -> rasterio.Affine:
        grid = self.grid
        return rasterio.Affine(grid.cell_m, 0, grid.west_m, 0, -grid.cell_m, grid.north_m)

    def write(self, path: Path, cells: Floats, about: str, unit: str = "m") -> None:
        with rasterio.open(
            path,
            "w",
            driver="GTiff",
            height=cells.shape[0],
            width=cells.shape[1],
            count=1,
            dtype="float32",
            crs=self.crs.to_wkt(),
            transform=self.affine,
            nodata=NO_DATA,
            compress="deflate",
        ) as raster:
            raster.write(np.nan_to_num(cells, nan=NO_DATA).astype(np.float32), 1)
            raster.descriptions, raster.units = (about,), (unit,)
            tags = {key if "water" in key else f"datum_{key}": e for key, e in self.datum.items()}
            raster.update_tags(**{k: "not given" if e is None else e for k, e in tags.items()})

    def contours(self, cells: Floats, levels: Floats, key: str = "depth_m") -> dict[str, Any]:
        features = list(self._contours(cells, levels, key)) if min(cells.shape) > 1 else []
        datum = {"datum": self.datum} if self.datum else {}
        return {"type": "FeatureCollection", **datum, "features": features}

    def _contours(self, cells: Floats, levels: Floats, key: str) -> Iterator[dict[str, Any]]:
        tracer = contour_generator(*self.grid.axes, np.ma.masked_invalid(cells))
        for level in levels.tolist():
            lines = shapely.MultiLineString([np.asarray(line) for line in tracer.lines(level)])
            lines_in_degrees = shapely.transform(
                lines.simplify(self.grid.cell_m / 10, preserve_topology=False),
                lambda xy: _continuous(transform(xy, self.crs, WGS84)).round(8),
            )
            properties = {key: level}
            if (datum_m := self.datum.get("level_m")) is not None:
                properties["elevation_m"] = round(datum_m - level, 6)
            for line in shapely.get_parts(lines_in_degrees):
                geometry = {
                    "type": "LineString",
                    "coordinates": shapely.get_coordinates(line).tolist(),
                }
                yield {"type": "Feature", "properties": properties, "geometry": geometry}


def _continuous(degrees: Floats) -> Floats:
    """A line across the 180th meridian runs on past it, not back round the Earth."""
    return np.column_stack([np.unwrap(degrees[:, 0], period=360), degrees[:, 1]])
