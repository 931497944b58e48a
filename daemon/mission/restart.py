"""What a node takes up again by itself after a restart: a return home, or else its mission."""

from collections.abc import Callable
from typing import Literal

import structlog

from daemon.base.clock import Every
from daemon.base.errors import GrebeError
from daemon.control.authority import Authority
from daemon.journal.writer import Journal
from daemon.messages.bus import Bus
from daemon.messages.events import ActionStarted
from daemon.mission.runner import MissionRunner

KEY = "homeward"
log = structlog.get_logger()


class Restart:
    """This notes whether a return is under way, and takes up work again after a restart."""

    def __init__(
        self,
        bus: Bus,
        journal: Journal,
        authority: Authority,
        missions: MissionRunner,
        goes_on: bool,
    ) -> None:
        self._journal, self._authority, self._missions = journal, authority, missions
        self._is_homeward = journal.recall(KEY, False, bool)
        standing = missions.status()
        self.pending: Literal["return", "mission"] | None = None
        if goes_on and self._is_homeward:
            self.pending = "return"
        elif goes_on and standing and standing["status"] == "running":
            self.pending = "mission"
        self._is_noting = False
        bus.listen(ActionStarted, lambda _: self._note())

    async def run(self, preflight_failures: Callable[[], list[str]]) -> None:
        if self.pending:
            await self._go_on(preflight_failures)
        self.pending = None
        self._is_noting = True
        async for _ in Every(0.25):
            self._note()

    def suspend(self) -> None:
        """A shutdown rests the actuators, which is not the end of a return."""
        self._is_noting = False

    def _note(self) -> None:
        if self._is_noting and self._authority.is_homeward != self._is_homeward:
            self._is_homeward = self._authority.is_homeward
            self._journal.remember(KEY, lambda: self._is_homeward)

    async def _go_on(self, preflight_failures: Callable[[], list[str]]) -> None:
        """It gives way for good to the first word from an operator, or from a risk response."""
        missions, authority = self._missions, self._authority
        self._is_noting = self.pending == "mission"
        async for _ in Every(1.0):
            if missions.has_been_commanded or authority.is_homeward:
                return
            if authority.pilot_took_over:
                continue
            try:
                if self.pending == "return":
                    await missions.go_on_home()
                    return
                if not preflight_failures():
                    await missions.resume("resumed after a restart, as configured")
                    return
            except GrebeError as refusal:
                log.debug("not resumed yet", reason=str(refusal))
