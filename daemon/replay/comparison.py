"""Pairs the recorded decisions with the replayed ones, and finds the first that has no match."""

from collections import defaultdict, deque
from collections.abc import Mapping
from typing import Any, NamedTuple

LEEWAY_S = 3.0  # timers fall a little otherwise than on a real clock
DECISIONS = ("mission_changed", "response_changed", "action_started")
RESPONSE = "the response"
AFTERMATH = ("completed", "failed")  # they tell only whether the results could be made


class Decision(NamedTuple):
    """A decision is a change of the mission's state, or a risk response or its action."""

    time_s: float
    subject: str
    what: str
    why: str

    def __str__(self) -> str:
        text = f"{self.time_s:9.1f} s  {self.subject}: {self.what}"
        return f"{text} ({self.why})" if self.why else text


class Difference(NamedTuple):
    """A recorded decision and a replayed one differ, or one of them is missing."""

    time_s: float
    recorded: Decision | None
    replayed: Decision | None


def decision_of(kind: str, fields: Mapping[str, Any], time_s: float) -> Decision | None:
    if kind == "mission_changed" and fields["status"] not in AFTERMATH:
        what = f"{fields['status']}, in the state {fields['state']}"
        return Decision(time_s, "the mission", what, fields["cause"])
    if kind == "response_changed":
        what = "raised" if fields["active"] else "cleared"
        return Decision(time_s, f"{RESPONSE} {fields['response']}", what, fields["reason"])
    if kind == "action_started":
        return Decision(time_s, f"the action of {fields['response']}", fields["action"], "")
    return None


class Comparison:
    """Each subject's decisions must come in the same order, and at nearly the same time."""

    def __init__(self) -> None:
        self.matched = 0
        self._agreed: dict[str, str] = {}  # what was last matched, by subject
        self._unmatched: dict[str, tuple[deque[Decision], deque[Decision]]] = defaultdict(
            lambda: (deque(), deque())
        )

    def add(self, decision: Decision | None, is_replayed: bool) -> None:
        if decision is None:
            return
        recorded, replayed = sides = self._unmatched[decision.subject]
        sides[is_replayed].append(decision)
        while recorded and replayed:
            if recorded[0].what == replayed[0].what:
                self._agreed[decision.subject] = recorded.popleft().what
                replayed.popleft()
                self.matched += 1
            elif self._is_overtaken(recorded[0], replayed[0]):
                recorded.popleft()
            elif self._is_overtaken(replayed[0], recorded[0]):
                replayed.popleft()
            else:
                break

    def _is_overtaken(self, repeat: Decision, change: Decision) -> bool:
        """A waypoint may be reached just before the time is up in one, and too late in the other.

        It changes no state, and the change that overtook it still needs its own match.
        """
        is_repeat = repeat.what == self._agreed.get(repeat.subject)
        return is_repeat and abs(repeat.time_s - change.time_s) <= LEEWAY_S

    def difference(self, time_s: float) -> Difference | None:
        """The earliest of those that have waited too long for a match."""
        found = []
        for sides in self._unmatched.values():
            if any(sides):
                recorded, replayed = (side[0] if side else None for side in sides)
                first_s = min(each.time_s for each in (recorded, replayed) if each)
                if time_s - first_s > LEEWAY_S:
                    found.append(Difference(first_s, recorded, replayed))
        return min(found, key=_cause_first, default=None)


def _cause_first(difference: Difference) -> tuple[float, bool]:
    """A response, and the pause that it brings about, can fall in the same instant."""
    decision = difference.recorded or difference.replayed
    return difference.time_s, not (decision and decision.subject.startswith(RESPONSE))
