"""The Kalman filter of section 4 of Kalaitzakis et al.: drone, boat, and the offset of its GPS.

The three axes are independent but for the gate, so they are stacked: east, north and up. The
paper holds the boat's climb at zero. Here it is a state too, which also takes up the error of
the drone's own climb.
"""

import math
from bisect import bisect
from collections import defaultdict, deque
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Sensor = Literal["drone", "drone_velocity", "boat", "boat_velocity", "markers"]
DRONE, DRONE_MPS, BOAT_GPS, BOAT_MPS, OFFSET = np.eye(5)
BOAT = BOAT_GPS - OFFSET  # equation 3
OBSERVES: dict[Sensor, Array] = {
    "drone": DRONE,
    "drone_velocity": DRONE_MPS,
    "boat": BOAT_GPS,
    "boat_velocity": BOAT_MPS,
    "markers": BOAT - DRONE,  # equation 5
}
UNMEASURED = 1e8  # as a variance
GATE = 16.266  # chi-squared, for three axes and one in a thousand
WINDOW = 20  # innovations, for equation 8
LATEST_S = 1.0  # a measurement any later is dropped
RECOVERY_S, AGREEMENT_M = 1.2, 0.5  # what has been rejected so long, and so steadily, is right
LEAST_LIE_M = 0.22
HEAVE_S = 1.5


def _noise(*sources: tuple[Array, float, float]) -> Array:
    """Each moves some states together, by a variance each second: level, then up."""
    return sum(
        (np.multiply.outer([level, level, up], np.outer(way, way)) for way, level, up in sources),
        np.zeros((3, 5, 5)),
    )


_WALKS = _noise(
    (DRONE_MPS, 2.0, 2.0),
    (BOAT_MPS, 0.02, 0.15),
    (BOAT_GPS + OFFSET, 0.7, 7.0),  # the boat's GPS wanders, and the boat stays
    (DRONE - OFFSET, 0.03, 0.03),  # the drone's does, and its map moves with it
    (BOAT_GPS, 0.001, 0.002),
)
_MOVING = np.outer(DRONE, DRONE_MPS) + np.outer(BOAT_GPS, BOAT_MPS)


class Belief(NamedTuple):
    """A belief is the filter's mean and covariance at one time."""

    time_s: float
    mean: Array
    covariance: Array

    def of(self, states: Array) -> Array:
        return self.mean @ states

    def variance_of(self, states: Array) -> Array:
        return self.covariance @ states @ states


@dataclass
class _Taken:
    time_s: float
    sensor: Sensor
    value: Array
    variance: Array
    after: Belief


