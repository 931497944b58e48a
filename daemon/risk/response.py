"""One row of the risk table at work: a threshold with hysteresis, and its action sequence."""

from collections.abc import Mapping
from functools import partial

import structlog
from anyio.abc import TaskGroup

from daemon.authority import Authority, Helm, Hold, Rank
from daemon.bus import Bus
from daemon.clock import now
from daemon.errors import describe
from daemon.messages import ActionStarted, ResponseChanged
from daemon.risk.assessor import Risk
from daemon.risk.table import MILD_ACTIONS, ResponseSettings
from daemon.tasks import Job
from daemon.vehicle import Action

BLIND_PRIORITY = -1  # waiting for an input never outranks an action that has one
ROUTINE = (["give_way"], ["limit_descent"])  # these happen all day, and are no cause for alarm
log = structlog.get_logger()


class Response:
    def __init__(
        self,
        name: str,
        settings: ResponseSettings,
        actions: Mapping[str, Action],
        authority: Authority,
        bus: Bus,
    ) -> None:
        self.name = name
        self.settings = settings
        self.active = False
        self.reason = ""
        self._actions, self._authority, self._bus = actions, authority, bus
        self._blind = False
        self._high_since_s: float | None = None
        self._job: Job | None = None
        self._engagement = 0
        self._helm: Helm | None = None

    @property
    def forbids_start(self) -> bool:
        return self.active and not MILD_ACTIONS.issuperset(self._sequence())

    def review(self, risk: Risk, group: TaskGroup) -> None:
        self._judge(risk)
        authority = self._authority
        if self._helm:
            self._helm.risk = risk.value
        if not authority.engaged or self._engagement != authority.engagements:
            self._drop_sequence()
        if self._job and not self._job.running and not self.active:
            self._job = None
        if self.active and authority.engaged and self._job is None:
            self._engagement = authority.engagements
            self._job = Job(group, partial(self._act, self._sequence(), self._blind))

    def _judge(self, risk: Risk) -> None:
        if risk.value < self.settings.above:
            self._high_since_s = None
        elif self._high_since_s is None:
            self._high_since_s = now()
        if self.active and (risk.value < self.settings.clear_below or self._blind > risk.blind):
            self._announce(False, risk)
        lasted = (
            self._high_since_s is not None and now() - self._high_since_s >= self.settings.for_s
        )
        if not self.active and lasted:
            if self._blind and not risk.blind:
                self._drop_sequence()
            # A sequence that began with its input keeps going without it.
            self._blind = risk.blind and (self._blind or not (self._job and self._job.running))
            self._announce(True, risk)
        if self.active:
            self.reason = risk.reason

    def _announce(self, active: bool, risk: Risk) -> None:
        self.active = active
        if active and self._job and not self._job.running:
            self._job = None
        change = ResponseChanged(self.name, active, round(risk.value, 3), risk.reason)
        self._bus.publish(change, "risk")
        if active and self._authority.engaged and self._sequence() not in ROUTINE:
            log.warning("risk raised", response=self.name, reason=risk.reason)

    def _sequence(self) -> list[str]:
        return self.settings.blind_actions if self._blind else self.settings.actions

    def _drop_sequence(self) -> None:
        if self._job:
            self._job.cancel()
        self._job = None

    async def _act(self, sequence: list[str], blind: bool) -> None:
        def cleared() -> bool:
            return not self.active

        priority = BLIND_PRIORITY if blind else self.settings.priority
        with self._authority.helm(self.name, Rank.SAFETY, priority) as helm:
            self._helm = helm
            for action in sequence:
                self._bus.publish(ActionStarted(self.name, action), "risk")
                try:
                    await self._actions[action](helm, cleared)
                except Exception as error:  # with no way to do better, stay put
                    log.error("action failed; holding", action=action, reason=describe(error))
                    await helm.keep(Hold(), until=cleared)
                    return
