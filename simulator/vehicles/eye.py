"""The copter's camera on its gimbal, and the markers that it can see on the boat."""

import math
import random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simulator.vehicles.craft import STEP_S
from simulator.vehicles.deck import MAST_M, Carrier
from simulator.vehicles.multirotor import Multirotor
from simulator.world.noise import Wander

Array = NDArray[np.float64]
WIDTH_PX, HEIGHT_PX, FOCAL_PX = 640, 480, 420.0
MATRIX = np.array([[FOCAL_PX, 0, WIDTH_PX / 2], [0, FOCAL_PX, HEIGHT_PX / 2], [0, 0, 1]])
FRAME_S, DELAYS_S = 1 / 13, (0.08, 0.13)
CAMERA_M = 0.12  # above the feet
GIMBAL_S, GIMBAL_RADPS = 0.08, 3.0
GIMBAL_ERROR_RAD, GIMBAL_ERROR_S = math.radians(0.5), 10.0
IN_FOCUS_M = 1.4  # how far it sees when it is out of focus, as in the paper's trial


class Tag(NamedTuple):
    """A tag is one marker on the boat."""

    centre_m: tuple[float, float, float]
    size_m: float
    top: tuple[float, float, float]


# In the order of their ids.
TAGS = (
    *(Tag((x, y, 0.0), 0.52, (1, 0, 0)) for x in (0.3, -0.3) for y in (0.3, -0.3)),
    *(Tag((MAST_M - 0.05, y, 0.2), 0.13, (0, 0, 1)) for y in (0.09, -0.09)),
)


class View(NamedTuple):
    """A view is the camera's true pose at one moment."""

    place_m: Array  # east, north and up
    axes: Array  # the camera's right, down and forward, as columns
    rotation: Array  # from the boat's frame to the camera's
    position_m: Array  # of the deck's centre, in the camera's
    swing_radps: float


class Eye:
    """This is the copter's camera on its gimbal."""

    def __init__(self, rng: random.Random, copter: Multirotor, carrier: Carrier) -> None:
        self.copter, self.carrier = copter, carrier
        self._errors = [Wander(rng, GIMBAL_ERROR_RAD, GIMBAL_ERROR_S) for _ in range(3)]
        self._pitch_rad = self._yaw_rad = self._swing_radps = 0.0
        self._stepped_s = -math.inf

    def follow(self, time_s: float) -> None:
        """Each device on the gimbal calls this at every step."""
        if time_s == self._stepped_s:
            return
        self._stepped_s, (pitch_deg, yaw_deg) = time_s, self.copter.gimbal_deg
        share, most_rad = 1 - math.exp(-STEP_S / GIMBAL_S), GIMBAL_RADPS * STEP_S
        nod, pan = (
            min(max(share * (math.radians(wanted) - now), -most_rad), most_rad)
            for wanted, now in ((max(pitch_deg, -90), self._pitch_rad), (yaw_deg, self._yaw_rad))
        )
        self._pitch_rad, self._yaw_rad = self._pitch_rad + nod, self._yaw_rad + pan
        self._swing_radps = math.hypot(
            nod / STEP_S, pan / STEP_S + self.copter.truth().rates_radps[2]
        )

    def view(self) -> View:
        truth, stance = self.copter.truth(), self.carrier.stance
        roll, nod, pan = (each.step(FRAME_S) for each in self._errors)
        pitch, yaw = self._pitch_rad + nod, self._yaw_rad + pan + truth.attitude_rad[2]
        cp, sp, cy, sy = math.cos(pitch), math.sin(pitch), math.cos(yaw), math.sin(yaw)
        forward, right = np.array((cp * sy, cp * cy, sp)), np.array((cy, -sy, 0))
        down = np.array((sp * sy, sp * cy, -cp))
        right, down = (
            math.cos(roll) * a + math.sin(roll) * b for a, b in ((right, down), (down, -right))
        )
        axes = np.column_stack((right, down, forward))
        place_m = np.array((truth.position.real, truth.position.imag, truth.height_m + CAMERA_M))
        centre_m = np.array((stance.centre.real, stance.centre.imag, stance.height_m))
        return View(
            place_m, axes, axes.T @ stance.axes(), (centre_m - place_m) @ axes, self._swing_radps
        )
