"""The time that a mission has left, which runs only while the mission does."""

import math

from daemon.base.clock import now


class Countdown:
    """A countdown runs only while its mission does."""

    def __init__(self, minutes: float | None) -> None:
        self._left_s = 60 * (minutes or math.inf)
        self._since_s: float | None = None

    @property
    def left_s(self) -> float:
        return self._left_s - (0.0 if self._since_s is None else now() - self._since_s)

    def set(self, left_s: float | None) -> None:
        self._left_s = math.inf if left_s is None else left_s
        self._since_s = None if self._since_s is None else now()

    def run(self) -> None:
        self._left_s, self._since_s = self.left_s, now()

    def halt(self) -> None:
        self._left_s, self._since_s = self.left_s, None

    def shown(self) -> int | None:
        return round(self.left_s) if math.isfinite(self._left_s) else None
