"""Whether a device's messages have begun to come late, by the clock that they carry."""

import math

LATE_S = 0.25
DRIFT = 0.01  # a cheap oscillator's, with room to spare
BOOT_S = 3.0


class Lateness:
    """This compares a device's own clock with ours, to tell when its messages come late."""

    def __init__(self) -> None:
        self.is_late = False
        self._offset_s = math.inf  # of its clock, when its messages were prompt
        self._heard_s, self._uptime_s = -math.inf, 0.0

    def hear(self, time_s: float, uptime_s: float) -> None:
        gap_s, offset_s = time_s - self._heard_s, time_s - uptime_s
        if uptime_s < min(self._uptime_s, gap_s + BOOT_S):  # it has started again
            self._offset_s = offset_s
        self.is_late = offset_s - self._offset_s > LATE_S + DRIFT * gap_s
        if not self.is_late:
            self._offset_s = min(offset_s, self._offset_s + DRIFT * gap_s)
        self._heard_s, self._uptime_s = time_s, uptime_s
