"""Keeps one of each interval's values, so that a fleet's radio can carry all that is kept."""

import math
from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T")


class Thinner(Generic[T]):
    """The one that is kept is the one of middle value, so spikes go too."""

    def __init__(
        self, value_of: Callable[[T], float], is_good: Callable[[T], bool] = lambda _: True
    ) -> None:
        self._value_of, self._is_good = value_of, is_good
        self._gathered: list[T] = []
        self._until_s = -math.inf

    def add(self, item: T, time_s: float, interval_s: float) -> T | None:
        """Returns the one to keep, once an interval is over."""
        self._gathered.append(item)
        if time_s < self._until_s and interval_s:
            return None
        self._until_s = max(self._until_s, time_s - interval_s / 2) + interval_s
        gathered, self._gathered = self._gathered, []
        ranked = sorted([*filter(self._is_good, gathered)] or gathered, key=self._value_of)
        return ranked[(len(ranked) - 1) // 2]
