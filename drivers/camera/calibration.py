"""A camera's matrix and distortion, from a file that OpenCV or ROS saved."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from daemon.base.errors import BadInput
from daemon.base.files import MEGABYTE, decode_text, read_bytes
from daemon.devices.driver import DeviceError

_MATRIX = r"camera_?matrix|intrinsics?(?:_matrix)?|mtx|K"
_DISTORTION = r"dist(?:ortion)?_?coeff(?:icient)?s?|distortion|dist|D"
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"


@dataclass(frozen=True)
class Calibration:
    """A calibration holds a camera's matrix and its distortion."""

    matrix: NDArray[np.float64]
    distortion: NDArray[np.float64]
    size: tuple[int, int] | None  # of the pictures that it was made from

    @property
    def focal_widths(self) -> float:
        return float(self.matrix[0, 0] / (self.size[0] if self.size else 2 * self.matrix[0, 2]))

    def matrix_for(self, width: int, height: int) -> NDArray[np.float64]:
        """A picture may be scaled from that size, but a cropped one has another geometry."""
        if self.size is None:
            if abs(self.matrix[:2, 2] / (width, height) - 0.5).max() > 0.15:
                raise DeviceError(f"the calibration is not for frames of {width} x {height}")
            return self.matrix
        scale = width / self.size[0]
        if abs(height - scale * self.size[1]) > 1:
            raise DeviceError(
                f"the frames are {width} x {height}, and the calibration is for "
                f"{self.size[0]} x {self.size[1]}"
            )
        return self.matrix * [[scale], [scale], [1]]


def read_calibration(path: Path) -> Calibration:
    """YAML, XML or JSON. OpenCV's reader refuses ROS's files, and any with a byte-order mark."""
    text = re.sub(r"(?m)(?:^|\s)#.*", "", decode_text(read_bytes(path, 16 * MEGABYTE)))
    matrix, distortion = _numbers(text, _MATRIX), _numbers(text, _DISTORTION)
    if len(matrix) != 9 or min(matrix[0], matrix[4]) <= 0 or matrix[6:] != [0, 0, 1]:
        raise BadInput(f"{path}: has no camera_matrix of nine numbers that ends in 0, 0, 1")
    if len(distortion) not in (4, 5, 8, 12, 14):
        raise BadInput(f"{path}: should have 4, 5, 8, 12 or 14 distortion_coefficients")
    if re.search(r"(?i)equidistant|fisheye_model\W+1", text):
        raise BadInput(f"{path}: is of a fisheye model; calibrate with the ordinary one")
    sides = (re.search(rf"(?i)image_?{side}\W+([1-9]\d*)", text) for side in ("width", "height"))
    width, height = (int(side[1]) if side else 0 for side in sides)
    size = (width, height) if width and height else None
    return Calibration(np.reshape(matrix, (3, 3)), np.array(distortion), size)


def _numbers(text: str, names: str) -> list[float]:
    if not (key := re.search(rf"(?i)(?<![\w/])(?:{names})(?:[\"']?\s*:|>|\s+type_id)", text)):
        return []
    rest = text[key.end() : key.end() + 2000]
    rest = re.sub(r"sizes\W*\[[^\]]*\]", "", rest)
    listed = re.search(r"<data>([^<]*)|\[((?:[^\[\]]|\[[^\[\]]*\])*)\]", rest)
    return list(map(float, re.findall(_NUMBER, listed[1] or listed[2] or ""))) if listed else []
