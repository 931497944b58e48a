"""The depth map so far, as two pictures to lay on the map: depth, and its uncertainty."""

import io
from base64 import b64encode
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from daemon.base.errors import GrebeError
from daemon.base.plugins import load_plugin
from daemon.view.digest import Digest

# The stylesheet's legends have the same colours.
BLUES = (247, 251, 196), (127, 205, 187), (29, 145, 192), (37, 52, 148)
REDS = (255, 247, 236), (253, 187, 132), (239, 101, 72), (127, 0, 0)


class Painting(NamedTuple):
    """A painter gives this. The first row is the northernmost, and unpainted cells are NaN."""

    depths_m: NDArray[np.float64]
    sds_m: NDArray[np.float64]
    corners: list[list[float]]  # in degrees: north-west, north-east and south-west


class Picture(NamedTuple):
    """This is a grid as a PNG, with the value that its darkest colour stands for."""

    uri: str
    most_m: float


class Sketch(NamedTuple):
    """A sketch is the depth map so far, with its uncertainty."""

    depth: Picture
    doubt: Picture
    corners: list[list[float]]
    soundings: int


def sketch_of(digest: Digest, settings: dict[str, Any]) -> Sketch | None:
    """None while there are too few soundings."""
    rows = [row for each in list(digest.soundings.values()) for row in each.items()]
    try:
        painting: Painting = load_plugin("painter", "depth")(np.array(rows), settings)
    except (GrebeError, np.linalg.LinAlgError):
        return None
    if not np.isfinite(painting.depths_m).any():
        return None
    pictures = _picture(painting.depths_m, BLUES), _picture(painting.sds_m, REDS)
    count = sum(each.count for each in list(digest.soundings.values()))
    return Sketch(*pictures, painting.corners, count)


def data_uri(png: bytes) -> str:
    return f"data:image/png;base64,{b64encode(png).decode()}"


def _picture(cells: NDArray[np.float64], ramp: tuple[tuple[int, int, int], ...]) -> Picture:
    most_m = max(float(np.nanmax(cells)), 0.01)
    shares, stops = np.nan_to_num(cells / most_m), np.linspace(0, 1, len(ramp))
    channels = [np.interp(shares, stops, each) for each in zip(*ramp, strict=True)]
    pixels = np.dstack([*channels, 255 * np.isfinite(cells)]).astype(np.uint8)
    Image.fromarray(pixels).save(png := io.BytesIO(), "png")
    return Picture(data_uri(png.getvalue()), most_m)
