"""Velocities that hold a height over water, by the rangers and not the barometer."""

import math
from dataclasses import dataclass

from daemon.control.authority import Setpoint
from daemon.geo.frame import Point
from daemon.messages.state import Pose
from daemon.messages.targets import VelocityTarget
from missions.algorithms.estimation.height_kalman import Height
from missions.algorithms.estimation.rangers import MAX_RANGE_M

HEIGHT_GAIN, TRIM_GAIN, DRIFT_GAIN, PLACE_GAIN = 1.1, 0.1, 0.7, 0.5
RESPONSE_S, BRAKING_MPS2 = 0.9, 0.6  # from a range being measured to the climb changing
SIGHTING_M = 1.0  # where it must be able to stop, once the rangers first see the water
UNCERTAIN_M = 3.0  # the barometer's height may be so much too high
FEELING_MPS = 0.3  # slow enough for the wet sensors to stop it, if the rangers are deaf
DOUBTFUL_MPS = 0.15  # in its place, after the rangers have once lost the water
NEAR_M = 0.4
CLIMB_MPS, WARY_MPS, LEVEL_MPS = 1.2, 0.6, 1.0
# Sent with every target, so that the copter climbs if they cease. Meanwhile it is a small bias.
DEAD_MAN_MPS2, DEAD_MAN_BIAS_MPS = 0.4, 0.09


@dataclass(frozen=True, slots=True)
class Skim(Setpoint):
    """This asks the copter to hover at a height over the water, by its rangers."""

    place: Point
    height_m: float  # over the water
    # The barometer's error soon swings back, so to follow all of it down is to dip afterwards.
    most_sink_mps: float = math.inf


def stoppable_mps(room_m: float) -> float:
    lag_mps = BRAKING_MPS2 * RESPONSE_S
    return math.sqrt(lag_mps**2 + 2 * BRAKING_MPS2 * max(room_m, 0)) - lag_mps


class HeightController:
    """The controller gives the velocities that hold a height over the water."""

    def __init__(self, step_s: float) -> None:
        self._step_s, self._trim_mps = step_s, 0.0
        self._doubts_rangers = False

    def observe(self, height: Height) -> None:
        self._doubts_rangers = (self._doubts_rangers or height.lost) and not height.ranged

    def target(
        self, goal: Skim, height: Height, is_wary: bool, pose: Pose | None, sink_mps: float
    ) -> VelocityTarget:
        """`is_wary` if the rangers cannot be counted on to see the water coming."""
        error_m = goal.height_m - height.height_m
        if height.ranged:
            sink_mps = min(sink_mps, max(stoppable_mps(height.height_m - SIGHTING_M), FEELING_MPS))
            if abs(error_m) < 0.2:
                trim_mps = self._trim_mps + TRIM_GAIN * error_m * self._step_s
                self._trim_mps = min(max(trim_mps, -0.1), 0.1)
            wanted_mps = HEIGHT_GAIN * error_m + self._trim_mps
        elif height.height_m > MAX_RANGE_M + UNCERTAIN_M and not height.blind_s:
            wanted_mps = -stoppable_mps(MAX_RANGE_M - SIGHTING_M)
        elif is_wary or height.blind_s:
            wanted_mps = WARY_MPS
        else:
            wanted_mps = -DOUBTFUL_MPS if self._doubts_rangers else -FEELING_MPS
        up_mps = min(max(wanted_mps, -sink_mps), CLIMB_MPS) + DRIFT_GAIN * height.drift_mps
        if height.ranged and error_m > -NEAR_M:
            up_mps = max(up_mps, -goal.most_sink_mps)
        gap = complex(*goal.place) - complex(pose.east_m, pose.north_m) if pose else 0j
        level = gap * min(PLACE_GAIN, LEVEL_MPS / max(abs(gap), 1e-9))
        east, north, up = (round(v, 3) for v in (level.real, level.imag, up_mps))
        heading_deg = pose.heading_deg if pose else None
        return VelocityTarget(
            east_mps=east,
            north_mps=north,
            up_mps=up - DEAD_MAN_BIAS_MPS,
            heading_deg=heading_deg,
            up_mps2=DEAD_MAN_MPS2,
        )
