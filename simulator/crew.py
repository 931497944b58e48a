"""The people on the bank: they start the mission, watch it, and stop it if it will not end."""

from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import anyio

from daemon.base.clock import Every, now
from daemon.base.errors import BadInput, GrebeError
from daemon.cli.progress import Report
from daemon.mission.runner import RESTARTED
from simulator.autopilot.base import Autopilot
from simulator.vehicles.craft import AUTOPILOT
from simulator.world.world import World

START_PATIENCE_S = 180.0
STALL_PATIENCE_S = 3600.0
RESUME_AFTER_S = 10.0
FRESH_CHARGE, SWAP_PATIENCE_S = 0.97, 300.0
LANDING_PATIENCE_S, WAITING = 900.0, (None, "flight mode", "hover", "pause")
HELPLESS, RESCUE_S = ("not_steering", "still_stuck", "overpowered"), 900.0  # then someone wades out
REBOOTED = "the autopilot rebooted"
ASKED = "then `grebe mission"  # in the cause of a pause for a swap
COMING_IN = "coming_in", "changing_battery"
OUTCOMES = {"completed": "completed", "stopped": "aborted", "failed": "failed"}

Status = dict[str, Any]


class Ending(NamedTuple):
    """An ending says how a run came out."""

    outcome: str
    cause: str
    status: Status
    sailed_s: float = 0.0


