"""The receiver's latest readings, and whether they can be believed."""

from collections import deque

from daemon.base.clock import now
from daemon.messages.bus import Bus, Stamped
from daemon.messages.laser import Light

SILENT_S, SATURATED_S, FROZEN_S = 1.0, 1.0, 2.0
KEPT = 50
BLACK = 0.005  # at night a quiet receiver may read just the same, time after time
RUNS, NOISY_RUN = 20, 2.0  # a noisy one keeps a black level for fewer readings, on average


class Receiver:
    """This gathers the photodiode's readings, and notices when they cannot be believed."""

    def __init__(self, bus: Bus) -> None:
        self._bus, self._lights = bus, deque[tuple[float, float]](maxlen=KEPT)
        self._level, self._run = 0.0, 0
        self._black_runs = deque[int](maxlen=RUNS)
        self._measured_s = self._changed_s = self._in_range_s = now()
        bus.listen(Light, self._hear)

    @property
    def fault(self) -> str | None:
        if self._bus.latest(Light, SILENT_S) is None:
            return "the receiver is not heard"
        if now() - self._in_range_s > SATURATED_S:
            return "the receiver is saturated"
        if now() - self._changed_s > FROZEN_S:
            return "the receiver is frozen"
        return None

    @property
    def _is_noisy_in_the_dark(self) -> bool:
        return len(self._black_runs) == RUNS and sum(self._black_runs) < NOISY_RUN * RUNS

    def take(self) -> list[tuple[float, float]]:
        """Times and levels since the last call; or the last again, from a slower receiver."""
        lights = list(self._lights) or [(self._measured_s, self._level)]
        self._lights.clear()
        return lights

    def _hear(self, light: Stamped[Light]) -> None:
        level = light.message.level
        if level != self._level:
            if self._level < BLACK:
                self._black_runs.append(self._run)
            self._changed_s, self._run = light.time_s, 0
        elif level < BLACK and not self._is_noisy_in_the_dark:
            self._changed_s = light.time_s
        self._run += 1
        if not light.message.saturated:
            self._in_range_s = light.time_s
        self._level, self._measured_s = level, light.measured_s
        self._lights.append((light.measured_s, level))
