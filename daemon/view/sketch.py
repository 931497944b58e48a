"""The map so far of each quantity, as two pictures: its value, and its uncertainty."""

import io
from base64 import b64encode
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from daemon.base.errors import GrebeError
from daemon.base.plugins import load_plugin
from daemon.measurements.quantities import Quantity
from daemon.measurements.records import BED
from daemon.view.digest import Digest

Cells = NDArray[np.float64]
Ramp = tuple[tuple[int, int, int], ...]
# The stylesheet's legends have the same colours.
BLUES = (247, 251, 196), (127, 205, 187), (29, 145, 192), (37, 52, 148)
GREENS = (253, 231, 37), (53, 183, 121), (49, 104, 142), (68, 1, 84)
REDS = (255, 247, 236), (253, 187, 132), (239, 101, 72), (127, 0, 0)


class Painting(NamedTuple):
    """A painter gives this. The first row is the northernmost, and unpainted cells are NaN."""

    values: Cells
    sds: Cells
    corners: list[list[float]]  # in degrees: north-west, north-east and south-west
    log: Callable[[Cells], Cells] | None = None  # if its colours should follow this scale
    is_aim: bool = False  # the mission is there to map this


class Picture(NamedTuple):
    """This is a grid as a PNG, with the values that its lightest and darkest colours stand for."""

    uri: str
    least: float
    most: float


class Sketch(NamedTuple):
    """A sketch is one quantity's map so far, with its uncertainty."""

    quantity: Quantity
    value: Picture
    doubt: Picture
    corners: list[list[float]]
    made_of: int  # soundings or measurements
    is_log: bool
    is_aim: bool

    @property
    def is_depth(self) -> bool:
        return self.quantity == BED


def sketch_of(digest: Digest, quantity: Quantity, settings: dict[str, Any]) -> Sketch | None:
    """None while there are too few values."""
    rows = [row for each in list(digest.layers[quantity].values()) for row in each.items()]
    try:
        painting: Painting = load_plugin("painter", "kriging")(quantity, np.array(rows), settings)
    except (GrebeError, np.linalg.LinAlgError):
        return None
    values, sds, corners, log, is_aim = painting
    if not np.isfinite(values).any():
        return None
    least = 0.0 if quantity == BED else float(np.nanmin(values))
    value = _picture(values, BLUES if quantity == BED else GREENS, least, log)
    doubt, count = _picture(sds, REDS, 0.0), digest.count_of(quantity)
    return Sketch(quantity, value, doubt, corners, count, log is not None, is_aim)


def data_uri(png: bytes) -> str:
    return f"data:image/png;base64,{b64encode(png).decode()}"


def _picture(
    cells: Cells, ramp: Ramp, least: float, log: Callable[[Cells], Cells] | None = None
) -> Picture:
    most, bend = max(float(np.nanmax(cells)), least + 1e-6), log or np.asarray
    stops = np.interp(np.linspace(0, 1, len(ramp)), (0, 1), bend(np.array([least, most])))
    channels = [np.interp(np.nan_to_num(bend(cells)), stops, e) for e in zip(*ramp, strict=True)]
    pixels = np.dstack([*channels, 255 * np.isfinite(cells)]).astype(np.uint8)
    Image.fromarray(pixels).save(png := io.BytesIO(), "png")
    return Picture(data_uri(png.getvalue()), least, most)
