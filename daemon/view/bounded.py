"""Records of any length in a fixed space. Each grows coarser when it is full."""

from collections import deque
from typing import Generic, TypeVar

T = TypeVar("T")


class Thinned(Generic[T]):
    """This keeps every item, then every second one, and so on. It always keeps the last."""

    def __init__(self, most: int) -> None:
        self.count = 0
        self._most, self._stride = most, 1
        self._kept: list[T] = []
        self._last: list[T] = []

    def add(self, item: T) -> None:
        if self.count % self._stride:
            self._last = [item]
        else:
            self._kept.append(item)
            self._last = []
            if len(self._kept) > self._most:
                self._kept, self._last, self._stride = self._kept[::2], [item], 2 * self._stride
        self.count += 1

    def items(self) -> list[T]:
        return self._kept + self._last


class Envelope:
    """An envelope keeps the least and the most of each stretch of time, so no peak is lost."""

    def __init__(self, most: int = 300) -> None:
        self.width_s, self.latest = 0.25, 0.0
        self.buckets: dict[int, tuple[float, float]] = {}
        self._most = most

    def add(self, time_s: float, value: float) -> None:
        self.latest = value
        self._widen(int(time_s // self.width_s), value, value)
        while len(self.buckets) > self._most:
            narrow, self.buckets, self.width_s = self.buckets, {}, 2 * self.width_s
            for number, (low, high) in narrow.items():
                self._widen(number // 2, low, high)

    def _widen(self, number: int, low: float, high: float) -> None:
        least, most = self.buckets.get(number, (low, high))
        self.buckets[number] = min(least, low), max(most, high)


class Spells:
    """Spells are the times for which something held. If there are too many, the closest merge."""

    def __init__(self, most: int = 200) -> None:
        self._most = most
        self._ended: list[tuple[float, float]] = []
        self._since_s: float | None = None

    def set(self, time_s: float, holds: bool) -> None:
        if holds and self._since_s is None:
            self._since_s = time_s
        elif not holds and self._since_s is not None:
            spells = self._ended
            spells.append((self._since_s, time_s))
            self._since_s = None
            if len(spells) > self._most:
                at = min(range(len(spells) - 1), key=lambda n: spells[n + 1][0] - spells[n][1])
                spells[at : at + 2] = [(spells[at][0], spells[at + 1][1])]

    def until(self, time_s: float) -> list[tuple[float, float]]:
        return self._ended + ([] if self._since_s is None else [(self._since_s, time_s)])


class Ends(Generic[T]):
    """This keeps the first items and the last, and counts those between."""

    def __init__(self, first: int, last: int) -> None:
        self.first: list[T] = []
        self.last: deque[T] = deque(maxlen=last)
        self.count, self._most_first = 0, first

    @property
    def left_out(self) -> int:
        return self.count - len(self.first) - len(self.last)

    def add(self, item: T) -> None:
        (self.first if self.count < self._most_first else self.last).append(item)
        self.count += 1
