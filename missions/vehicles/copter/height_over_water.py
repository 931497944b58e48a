"""Feeds the height filter from the bus, for any payload that works near the water."""

import math

from daemon.base.clock import now
from daemon.messages.autopilot import FlightPhase, Motion, Range
from daemon.messages.bus import Bus, Stamped
from daemon.messages.sampling import HeightOverWater
from daemon.messages.sensors import Attitude
from missions.algorithms.estimation.height_kalman import Height, HeightKalmanFilter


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
        self._has_datum, self._lag_s = False, 0.0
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
        elif not self._has_datum:
            self.filter.assume(motion.altitude_m - motion.height_m)
        self._has_datum = True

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
