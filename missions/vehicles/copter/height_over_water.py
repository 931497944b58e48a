"""Feeds the height filter from the bus, for any payload that works near the water."""

import math

from daemon.base.clock import now
from daemon.messages.autopilot import FlightPhase, Motion, Range, SpecificForce
from daemon.messages.bus import Bus, Stamped
from daemon.messages.sampling import HeightOverWater
from daemon.messages.sensors import Attitude
from missions.algorithms.estimation.height_kalman import Height, HeightKalmanFilter
from missions.algorithms.guidance.vectors import GRAVITY_MPS2

FELT_S = 0.3  # an older reading is of some other motion


class DeckBelow:
    """A payload that lands on a deck tells the others of it here."""

    height_m: float | None = None  # over the water, while a deck and not water is below
    ranger: str | None = None  # the device whose ranges are for the deck


class HeightOverWaterSensor:
    """This publishes the height over the water, from rangefinders and the barometer."""

    def __init__(
        self,
        bus: Bus,
        height_filter: HeightKalmanFilter,
        deck: DeckBelow,
        *,
        mounted_m: float = 0.0,
        is_lidar: bool = False,
    ) -> None:
        """A lidar measures along its beam, but an ultrasonic echo comes from the nearest water."""
        self.filter = height_filter
        self.height: Height | None = None
        self._bus, self._deck, self._mounted_m, self._is_lidar = bus, deck, mounted_m, is_lidar
        self._last: Motion | None = None
        self._lag_s = 0.0
        bus.listen(Motion, self._on_motion)
        bus.listen(Range, self._on_range)

    @property
    def is_standing(self) -> bool:
        phase = self._bus.latest(FlightPhase, math.inf)
        return phase is not None and phase.phase == "on_ground"

    def publish(self, wet: int = 0) -> None:
        moves = self._bus.latest(Motion, 1.0) is not None
        self.height = height = self.filter.estimate(now(), self._lag_s) if moves else None
        if height:
            message = HeightOverWater(
                height_m=round(height.height_m, 3),
                up_mps=round(height.up_mps, 2),
                ranged=height.ranged,
                lost=height.lost,
                wet=wet,
            )
            self._bus.publish(message, "vehicle")

    def _on_motion(self, stamped: Stamped[Motion]) -> None:
        motion, known_m = stamped.message, self._deck.height_m
        self.filter.move(stamped.measured_s, motion.altitude_m, motion.up_mps)
        if known_m is not None or self.is_standing:
            self.filter.assume(motion.altitude_m - (known_m or 0))
        elif self._last is None:
            self.filter.assume(motion.altitude_m - motion.height_m)
        if self._last and (unfelt_mps2 := self._unfelt_mps2(self._last, motion)) is not None:
            self.filter.offset.feel(stamped.measured_s, unfelt_mps2)
        self._last = motion

    def _unfelt_mps2(self, last: Motion, motion: Motion) -> float | None:
        """By how much the autopilot's climb has quickened beyond what its accelerometer felt."""
        force, attitude = (
            self._bus.latest(SpecificForce, FELT_S),
            self._bus.latest(Attitude, FELT_S),
        )
        dt_s = motion.uptime_s - last.uptime_s
        if force is None or attitude is None or not 0 < dt_s <= FELT_S:
            return None
        roll, pitch = attitude.roll_rad, attitude.pitch_rad
        below_mps2 = force.right_mps2 * math.sin(roll) + force.down_mps2 * math.cos(roll)
        up_mps2 = force.forward_mps2 * math.sin(pitch) - below_mps2 * math.cos(pitch)
        return (motion.up_mps - last.up_mps) / dt_s - (up_mps2 - GRAVITY_MPS2)

    def _on_range(self, stamped: Stamped[Range]) -> None:
        if stamped.source == self._deck.ranger and not self._is_lidar:
            return
        ranger, self._lag_s = stamped.message, stamped.lag_s
        if ranger.downward and self._deck.height_m is None and not self.is_standing:
            range_m = ranger.range_m and self._upright(ranger.range_m) - self._mounted_m
            self.filter.hear((stamped.source, ranger.sensor), stamped.measured_s, range_m)

    def _upright(self, range_m: float) -> float:
        if self._is_lidar and (attitude := self._bus.latest(Attitude, 1.0)):
            return range_m * math.cos(attitude.roll_rad) * math.cos(attitude.pitch_rad)
        return range_m
