"""Finds ArUco or AprilTag markers in a picture, and solves one pose from all of a bundle's."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daemon.base.extras import require
from daemon.messages.deck import MarkerPose
from drivers.camera.bundle import Marker
from drivers.camera.calibration import Calibration

require("cv2", "vision")
import cv2  # noqa: E402

WORST_PX, WORST_SHARE = 2.0, 0.03  # off where the pose puts a marker; and of its side
Corners = NDArray[np.float64]


def dictionary_named(name: str) -> Any:
    return cv2.aruco.getPredefinedDictionary(getattr(cv2.aruco, f"DICT_{name}"))


def to_grey(frame: Any) -> Any:
    """From a JPEG's bytes, which give None if they are damaged, or from a camera's pixels."""
    if isinstance(frame, bytes):
        return cv2.imdecode(np.frombuffer(frame, np.uint8), cv2.IMREAD_GRAYSCALE)
    return frame if frame.ndim == 2 else cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY)


class Detector:
    """The detector finds markers in a picture, and solves the boat's pose from them."""

    def __init__(self, dictionary: str) -> None:
        settings = cv2.aruco.DetectorParameters()
        settings.cornerRefinementMethod = cv2.aruco.CORNER_REFINE_SUBPIX
        settings.minMarkerDistanceRate = 0.03  # the deck's markers nearly touch
        self._detector = cv2.aruco.ArucoDetector(dictionary_named(dictionary), settings)

    def find(self, grey: Any) -> list[tuple[int, Corners]]:
        corners, ids, _ = self._detector.detectMarkers(grey)
        return [
            (int(number), np.asarray(each, float).reshape(4, 2))
            for number, each in zip(np.ravel(ids) if corners else (), corners, strict=True)
        ]

    def pose(self, grey: Any, bundle: Sequence[Marker], lens: Calibration) -> MarkerPose | None:
        """A marker that disagrees with the rest, as a reflection does, is left out."""
        known, matrix = {each.id: each for each in bundle}, lens.matrix_for(*grey.shape[::-1])
        seen = [(known[n].corners_m(), corners) for n, corners in self.find(grey) if n in known]
        while seen:
            misfit, pose = _solve(seen, matrix, lens.distortion)
            if misfit < 1:
                return pose
            if len(seen) < 3:  # of two that disagree, either may be the liar
                break
            fewer = (seen[:n] + seen[n + 1 :] for n in range(len(seen)))
            seen = min(fewer, key=lambda rest: _solve(rest, matrix, lens.distortion)[0])
        return None


def _solve(seen: list[Any], matrix: Any, distortion: Any) -> tuple[float, MarkerPose | None]:
    places, pixels = (np.concatenate(each) for each in zip(*seen, strict=True))
    lens = matrix, distortion
    try:
        _, rotation, position = cv2.solvePnP(places, pixels, *lens, flags=cv2.SOLVEPNP_SQPNP)
        rotation, position = cv2.solvePnPRefineLM(places, pixels, *lens, rotation, position)
    except cv2.error:  # the corners are all but in a line
        return np.inf, None
    drawn = cv2.projectPoints(places, rotation, position, *lens)[0].reshape(-1, 4, 2)
    found = pixels.reshape(-1, 4, 2)
    errors_px = np.linalg.norm(drawn - found, axis=2).mean(1)
    sides_px = np.linalg.norm(found - np.roll(found, 1, 1), axis=2).mean(1)
    x, y, z, rx, ry, rz = np.append(position, rotation).round(4).tolist()
    misfit = float((errors_px / (WORST_PX + WORST_SHARE * sides_px)).max())
    return misfit, MarkerPose(position_m=(x, y, z), rotation_rad=(rx, ry, rz), markers=len(seen))
