"""Reads back a folder that `grebe map` made, in this release or an earlier one."""

import json
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import rasterio
from pydantic import BaseModel, FiniteFloat, ValidationError
from pyproj import CRS
from rasterio.errors import RasterioError

from daemon.base.errors import BadInput
from daemon.base.files import decode_text, read_bytes
from missions.algorithms.kriging.arrays import Floats
from missions.processing.maps.grid import MOST_CELLS, Grid
from missions.processing.products.rasters import Sheet

MOST_BYTES = 10**7


class SavedDatum(BaseModel):
    """This is the datum, as a summary has it."""

    name: str | None = None
    level_m: FiniteFloat | None = None
    water_level_m: FiniteFloat | None = None


class Summary(BaseModel):
    """These are the fields that a comparison needs. The first releases wrote none of them."""

    datum: SavedDatum = SavedDatum()
    dates: list[str] = []
    volume_sds_m3: dict[str, FiniteFloat] | None = None


class SavedMap(NamedTuple):
    """A saved map has its grids, with NaN where they are not painted."""

    folder: Path
    sheet: Sheet
    depths_m: Floats
    sds_m: Floats
    summary: Summary


def read_map(folder: Path) -> SavedMap:
    for name in ("depth.tif", "uncertainty.tif", "summary.json"):
        if not (folder / name).is_file():
            raise BadInput(f"{folder}: should be a folder made by `grebe map`, but has no {name}")
    try:
        summary = Summary.model_validate(
            json.loads(decode_text(read_bytes(folder / "summary.json", MOST_BYTES)))
        )
    except (ValueError, ValidationError, RecursionError):
        raise BadInput(f"{folder / 'summary.json'}: it is damaged; make the map again") from None
    (sheet, depths_m), (_, sds_m) = map(
        _read_raster, (folder / "depth.tif", folder / "uncertainty.tif")
    )
    if depths_m.shape != sds_m.shape:
        raise BadInput(f"{folder}: depth.tif and uncertainty.tif are not of one map")
    return SavedMap(folder, sheet, depths_m, sds_m, summary)


def _read_raster(path: Path) -> tuple[Sheet, Floats]:
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.open(path, driver="GTiff") as raster,
        ):
            cell_m, skew, west_m, shear, down_m, north_m = raster.transform[:6]
            is_ours = raster.crs and raster.crs.is_projected and cell_m == -down_m > 0
            if not is_ours or skew or shear or raster.width * raster.height > MOST_CELLS:
                raise BadInput(f"{path}: it is not a grid that `grebe map` wrote")
            cells = raster.read(1, masked=True).astype(float).filled(np.nan)
            crs = CRS.from_wkt(raster.crs.to_wkt())
    except RasterioError:
        raise BadInput(f"{path}: it is damaged; make the map again") from None
    return Sheet(Grid(west_m, north_m, cell_m, np.isfinite(cells)), crs, {}), cells