@dataclass
class Crew:
    """The crew commands the nodes. Once they are under way, it uses only the first one's radio."""

    statuses: Mapping[str, Callable[[], Awaitable[Status | None]]]  # None from one that is off
    commands: Mapping[str, Callable[[str, dict[str, Any], str | None], Awaitable[object]]]
    world: World
    report: Report
    intervenes: bool = True  # if not, a halted mission is left to the user
    last: Status | None = None

    async def attend(self, mission: dict[str, Any], errands: Mapping[str, Any]) -> Ending:
        if refusal := await self.start_each({**errands, next(iter(self.commands)): mission}):
            await self.status()
            return self.ending("failed", refusal)
        async with anyio.create_task_group() as group:
            for name in self.statuses if self.intervenes else ():
                group.start_soon(self._look_after, name)
            ending = await self.watch()
            group.cancel_scope.cancel()
        mishap = await self._bring_copters_down() if self.intervenes else None
        return ending._replace(outcome="failed", cause=mishap) if mishap else ending

    async def start_each(self, missions: Mapping[str, Any]) -> str | None:
        """Why one could not be started, if it could not."""
        for name, mission in missions.items():
            if refusal := await self._start_when_ready(name, mission):
                return refusal
        return None

    async def command(self, verb: str, body: dict[str, Any], node: str | None) -> None:
        await next(iter(self.commands.values()))(verb, body, node)

    def ending(self, outcome: str, cause: str, sailed_s: float = 0.0) -> Ending:
        blank = {"mission": None, "soundings": {"stored": 0}}
        return Ending(outcome, cause, self.last or blank, sailed_s)

    async def status(self) -> Status | None:
        status = await next(iter(self.statuses.values()))()
        self.last = status or self.last
        return status

    async def watch(self) -> Ending:
        started_s = sailing_s = advanced_s = now()
        advance, halted_by = None, None
        async for time_s in Every(1.0):
            if mishap := self.world.mishap():
                return self.ending("failed", mishap, sailing_s - started_s)
            if await self._any_is_engaged():
                sailing_s = time_s
            if (status := await self.status()) is None:
                if time_s - advanced_s > STALL_PATIENCE_S:
                    return self.ending("failed", "its computer stayed off", sailing_s - started_s)
                continue
            if (mission := status["mission"]) is None:
                return self.ending("failed", "the daemon lost its mission; see its log")
            fraction = mission["progress"].get("fraction", 0)
            self.report(fraction, f"{mission['status']}: {mission['state']}")
            if mission["status"] in OUTCOMES and mission["results"] is not None:
                break
            if advance != (advance := _advance(status)):
                advanced_s = time_s
            halted = await self._is_halted(status, time_s - advanced_s)
            if (
                self.intervenes
                and not halted_by
                and (halted or time_s - advanced_s > STALL_PATIENCE_S)
            ):
                halted_by = mission["cause"] if halted else "it made no progress"
                await self.command("stop", {}, None)
        outcome, cause = OUTCOMES[mission["status"]], halted_by or mission["cause"]
        return self.ending(outcome, cause, sailing_s - started_s)

    async def _is_halted(self, status: Status, stalled_s: float) -> bool:
        mission = status["mission"]
        if mission["status"] != "paused" or status["authority"]["resuming"]:
            return False
        if status["authority"]["engaged"]:
            is_helpless = any(response in mission["cause"] for response in HELPLESS)
            if is_helpless and status["node"] in self.world.vessels:
                return stalled_s > RESCUE_S
            copter = self.world.copters.get(status["node"])
            return bool(copter and not copter.is_running and stalled_s > SWAP_PATIENCE_S)
        if self.intervenes and self._wants_swap(status["node"], mission):
            return not await self._swap() and stalled_s > SWAP_PATIENCE_S
        return not self._is_resumed(status["node"], mission)

    def _wants_swap(self, name: str, mission: dict[str, Any]) -> bool:
        """A boat's low battery may overtake it on its way in for a fresh one."""
        if mission["state"] in COMING_IN and name in self.world.vessels:
            self.world.vessels[name].catch()
            is_spent = ASKED in mission["cause"] or "low_battery" in mission["cause"]
            return is_spent and self.world.vessels[name].moored
        return mission["state"] == "swapping" and ASKED in mission["cause"]

    def _is_resumed(self, name: str, mission: dict[str, Any]) -> bool:
        is_boat_back = name in self.world.vessels and mission["cause"] == REBOOTED
        return is_boat_back or bool(mission["cause"] == RESTARTED)

    async def _swap(self) -> bool:
        with suppress(GrebeError):
            for name, craft in self.world.crafts.items():
                craft.battery.charge = max(craft.battery.charge, FRESH_CHARGE)
                craft.battery.draw(0.0, 0.0)  # so that its voltage is that of the new one
                status = await self.statuses[name]()
                if status and status["vehicle"].get("vials_free") == 0:
                    await self.command("send", {"event": "vials_swapped"}, name)
            await self.command("resume", {}, None)
            return True
        return False

    async def _bring_copters_down(self) -> str | None:
        """A run is not over while one is in the air. It returns any mishap on the way."""
        with anyio.move_on_after(LANDING_PATIENCE_S):
            for name, copter in self.world.copters.items():
                is_told = False
                while copter.is_running and not self.world.mishap():
                    status = await self.statuses[name]()
                    self._disarm_if_asked(name, status)
                    is_told &= bool(status and status["authority"]["holder"] not in WAITING)
                    with suppress(GrebeError):
                        if not is_told:
                            await self.commands[name]("send", {"event": "go_home"}, None)
                        is_told = True
                    await anyio.sleep(RESUME_AFTER_S / 2)
        return self.world.mishap()

    async def _any_is_engaged(self) -> bool:
        sails = False
        for name in self.world.crafts:
            status = await self.statuses[name]()
            if status and status["authority"]["engaged"]:
                sails = True
            elif len(self.world.vessels) > 1:  # it would drift ashore while the others finish
                self.world.vessels[name].catch()
        return sails

    async def _look_after(self, name: str) -> None:
        async for _ in Every(RESUME_AFTER_S):
            status = await self.statuses[name]()
            self._disarm_if_asked(name, status)
            mission = (status or {}).get("mission")
            if mission and mission["status"] == "paused" and self._is_resumed(name, mission):
                with suppress(GrebeError):
                    await self.command("resume", {}, name)

    def _disarm_if_asked(self, name: str, status: Status | None) -> None:
        copter = self.world.copters.get(name)
        if (
            copter
            and copter.is_standing
            and status
            and "still_armed" in status["risk"]["responses"]
        ):
            autopilot = copter.devices[AUTOPILOT]
            assert isinstance(autopilot, Autopilot)
            autopilot.stop_motors()

    async def _start_when_ready(self, name: str, mission: dict[str, Any]) -> str | None:
        give_up_s = now() + START_PATIENCE_S
        ticks = Every(0.5)
        while True:
            time_s = await anext(ticks)
            try:
                status = await self.statuses[name]() or {}
                if not status.get("mission"):  # the user may have been quicker
                    await self.commands[name]("start", mission, None)
            except BadInput:
                raise
            except GrebeError as refusal:
                if time_s > give_up_s or self.world.mishap():
                    return self.world.mishap() or str(refusal)
            else:
                return None


def _advance(status: Status) -> tuple[float, int, bool]:
    """Changes so long as a boat surveys, gets somewhere, or comes to rest for a battery."""
    way_home_m = status["vehicle"]["way_home_m"] if status["vehicle"] else 0
    mission = status["mission"]
    is_in = mission["state"] in COMING_IN and not status["authority"]["engaged"]
    return mission["progress"].get("fraction"), way_home_m // 200, is_in
