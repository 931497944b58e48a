"""A statechart as a column of states, with arcs for its transitions. It suits a narrow screen."""

from collections import defaultdict
from typing import Any, NamedTuple

ROW, LEFT, RIGHT = 26, 50, 200
BULGE_PER_ROW, WIDEST_BULGE = 9, 60
MANY = 4


class Row(NamedTuple):
    """A row of the diagram is one state."""

    state: str
    y: int
    events: list[str]  # that lead to it from the active state


class Diagram(NamedTuple):
    """A diagram is a statechart that has been laid out for drawing."""

    rows: list[Row]
    arcs: list[tuple[str, bool]]  # an SVG path, and whether it leaves the active state
    active: str
    height: int


def diagram_of(chart: dict[str, Any], active: str) -> Diagram:
    order = {state: number for number, state in enumerate(chart["states"])}
    leading: dict[str, list[str]] = defaultdict(list)
    arcs = {}
    for source, event, target in chart["transitions"]:
        if source == active:
            leading[target].append(event)
        if source != target:
            arcs[_arc(order[source], order[target])] = source == active
    rows = [Row(state, ROW * n, leading[state]) for state, n in order.items()]
    return Diagram(rows, sorted(arcs.items(), key=lambda arc: arc[1]), active, ROW * len(rows))


def as_mermaid(chart: dict[str, Any], compounds: dict[str, list[str]]) -> str:
    """An event that leads from many states is drawn once, from their compound state or a box."""
    sources: dict[tuple[str, str], list[str]] = defaultdict(list)
    for source, event, target in chart["transitions"]:
        sources[event, target].append(source)
    boxes: dict[tuple[str, ...], str] = {}
    events: dict[tuple[str, str], list[str]] = defaultdict(list)
    for (event, target), innermost in sources.items():
        states = _gathered(innermost, compounds)
        # Mermaid cannot draw an arrow from a compound state to one that lies within it.
        if len(states) >= MANY or (target in innermost and target not in states):
            states = [boxes.setdefault(tuple(states), f"any{len(boxes) + 1}")]
        for source in states:
            events[source, target].append(event)
    inner = {state for states in compounds.values() for state in states}
    lines = [
        *(line for name in compounds if name not in inner for line in _nested(name, compounds)),
        f"[*] --> {chart['states'][0]}",
        *(f"{a} --> {b}: {', '.join(each)}" for (a, b), each in events.items()),
        *(f"{box}: any of {', '.join(states)}" for states, box in boxes.items()),
    ]
    return "\n    ".join(("stateDiagram-v2", *lines))


def _gathered(states: list[str], compounds: dict[str, list[str]]) -> list[str]:
    """A compound state's name stands for its states, where they are all listed."""
    for name, inner in reversed(compounds.items()):
        if set(inner) <= set(states):
            states = list(dict.fromkeys(name if each in inner else each for each in states))
    return states


def _nested(state: str, compounds: dict[str, list[str]]) -> list[str]:
    if state not in compounds:
        return [state]
    inner = [f"    {line}" for each in compounds[state] for line in _nested(each, compounds)]
    return [f"state {state} {{", *inner, "}"]


def _arc(source: int, target: int) -> str:
    """Onward ones bulge to the right, and those that go back to the left."""
    x, sign = (RIGHT, 1) if target > source else (LEFT, -1)
    far = x + sign * min(8 + BULGE_PER_ROW * abs(target - source), WIDEST_BULGE)
    start, end = ROW * source + ROW / 2 + 3 * sign, ROW * target + ROW / 2 - 3 * sign
    return f"M{x} {start}C{far} {start} {far} {end} {x + 2 * sign} {end}"
