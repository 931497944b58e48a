"""Draws the placed photos into one GeoTIFF, a band at a time, with a smaller picture beside it."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import rasterio
from PIL import Image
from rasterio.windows import Window

from daemon.base.errors import BadInput
from daemon.base.files import staged
from daemon.cli.progress import Report
from missions.processing.photos.folder import Shot, read_folder
from missions.processing.photos.matching import Spots, find_overlaps
from missions.processing.photos.placing import Placing, place_shots

STEEP_DEG, WRONG_DEG = -55, 45
USUAL_PIXELS, MOST_PIXELS, WIDEST_PX = 1e8, 2e9, 32_000
BAND_PX, PREVIEW_PX = 1024, 1600
SHARPNESS = 12  # the nearer a photo's centre, the more it counts, by this power


def make_mosaic(
    photos: Path, out: Path, cell_m: float | None, height_m: float | None, report: Report
) -> dict[str, Any]:
    folder = read_folder(photos, report)
    shots = [shot for shot in folder.shots if shot.tag.pitch_deg < STEEP_DEG]
    left_out = folder.left_out | {
        shot.path.name: "it does not look down" for shot in folder.shots if shot not in shots
    }
    if not shots:
        raise BadInput(f"{photos}: no photo looks down")
    placings, lone = place_shots(shots, find_overlaps(shots, report), height_m)
    unplaced = "it overlaps no other, and its tags lack a heading or a height"
    left_out |= {shot.path.name: unplaced for n, shot in enumerate(shots) if n not in placings}
    if not placings:
        raise BadInput(f"{photos}: no photos overlap, and they lack a heading or a --height")
    laid = [(shots[number], placings[number]) for number in sorted(placings)]
    cell_m, corner, size = _grid(laid, cell_m)
    picture = out.with_suffix(".png")
    with staged(out.parent) as scratch:
        _write(scratch / out.name, laid, (cell_m, corner, size), folder.crs, report)
        _preview(scratch / out.name, scratch / picture.name)
    turned = [
        shot.path.name
        for shot, placing in laid
        if shot.tag.heading_deg is not None
        and abs(math.remainder(shot.tag.heading_deg - placing.heading_deg, 360)) > WRONG_DEG
    ]
    remarks = {
        "the overlaps correct the recorded heading of": turned,
        "nothing overlaps these, so their tags alone place them:": [
            shots[n].path.name for n in lone
        ],
    }
    return {
        "file": str(out),
        "picture": str(picture),
        "used": len(laid),
        "cell_m": cell_m,
        "headings_deg": {shot.path.name: round(placing.heading_deg, 1) for shot, placing in laid},
        "left_out": left_out,
        "notes": [f"{remark} {', '.join(names)}" for remark, names in remarks.items() if names],
    }


Grid = tuple[float, complex, tuple[int, int]]  # the cell, the north-west corner, and the size


def _corners(shot: Shot, placing: Placing) -> Spots:
    """Clockwise from its top left."""
    half = complex(1, shot.size[1] / shot.size[0]) / 2
    return placing.ground(np.array([-half.conjugate(), half, half.conjugate(), -half]))


def _grid(laid: Sequence[tuple[Shot, Placing]], cell_m: float | None) -> Grid:
    corners = np.concatenate([_corners(*each) for each in laid])
    across_m, down_m = np.ptp(corners.real), np.ptp(corners.imag)

    def finest_m(pixels: float) -> float:
        return float(max(math.sqrt(across_m * down_m / pixels), 1.1 * across_m / WIDEST_PX))

    if cell_m is None:
        own_m = np.median([abs(placing.span) / shot.size[0] for shot, placing in laid])
        cell_m = float(f"{max(float(own_m), finest_m(USUAL_PIXELS)):.2g}")
    elif cell_m < finest_m(MOST_PIXELS):
        raise BadInput(
            f"--cell {cell_m:g}: too fine; give {1.1 * finest_m(MOST_PIXELS):.2g} or more"
        )
    size = math.ceil(across_m / cell_m), math.ceil(down_m / cell_m)
    return cell_m, complex(corners.real.min(), corners.imag.max()), size


def _write(
    path: Path, laid: Sequence[tuple[Shot, Placing]], grid: Grid, crs: Any, report: Report
) -> None:
    cell_m, corner, (width, height) = grid
    transform = rasterio.Affine(cell_m, 0, corner.real, 0, -cell_m, corner.imag)
    form = {"dtype": "uint8", "photometric": "RGB", "alpha": "YES", "BIGTIFF": "IF_SAFER"}
    form |= {"compress": "deflate", "predictor": "2", "tiled": "YES"}
    outlines = [(_corners(*each) - corner).conj() / cell_m for each in laid]
    with rasterio.open(path, "w", "GTiff", width, height, 4, crs, transform, **form) as file:
        for top in range(0, height, BAND_PX):
            report(0.7 + 0.3 * top / height, "drawing")
            band = np.zeros((min(BAND_PX, height - top), width, 4), np.float32)
            for (shot, _), outline in zip(laid, outlines, strict=True):
                _add(band, shot, outline - 1j * top)
            weights = band[..., 3:]
            pixels = np.dstack((band[..., :3] / np.maximum(weights, 1e-35), 255 * (weights > 0)))
            window = Window(0, top, width, len(band))
            file.write(np.moveaxis(pixels.round().astype(np.uint8), 2, 0), window=window)


def _add(band: Any, shot: Shot, outline: Spots) -> None:
    left, top = (max(math.floor(each.min()), 0) for each in (outline.real, outline.imag))
    part = band[top : max(math.ceil(outline.imag.max()), 0), left : math.ceil(outline.real.max())]
    if not part.size:
        return
    pixels = np.asarray(shot.pixels(max(1.3 * abs(np.diff(outline)).max(), 8)))
    rows, columns = pixels.shape[:2]
    own = np.array([(0, 0), (columns, 0), (columns, rows), (0, rows)], np.float32) - 0.5
    placed = np.column_stack((outline.real - left, outline.imag - top)).astype(np.float32) - 0.5
    warp, size = cv2.getPerspectiveTransform(own, placed), part.shape[1::-1]
    down, across = (1.01 - np.linspace(-1, 1, n, dtype=np.float32) ** 2 for n in (rows, columns))
    nearness = cv2.warpPerspective(np.outer(down, across), warp, size, flags=cv2.INTER_NEAREST)
    weights = np.where(nearness > 0, np.maximum(nearness, 0.005) ** SHARPNESS, 0)
    drawn = cv2.warpPerspective(pixels, warp, size, borderMode=cv2.BORDER_REPLICATE)
    part[..., :3] += drawn * weights[..., None]
    part[..., 3] += weights


def _preview(mosaic: Path, picture: Path) -> None:
    with rasterio.open(mosaic) as file:
        shrink = max(max(file.shape) / PREVIEW_PX, 1)
        shape = 4, *(math.ceil(side / shrink) for side in file.shape)
        pixels = file.read(out_shape=shape, resampling=rasterio.enums.Resampling.average)
    Image.fromarray(np.moveaxis(pixels, 0, 2)).save(picture, compress_level=3)
