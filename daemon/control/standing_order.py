"""What a vehicle does with no mission running: an operator's request, or a hover of its own."""

from collections.abc import Awaitable, Callable
from functools import partial

from anyio.abc import TaskGroup

from daemon.base.tasks import Job
from daemon.control.authority import Authority, Helm, Rank
from daemon.host.supervision import supervise
from daemon.messages.bus import Bus

Work = Callable[[Helm], Awaitable[None]]


class StandingOrder:
    """A standing order engages the actuators, and rests them when its work is done."""

    def __init__(self, authority: Authority, bus: Bus) -> None:
        self._authority, self._bus = authority, bus
        self._job: Job | None = None
        self._engagement = 0

    def give(self, group: TaskGroup, name: str, work: Work) -> None:
        self._authority.engage()
        self.review()
        self._engagement = self._authority.engagements
        self._job = Job(group, partial(self._carry_out, name, work))

    def review(self) -> None:
        """Call this at each control step. A stop, a start or the pilot ends the order."""
        authority = self._authority
        if self._job and not (authority.engaged and authority.engagements == self._engagement):
            self._job.cancel()
            self._job = None

    async def _carry_out(self, name: str, work: Work) -> None:
        engagement = self._engagement
        with self._authority.helm(name, Rank.OPERATOR, priority=1) as helm:
            await supervise(self._bus, name, partial(work, helm))
        if self._authority.engagements == engagement:
            self._authority.disengage()
