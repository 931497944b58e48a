"""Full risk while a mission does what no good one did."""

import math
from typing import Annotated, Literal, get_args

from pydantic import Field

from daemon.base.clock import now
from daemon.base.settings import RelativePath, accepted_by
from daemon.messages.base import Event, Message, field_values, type_name
from daemon.messages.bus import Stamped
from daemon.messages.events import ActionStarted, MissionChanged
from daemon.risk.assessor import Assessor, AssessorContext, AssessorSettings, Risk
from daemon.risk.learned.features import ANY_STATE, Family, FeatureExtractor
from daemon.risk.learned.invariants import read_invariants

HELD_S = 3.0
LASTING_S = {"range": 6, "change": 2}  # a droplet or one gust is over sooner
Check = Literal[Family, "transitions"]


class LearnedSettings(AssessorSettings):
    """These are the keys of the `learned` assessor."""

    rate_hz: float = Field(default=2.0, ge=1, le=50)
    file: Annotated[RelativePath, accepted_by(read_invariants)]
    check: list[Check] = Field(default_factory=lambda: list(get_args(Check)))


class LearnedAssessor(Assessor[LearnedSettings]):
    """This holds a mission to the invariants that were learned from good ones."""

    settings_type = LearnedSettings

    def __init__(self, settings: LearnedSettings, context: AssessorContext) -> None:
        super().__init__(settings, context)
        self._invariants, self._features = read_invariants(settings.file), FeatureExtractor()
        self._features.streams |= set(self._invariants.rate.get(ANY_STATE, ()))
        self._closes_s, self._acted_s = now() + 1, -math.inf
        self._heard_s: dict[type[Message], float] = {}
        self._breach, self._breached_s = "", -math.inf
        self._out_for_s: dict[tuple[Family, str], int] = {}
        context.bus.listen(Message, self._hear)

    def assess(self) -> Risk:
        self._catch_up(now())
        if now() - self._breached_s < HELD_S:
            return Risk(1.0, self._breach)
        return Risk(0.0, f"nothing unlike the {self._invariants.missions} missions learned from")

    def _catch_up(self, time_s: float) -> None:
        while time_s >= self._closes_s:
            self._closes_s += 1
            figures, before, self._out_for_s = self._features.close_second(), self._out_for_s, {}
            for figure in figures if self._knows(self._features.state) else ():
                if figure.family in self.settings.check and (
                    breach := self._invariants.breach(figure)
                ):
                    key = figure.family, figure.name
                    self._out_for_s[key] = before.get(key, 0) + 1
                    if self._out_for_s[key] >= LASTING_S.get(figure.family, 1):
                        self._note(breach)

    def _knows(self, state: str | None) -> bool:
        """What held in one kind of mission says nothing of another."""
        return state in self._invariants.transitions or state in self._invariants.duration

    def _note(self, breach: str | None) -> None:
        if breach:
            self._breach, self._breached_s = breach, now()

    def _hear(self, stamped: Stamped[Message]) -> None:
        message, kind, time_s = stamped.message, type(stamped.message), stamped.time_s
        self._catch_up(time_s)
        # As the journal is, since that is what was learned from.
        is_thinned = time_s - self._heard_s.get(kind, -math.inf) < message.journal_interval_s
        if isinstance(message, MissionChanged):
            self._enter(message.state if message.status == "running" else None)
        elif isinstance(message, ActionStarted) and message.action != "warn":
            self._acted_s = time_s
        elif message.journalled and not isinstance(message, Event) and not is_thinned:
            self._heard_s[kind] = time_s
            self._features.hear(stamped.source, type_name(kind), field_values(message))

    def _enter(self, state: str | None) -> None:
        last = self._features.state
        is_checked = state and last and self._knows(last) and "transitions" in self.settings.check
        is_explained = now() - self._acted_s < HELD_S  # by another risk, which has been reported
        is_usual = state in self._invariants.transitions.get(last or "", ())
        if is_checked and not (is_usual or is_explained):
            self._note(f"no good mission went from {last} to {state}")
        self._features.enter(state)
