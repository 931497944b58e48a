"""Boils a mission's messages down to a few figures a second, the same from a journal or the bus."""

import re
from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Mapping
from statistics import median
from typing import Any, Literal, NamedTuple

from daemon.messages.base import Message
from daemon.messages.catalogue import message_types

Family = Literal["range", "change", "still", "rate", "duration"]
ANY_STATE = "any"
RATE_WINDOWS = 3
BOOTED_S = 10.0
# In any type of message these tell of the place or the day, or count up.
_UNLEARNABLE = re.compile(
    r"(lat|lon|heading|course|direction|sensor)_deg|(east|north|altitude)_m|yaw_rad|pressure_pa"
    r"|(utc|lag|uptime|time_of_day)_s|temperature_c|system|sensor"
)


class Figure(NamedTuple):
    """A figure is one number that describes a second of a mission."""

    family: Family
    state: str
    name: str
    value: float


class FeatureExtractor:
    """The extractor reduces each second's messages to figures."""

    def __init__(self) -> None:
        self.state: str | None = None  # None unless a mission is running
        self._state_s = self._running_s = 0
        self._values: dict[str, list[float]] = defaultdict(list)
        self._counts: deque[Counter[str]] = deque([Counter()], maxlen=RATE_WINDOWS)
        self._last: dict[str, float] = {}
        self._still_s: Counter[str] = Counter()
        self.streams: set[str] = set()
        self._types = message_types()

    def enter(self, state: str | None) -> None:
        if state != self.state:
            self.state, self._state_s = state, 0

    def hear(self, source: str, kind: str, fields: Mapping[str, Any]) -> None:
        declared = self._types.get(kind, Message)
        if not declared.is_learned:
            return
        stream = f"{source}.{kind}{fields['sensor'] if kind == 'range' else ''}"
        self._counts[-1][stream] += 1
        self.streams.add(stream)
        for field, value in _numbers(fields, declared.unlearned):
            self._values[f"{stream}.{field}"].append(value)
        if (uptime_s := fields.get("uptime_s")) is not None:
            self._values[f"{stream}.just_booted"].append(uptime_s < BOOTED_S)

    def close_second(self) -> list[Figure]:
        """Medians, so that a lone spike is no news."""
        figures, medians, state = [], {}, self.state or ""
        for name, values in self._values.items():
            middle = medians[name] = median(values)
            figures.append(Figure("range", state, name, middle))
            is_still = min(values) == max(values) == self._last.get(name) != 0  # a calm is no fault
            self._still_s[name] = self._still_s[name] + 1 if is_still else 0
            figures.append(Figure("still", state, name, min(self._still_s[name], self._state_s)))
            if name in self._last:
                figures.append(Figure("change", ANY_STATE, name, abs(middle - self._last[name])))
        # A rate must not reach back before the start, when a receiver may have had no fix yet.
        self._running_s = self._running_s + 1 if self.state else 0
        for stream in self.streams if self._running_s > RATE_WINDOWS else ():
            rate_hz = sum(counts[stream] for counts in self._counts) / RATE_WINDOWS
            figures.append(Figure("rate", ANY_STATE, stream, rate_hz))
        self._state_s += 1
        figures.append(Figure("duration", state, "seconds", self._state_s))
        self._last, self._values = medians, defaultdict(list)
        self._counts.append(Counter())
        return figures if self.state else []


def _numbers(fields: Mapping[str, Any], ignored: tuple[str, ...]) -> Iterator[tuple[str, float]]:
    for field, value in fields.items():
        if field in ignored or _UNLEARNABLE.fullmatch(field):
            continue
        if field == "range_m":
            yield "no_echo", value is None  # so that how long it lasts is learned too
        if isinstance(value, int | float):
            yield field, float(value)
        elif isinstance(value, list | tuple) and all(isinstance(each, bool) for each in value):
            yield from ((f"{field}{number}", each) for number, each in enumerate(value, 1))
