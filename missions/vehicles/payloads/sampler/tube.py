"""How far up the tube the water is, from sensors that also meet droplets and can stick."""

from collections.abc import Sequence

from daemon.messages.sampling import WET_SENSORS

SENSORS_APART_M = 0.1
STUCK_S = 3.0


class Tube:
    """This judges how deep the tube hangs in the water, from its wet sensors."""

    def __init__(self) -> None:
        self.stuck: set[int] = set()  # sensors count from 1, at the pump
        self.wet = 0
        self._plausible_s: dict[int, float] = {}

    @property
    def lowest_sensor(self) -> int:
        return min(set(range(1, WET_SENSORS + 1)) - self.stuck, default=WET_SENSORS)

    @property
    def depth_m(self) -> float:
        return max(self.wet - 0.5, 0) * SENSORS_APART_M

    def feel(self, time_s: float, wet: Sequence[bool], must_be_dry: bool) -> None:
        for sensor, is_wet in enumerate(wet, 1):
            if not (is_wet and must_be_dry):
                self._plausible_s[sensor] = time_s
            if not is_wet:
                self.stuck.discard(sensor)
            elif time_s - self._plausible_s.setdefault(sensor, time_s) > STUCK_S:
                self.stuck.add(sensor)
        sound = [(n, is_wet) for n, is_wet in enumerate(wet, 1) if n not in self.stuck]
        self.wet = 0
        for index, (sensor, is_wet) in enumerate(sound):
            below = [each for _, each in sound[:index]]
            # Water wets the one below too. One further down may have failed.
            if is_wet and all(below[-1:]) and below.count(False) <= (index > 2):
                self.wet = sensor
