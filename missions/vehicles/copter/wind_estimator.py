"""The wind as a copter feels it, from its lean against its motion."""

import cmath
import math

from daemon.base.clock import now
from daemon.geo.frame import Point
from daemon.messages.bus import Bus
from daemon.messages.sensors import Attitude
from daemon.messages.state import Drift, Pose
from missions.algorithms.estimation.drift import DriftFilter, airspeed, effort_m

SMOOTHING_S = 1.0
TELL_S = 1.0
STRONG_SHARE, LULL_SHARE = 0.65, 0.7  # of the top speed
POWER_EXPONENT = 0.15  # most of the power holds it up, whatever the airspeed


class WindEstimator:
    """The estimator judges the wind from the copter's lean and motion."""

    def __init__(self, bus: Bus, top_speed_mps: float, most_tilt_deg: float) -> None:
        self._bus, self._top_mps, self._most_rad = bus, top_speed_mps, math.radians(most_tilt_deg)
        self._filter = DriftFilter()
        self._tilt = self._velocity = 0j  # both smoothed alike, so that they stay in step
        self._felt_s = self._told_s = -math.inf

    @property
    def wind(self) -> complex | None:
        return self._filter.mean if self._filter.is_known(now()) else None

    @property
    def is_strong(self) -> bool:
        return abs(self.wind or 0) > STRONG_SHARE * self._top_mps

    @property
    def is_lull(self) -> bool:
        return abs(self._filter.gust) < LULL_SHARE * self._top_mps

    def effort_m(self, here: Point, home: Point, cruise_mps: float) -> float:
        top_mps = max(self._top_mps, cruise_mps)
        return effort_m([here, home], self.wind or 0j, cruise_mps, top_mps, POWER_EXPONENT)

    def step(self, pose: Pose | None, is_aloft: bool) -> None:
        if pose and is_aloft and (attitude := self._bus.latest(Attitude, 0.5)):
            self._feel(complex(pose.east_mps, pose.north_mps), attitude)
        if (wind := self.wind) is not None and now() - self._told_s >= TELL_S:
            self._told_s, observed_s = now(), round(self._filter.observed_s, 1)
            drift = Drift(
                east_mps=round(wind.real, 2),
                north_mps=round(wind.imag, 2),
                top_speed_mps=self._top_mps,
                observed_s=observed_s,
            )
            self._bus.publish(drift, "vehicle")

    def _feel(self, velocity: complex, attitude: Attitude) -> None:
        nose = cmath.rect(1, math.pi / 2 - attitude.yaw_rad)
        roll_rad, pitch_rad = (
            min(max(each, -1), 1) for each in (attitude.roll_rad, attitude.pitch_rad)
        )
        tilt = -nose * complex(math.tan(pitch_rad), math.tan(roll_rad) / math.cos(pitch_rad))
        dt_s, self._felt_s = now() - self._felt_s, now()
        if dt_s > SMOOTHING_S:
            self._tilt, self._velocity = tilt, velocity
            return
        acceleration = (velocity - self._velocity) / SMOOTHING_S
        self._velocity += acceleration * dt_s
        self._tilt += (tilt - self._tilt) * dt_s / SMOOTHING_S
        through = airspeed(self._tilt, acceleration, self._most_rad, self._top_mps)
        self._filter.add(now(), self._velocity - through, max(dt_s, 1e-6))
