"""The safety actions that every node has, whatever its vehicle."""

from collections.abc import Callable

import structlog

from daemon.control.authority import Authority, Helm, Hold
from daemon.mission.runner import MissionRunner

log = structlog.get_logger()


class CoreActions:
    """These failsafe actions need no particular vehicle."""

    def __init__(
        self, authority: Authority, missions: MissionRunner, reason_for: Callable[[str], str]
    ) -> None:
        self._authority, self._missions, self._reason_for = authority, missions, reason_for

    async def warn(self, helm: Helm, cleared: Callable[[], bool]) -> None:
        log.warning("risk warning", response=helm.name)

    async def hold(self, helm: Helm, cleared: Callable[[], bool]) -> None:
        await helm.keep(Hold(), until=cleared)

    async def disengage(self, helm: Helm, cleared: Callable[[], bool]) -> None:
        self._authority.disengage()

    async def pause_mission(self, helm: Helm, cleared: Callable[[], bool]) -> None:
        if self._missions.under_way:
            await self._missions.pause(f"paused by {self._blame(helm)}")

    async def stop_mission(self, helm: Helm, cleared: Callable[[], bool]) -> None:
        await self._missions.stop(f"stopped by {self._blame(helm)}")

    def _blame(self, helm: Helm) -> str:
        return f"the risk response {helm.name}: {self._reason_for(helm.name)}"
