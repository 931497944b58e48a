"""The people on the bank: they start the mission, watch it, and stop it if it will not end."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from daemon.cli.progress import Report
from daemon.clock import Every, now
from daemon.errors import BadInput, GrebeError

START_PATIENCE_S = 180.0
STALL_PATIENCE_S = 3600.0
OUTCOMES = {"completed": "completed", "stopped": "aborted", "failed": "failed"}

Status = dict[str, Any]


class Ending(NamedTuple):
    outcome: str
    cause: str
    status: Status
    sailed_s: float = 0.0


@dataclass(frozen=True)
class Crew:
    status: Callable[[], Awaitable[Status]]
    start: Callable[[], Awaitable[object]]
    stop: Callable[[], Awaitable[object]] | None  # None leaves a halted mission to the user
    report: Report

    async def attend(self) -> Ending:
        if refusal := await self._start_when_ready():
            return Ending("failed", refusal, await self.status())
        return await self.watch()

    async def watch(self) -> Ending:
        started_s = sailing_s = advanced_s = now()
        advance, halted_by = None, None
        async for time_s in Every(1.0):
            status = await self.status()
            if (mission := status["mission"]) is None:
                return Ending("failed", "the daemon lost its mission; see its log", status)
            progress, engaged = mission["progress"], status["authority"]["engaged"]
            self.report(progress.get("fraction", 0), f"{mission['status']}: {mission['state']}")
            if mission["status"] in OUTCOMES and mission["results"] is not None:
                break
            if engaged:
                sailing_s = time_s
            if advance != (advance := _advance(status)):
                advanced_s = time_s
            halted = mission["status"] == "paused" and not engaged
            stalled = time_s - advanced_s > STALL_PATIENCE_S
            if self.stop and (halted or stalled) and not halted_by:
                halted_by = mission["cause"] if halted else "it made no progress"
                await self.stop()
        outcome, cause = OUTCOMES[mission["status"]], halted_by or mission["cause"]
        return Ending(outcome, cause, status, sailing_s - started_s)

    async def _start_when_ready(self) -> str | None:
        give_up_s = now() + START_PATIENCE_S
        ticks = Every(0.5)
        while True:
            time_s = await anext(ticks)
            try:
                await self.start()
            except BadInput:
                raise
            except GrebeError as refusal:
                if time_s > give_up_s:
                    return str(refusal)
            else:
                return None


def _advance(status: Status) -> tuple[float, int]:
    """Changes so long as the boat either surveys or gets somewhere."""
    return status["mission"]["progress"].get("fraction"), status["vehicle"]["way_home_m"] // 200
