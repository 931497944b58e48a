"""The drone as its boat knows it, by radio."""

from contextlib import suppress
from typing import Any

import anyio

from daemon.base.clock import Every, now
from daemon.base.errors import BadInput, GrebeError
from daemon.datalink.commands import Send
from daemon.fleet.member import LINK_LOST_S, Member
from daemon.messages.bus import Bus
from daemon.messages.deck import Escorting

UNDER_WAY = ("running", "paused")
LAUNCHING_S, RETRY_S = 90.0, 5.0
GIVEN_UP_S = 300.0


class Drone:
    """This commands the drone by radio, and follows what it reports."""

    def __init__(self, name: str, fleet: Member, bus: Bus) -> None:
        self.name, self._fleet, self._bus = name, fleet, bus

    @classmethod
    def find(cls, name: str | None, fleet: Member, bus: Bus) -> "Drone":
        """By default, the one that says it lives on this boat."""
        heard = bus.stamped(Escorting, LINK_LOST_S, name)
        if name:
            fleet.radio.peer(name)
        if heard is None or heard.source not in fleet.states:
            raise GrebeError(f"{name or 'its drone'} is not heard, or names another vehicle.boat")
        drone = cls(heard.source, fleet, bus)
        if drone.status in UNDER_WAY:
            raise GrebeError(f"{drone.name} has a mission that is {drone.status}; stop it first")
        return drone

    @property
    def status(self) -> str | None:
        state = self._fleet.states.get(self.name)
        return state.status if state else None

    @property
    def is_flying(self) -> bool:
        heard = self._bus.latest(Escorting, GIVEN_UP_S, self.name)
        return heard is None or heard.flying

    async def launch(self, sortie: dict[str, Any] | None) -> str | None:
        """Start the sortie, or have it go on. It returns why the drone would not, if so."""
        give_up_s = now() + LAUNCHING_S
        while True:
            try:
                if self.name not in self._fleet.states:
                    raise GrebeError(f"{self.name} is not heard")
                if self.status == "paused":
                    await self._fleet.remote.mission(self.name, "resume", {})
                elif sortie and self.status != "running":
                    await self._fleet.remote.mission(self.name, "start", sortie)
                return None
            except GrebeError as refusal:
                if isinstance(refusal, BadInput) or now() > give_up_s:
                    return str(refusal)
            await anyio.sleep(RETRY_S)

    async def come_back(self) -> str | None:
        """Wait until it is down. It returns what keeps its sortie from being over, if any does."""
        since_s, stale = now(), self._fleet.states.get(self.name)
        ticks = Every(1.0)
        while min(await anext(ticks) - since_s, self._fleet.silent_s(self.name)) < GIVEN_UP_S:
            is_fresh = self._fleet.states.get(self.name) is not stale
            if is_fresh and self.status != "running" and not self.is_flying:
                cause = self._fleet.causes.get(self.name)
                return f"{self.name} is paused: {cause}" if self.status == "paused" else None
        return f"{self.name} has not been heard for {GIVEN_UP_S / 60:.0f} minutes"

    async def keep_recalling(self) -> None:
        """It refuses while it is taking off."""
        while True:
            with suppress(GrebeError):
                await self._fleet.remote.mission(self.name, "send", {"event": "go_home"})
                return
            await anyio.sleep(RETRY_S)

    def recall(self) -> None:
        if self.status == "running":
            self._fleet.radio.send(self.name, Send(event="go_home"), GIVEN_UP_S)