class CooperativeKalmanFilter:
    """This Kalman filter estimates the drone, the boat and the boat's GPS error."""

    def __init__(self, time_s: float, gates: bool = True) -> None:
        self.boat_mps2 = np.zeros(3)
        self._gates = gates
        unknown = _noise(
            (DRONE + BOAT_GPS, 1e8, 1e8),
            (DRONE_MPS, 100, 100),
            (BOAT_GPS, 1e6, 1e6),
            (BOAT_MPS, 4, 0.1),
            (BOAT_GPS + OFFSET, 36, 400),
        )
        self._oldest, self._taken = Belief(time_s, np.zeros((3, 5)), unknown), list[_Taken]()
        self._innovations: dict[Sensor, deque[Array]] = defaultdict(lambda: deque(maxlen=WINDOW))
        self._rejected: dict[Sensor, list[tuple[float, Array]]] = defaultdict(list)

    def belief(self, time_s: float) -> Belief:
        return self._predict(self._taken[-1].after if self._taken else self._oldest, time_s)

    def measure(self, sensor: Sensor, time_s: float, value: ArrayLike, nominal: ArrayLike) -> bool:
        """Whether it is believed. One that comes late is put in its place, and the rest redone."""
        taken, observes, value = self._taken, OBSERVES[sensor], np.asarray(value, float)
        if time_s < self._oldest.time_s:
            return False
        at = bisect(taken, time_s, key=lambda each: each.time_s)
        before = self._predict(taken[at - 1].after if at else self._oldest, time_s)
        innovation, spread = value - before.of(observes), before.variance_of(observes)
        variance = self._matched(sensor, np.broadcast_to(nominal, 3))
        is_outlier = (innovation**2 / (spread + variance)).sum() > GATE  # equation 6
        if self._gates and (is_outlier or self._goes_on_lying(sensor, time_s, innovation)):
            if not self._has_gone_wrong(sensor, time_s, innovation):
                return False
            before = _doubt(before, sensor, innovation)
            self._innovations[sensor].clear()
        else:  # a surprise that the filter had allowed for says little about the sensor
            self._innovations[sensor].append(np.maximum(innovation**2 - spread, -variance))
        self._rejected[sensor].clear()
        belief = _update(before, observes, value, variance)
        taken.insert(at, _Taken(time_s, sensor, value, variance, belief))
        for later in taken[at + 1 :]:
            predicted = self._predict(belief, later.time_s)
            belief = _update(predicted, OBSERVES[later.sensor], later.value, later.variance)
            later.after = belief
        while taken[0].time_s < taken[-1].time_s - LATEST_S:
            self._oldest = taken.pop(0).after
        return True

    def _matched(self, sensor: Sensor, nominal: Array) -> Array:
        """Equation 8, which may only raise it."""
        recent = self._innovations[sensor]
        return np.maximum(nominal, sum(recent) / WINDOW)

    def _goes_on_lying(self, sensor: Sensor, time_s: float, innovation: Array) -> bool:
        """The gate widens while it rejects, and would soon let a lasting reflection through."""
        if sensor != "markers" or not self._rejected[sensor]:
            return False
        last_s, last = self._rejected[sensor][-1]
        is_alike = math.hypot(*(innovation - last)) < math.hypot(*innovation) / 2
        return is_alike and time_s - last_s < 0.4 and math.hypot(*last) > LEAST_LIE_M

    def _has_gone_wrong(self, sensor: Sensor, time_s: float, innovation: Array) -> bool:
        rejected = self._rejected[sensor]
        if rejected:
            last_s, last = rejected[-1]
            allowed = AGREEMENT_M + 0.1 * math.hypot(*last)
            if time_s - last_s > 2 * RECOVERY_S or math.hypot(*(innovation - last)) > allowed:
                rejected.clear()
        rejected.append((time_s, innovation))
        return time_s - rejected[0][0] >= (RECOVERY_S if sensor in ("markers", "boat") else 0.2)

    def _predict(self, belief: Belief, time_s: float) -> Belief:
        if (dt_s := time_s - belief.time_s) <= 0:
            return belief
        step = np.eye(5) + dt_s * _MOVING
        steps = np.array([step, step, step - (1 - math.exp(-dt_s / HEAVE_S)) * np.diag(BOAT_MPS)])
        mean = (steps @ belief.mean[..., None])[..., 0] + np.outer(dt_s * self.boat_mps2, BOAT_MPS)
        # Half before and half after, so that a change of speed moves the place with it.
        half = _WALKS * (dt_s / 2)
        return Belief(time_s, mean, steps @ (belief.covariance + half) @ steps.mT + half)


def _update(belief: Belief, observes: Array, value: Array, variance: Array) -> Belief:
    shared = belief.covariance @ observes
    gain = shared / (shared @ observes + variance)[:, None]
    mean = belief.mean + gain * (value - belief.of(observes))[:, None]
    return Belief(belief.time_s, mean, belief.covariance - gain[:, :, None] * shared[:, None, :])


_BLAMED: dict[Sensor, Array] = OBSERVES | {
    "drone": DRONE - OFFSET,
    "boat": BOAT_GPS + OFFSET,
    "markers": OFFSET,
}


def _doubt(belief: Belief, sensor: Sensor, innovation: Array) -> Belief:
    """Only the markers may move the boat against the drone: a GPS that jumps moves the offset."""
    way = _BLAMED[sensor]
    more = np.multiply.outer(10 * innovation**2, np.outer(way, way))
    if sensor == "markers":  # what misled it has probably set the boat moving, too
        more += np.multiply.outer(innovation**2 / RECOVERY_S**2, np.diag(BOAT_MPS))
    return belief._replace(covariance=belief.covariance + more)
