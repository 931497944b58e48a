"""Finds what held throughout good missions, and how much room to leave for the next."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import stdev

from scipy.special import stdtrit

from daemon.journal.reader import read_journal
from daemon.messages.base import Event
from daemon.messages.catalogue import message_types
from daemon.risk.learned.features import FeatureExtractor
from daemon.risk.learned.invariants import Key

Span = tuple[float, float]
# The margin predicts the next mission's extreme, or is a share of the span if that is more.
ODDS_BEYOND, SPAN_SHARE = 5e-5, 0.5
LEAST_MISSIONS_SHARE = 0.5  # that a figure must turn up in
SLACK = {"still": 8.0, "duration": 10.0, "rate": 0.4}


@dataclass
class Trace:
    """A trace holds the extremes and the transitions of one mission."""

    spans: dict[Key, Span] = field(default_factory=dict)
    transitions: set[tuple[str, str]] = field(default_factory=set)


def traces_of(state_dir: Path) -> Iterator[Trace | str]:
    """One for each completed mission, and for each of the others how it ended."""
    events = {name for name, kind in message_types().items() if issubclass(kind, Event)}
    run, features, second, trace, mission = None, FeatureExtractor(), 0, Trace(), None
    with read_journal(state_dir) as journal:
        for record in journal.records():
            kind, source, now_run, time_s = (
                record.pop(key) for key in ("type", "source", "run", "time_s")
            )
            del record["wall_s"], record["wall_trusted"]
            if now_run != run:
                run, features, second = now_run, FeatureExtractor(), math.floor(time_s)
            for _ in range(min(math.floor(time_s) - second, 60)):
                for family, state, name, value in features.close_second():
                    low, high = trace.spans.get((family, state, name), (value, value))
                    trace.spans[family, state, name] = min(low, value), max(high, value)
            second = max(second, math.floor(time_s))
            if kind == "mission_changed":
                if record["mission"] != mission:
                    mission, trace = record["mission"], Trace()
                entered = record["state"] if record["status"] == "running" else None
                if features.state and entered:
                    trace.transitions.add((features.state, entered))
                features.enter(entered)
                if record["status"] in ("completed", "stopped", "failed"):
                    yield trace if record["status"] == "completed" else record["status"]
            elif kind not in events:
                features.hear(source, kind, record)


def transitions_of(traces: Sequence[Trace]) -> dict[str, set[str]]:
    onward: dict[str, set[str]] = defaultdict(set)
    for trace in traces:
        for state, next_state in trace.transitions:
            onward[state].add(next_state)
    return onward


def bounds_of(traces: Sequence[Trace]) -> dict[Key, Span]:
    spans: dict[Key, list[Span]] = defaultdict(list)
    for trace in traces:
        for key, span in trace.spans.items():
            spans[key].append(span)
    return {
        key: _widen(key, each)
        for key, each in spans.items()
        if len(each) >= LEAST_MISSIONS_SHARE * len(traces)
    }


def _widen(key: Key, spans: list[Span]) -> Span:
    family, (lows, highs) = key[0], zip(*spans, strict=True)
    low, high = min(lows), max(highs)
    if family == "rate":
        return max(0.7 * low - SLACK[family] - 0.4 * _margin(lows), 0), 2 * high + 1
    room = SPAN_SHARE * (high - low)
    high += max(_margin(highs), room) + SLACK.get(family, 0) + 0.01 * abs(high)
    if family != "range":
        return 0, high
    return low - max(_margin(lows), room) - 0.01 * abs(low), high


def _margin(extremes: Sequence[float]) -> float:
    """About five deviations for 20 missions, and far more for a few."""
    if len(extremes) < 2:
        return 0.0
    return stdev(extremes) * float(stdtrit(len(extremes) - 1, 1 - ODDS_BEYOND))
