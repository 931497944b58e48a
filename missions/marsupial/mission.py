"""Takes the drone through the mission file's steps, or waits in each state for a request."""

import math
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import Any

import anyio
import structlog

from daemon.base.clock import now
from daemon.base.errors import BadInput, GrebeError
from daemon.control.authority import REFRESH_S, Helm, Hold
from daemon.control.vehicle import Vehicle
from daemon.messages.state import Endurance
from daemon.mission.base import (
    Line,
    Mission,
    MissionContext,
    OperatorActionRequired,
    Outlook,
    Suitability,
)
from missions.marsupial.chart import MarsupialChart
from missions.marsupial.docking import UP_M, Docking
from missions.marsupial.excursion import RETURN_S, Excursion
from missions.marsupial.photo_recorder import PhotoRecorder
from missions.marsupial.picture import draw_flights
from missions.marsupial.settings import PATTERNS, MarsupialSettings, Step
from missions.vehicles.copter.copter import carries, payload_of
from missions.vehicles.copter.return_flight import LANDING_COST
from missions.vehicles.payloads.deck.payload import DeckGear

BOAT_MOVES = "It is drawn as if the boat lay still. The drone comes back to wherever the boat is."
LOW_BATTERY = "the battery is low"
BETWEEN_LANDINGS_S, SETTLING_S, RIDDEN_S = 6.0, 8.0, 2.0
HEARD_S = 5.0
DRAWING_COST_S = 2.0
AWAY = "leaving"  # the state in whose place another mission can be grafted
AT_REST = ("riding", "ashore")
log = structlog.get_logger()


@dataclass
class Logbook:
    """The logbook holds how far the mission has come, and is part of its checkpoint."""

    step: int = 0
    is_scripted: bool = False  # until an operator asks for something
    is_recalled: bool = False  # to land, and end
    is_battery_low: bool = False  # which is why it was recalled
    landings: int = 0
    failed_returns: int = 0
    wave_offs: int = 0  # since it last landed
    trouble: str | None = None
    missed: list[str] = field(default_factory=list)


class Marsupial(Mission):
    """This mission flies a drone from a boat, and lands it there again."""

    settings_type = MarsupialSettings
    chart_type = MarsupialChart
    requests = (
        "take_off",
        "leave",
        "return",
        "land",
        "follow",
        "hover",
        "go_home",
        "go_ashore",
        "finish",
    )

    def __init__(self, settings: MarsupialSettings, context: MissionContext) -> None:
        if (gear := payload_of(context.vehicle, DeckGear)) is None:
            raise GrebeError('this mission needs a [vehicle] with a deck, such as "deck_copter"')
        self._settings, self._context = settings, context
        self._gear, self._copter = gear, gear.copter
        self._book = Logbook(is_scripted=bool(settings.steps))
        self._photos = PhotoRecorder(context, gear, settings.photo_spacing_m)
        self._docking = Docking(gear, settings)
        self._excursion = Excursion(gear, self._photos)
        self._is_fresh = True  # just started or resumed

    @classmethod
    def suitability(cls, kind: str | None, vehicle: type[Vehicle] | None) -> Suitability:
        return Suitability.MADE_FOR if carries(vehicle, DeckGear) else Suitability.UNSUITED

    async def prepare(self, checkpoint: dict[str, Any] | None) -> None:
        if checkpoint:
            self._book = Logbook(**checkpoint["logbook"])
            self._book.wave_offs = self._book.failed_returns = 0
            self._excursion.recall(checkpoint["path"])
        self._check_steps()
        self.check_start()
        await self._photos.open()

    def check_resume(self, state: str) -> None:
        self.check_start()

    def check_start(self) -> None:
        if not self._copter.is_aloft:
            self._check_ready()

    async def appraise(self) -> Outlook:
        steps, here = self._settings.steps, self._check_steps()
        if not steps:
            return Outlook(notes=("It waits on its boat for you to tell it what to do.",))
        return Outlook(routes=(self._excursion.route(steps, here),), notes=(BOAT_MOVES,))

    def paths(self) -> list[Line]:
        return [self._excursion.remember() or []]

    def _check_steps(self) -> complex:
        """It returns where the drone is."""
        if (here := self._copter.here()) is None:
            raise GrebeError("the copter has no position yet; see `grebe status`")
        for number, step in enumerate(self._settings.steps[self._book.step :], self._book.step + 1):
            is_placed = step.lat_deg is not None or step.corners
            if is_placed and (fault := self._excursion.fault(step, complex(*here.place))):
                raise BadInput(f"steps.{number}: the {step.do} {fault}")
        return complex(*here.place)

    def _check_ready(self) -> None:
        if not (self._docking.is_on_deck or self._docking.is_ashore):
            raise GrebeError("the markers are not in sight; stand it on the deck, facing the mast")
        if self._gear.estimator is None or now() - self._gear.estimator.heard_s > HEARD_S:
            raise GrebeError(f"{self._gear.settings.boat} is not heard, or has no position")

    def check_request(self, event: str) -> None:
        if event == "take_off":
            self._check_ready()
            if self._must_come_back():
                raise GrebeError("the battery is too low to take off")
        elif event == "return" and not self._copter.is_aloft:
            raise GrebeError("the copter is not flying")

    def on_request(self, event: str) -> None:
        book, self._is_fresh = self._book, False
        book.is_scripted, book.is_recalled = False, event == "go_home"
        book.wave_offs = book.failed_returns = 0
        book.trouble = "the operator sent it" if event == "go_ashore" else None
        self._excursion.recall(None)

    async def act(self, state: str, helm: Helm) -> str:
        was_fresh = self._is_fresh
        if event := self.catch_up(state):
            return event
        match state:
            case "riding":
                return await self._ride()
            case "taking_off":
                return await self._take_off(helm)
            case "following":
                return await self._follow(helm)
            case "leaving":
                return await self._leave(helm)
            case "hovering":
                return await self._hover(helm)
            case "landing":
                return await self._land(helm)
            case "going_ashore" | "ashore":
                return await self._go_ashore(helm, state, was_fresh)
        return await self._return(helm, state)

    def checkpoint(self) -> dict[str, Any]:
        return {"logbook": asdict(self._book), "path": self._excursion.remember()}

    def progress(self) -> dict[str, Any]:
        book, steps = self._book, len(self._settings.steps)
        return {
            "fraction": round(book.step / steps, 3) if steps else 0.0,
            "landings": book.landings,
            "photos": self._photos.count,
            "trouble": book.trouble,
            "missed": list(book.missed),
        }

    async def conclude(self) -> dict[str, Any]:
        context, picture = self._context, self._context.results_dir / "flights.png"
        await self._photos.open()
        drawing = partial(draw_flights, context.state_dir, context.id, picture)
        await context.host.produce(drawing, DRAWING_COST_S)
        folder = str(self._photos.folder) if self._photos.count else None
        return {"plot": str(picture), "photos": self._photos.count, "folder": folder}

    def catch_up(self, state: str) -> str | None:
        """After a pause the boat has moved on, or the drone has come down."""
        was_fresh, self._is_fresh = self._is_fresh, False
        if not was_fresh:
            return None
        if not self._copter.is_aloft:
            return None if state in (*AT_REST, "going_ashore") else "found_resting"
        return None if state in ("leaving", "hovering", "return_up", "going_ashore") else "return"

    def end_excursion(self, is_done: bool) -> None:
        """If it is not, the drone lands, waits for the operator, and goes out again."""
        self._book.step += is_done and self._book.is_scripted
        self._book.is_recalled |= not is_done

    def _next(self, *passed: str) -> Step | None:
        """The step in hand, once those that are `passed` already are behind it."""
        book, steps = self._book, self._settings.steps
        if book.is_recalled or not book.is_scripted:
            return None
        while book.step < len(steps) and steps[book.step].do in passed:
            book.step += 1
        book.is_recalled = book.step >= len(steps)
        return None if book.is_recalled else steps[book.step]

    def _must_come_back(self) -> bool:
        """While it could still miss the boat, and reach the shore from there."""
        copter, endurance = self._copter, self._context.bus.latest(Endurance, 30.0)
        flight, home = self._gear.flight, copter.home()
        if not (endurance and flight and home):
            return False
        way_m = abs(flight.deck.offset) + abs(flight.deck.place - complex(*home.place))
        way_m += RETURN_S * copter.settings.speed_mps + LANDING_COST * UP_M
        return endurance.range_m < way_m

    def is_called_back(self) -> bool:
        book = self._book
        if not book.is_recalled and self._must_come_back():
            book.is_recalled, book.is_battery_low, book.trouble = True, True, LOW_BATTERY
        return book.is_recalled

    async def cancel_when_called_back(self, scope: anyio.CancelScope) -> None:
        while not self.is_called_back():
            await anyio.sleep(1)
        scope.cancel()

    async def _ride(self) -> str:
        book = self._book
        await anyio.sleep(RIDDEN_S)
        while (step := self._next("land", "return")) and step.do == "ride":
            await anyio.sleep(step.seconds)
            book.step += 1
        if book.is_recalled and book.is_scripted and book.step < len(self._settings.steps):
            book.is_recalled = False
            raise self._copter.servicing()
        if book.is_recalled:
            return "finish"
        if step is None:
            await anyio.sleep_forever()
        if self._must_come_back():
            raise self._copter.servicing()
        return "take_off"

    async def _take_off(self, helm: Helm) -> str:
        copter, docking = self._copter, self._docking
        self._book.is_battery_low, self._book.trouble = False, None
        with anyio.move_on_after(HEARD_S):
            while not (docking.is_on_deck or docking.is_ashore):
                await anyio.sleep(REFRESH_S)
        self._check_ready()
        if docking.is_on_deck:
            await docking.take_off(helm)
            return "airborne"
        await self._gear.tell_home()
        await copter.take_off(helm, math.inf)
        return "return"

    async def _follow(self, helm: Helm) -> str:
        book, started_s, event = self._book, now(), ""
        book.failed_returns, landing_s = 0, now() + (BETWEEN_LANDINGS_S if book.wave_offs else 0)

        def is_over() -> bool:
            nonlocal started_s, event
            step = self._next("take_off", "return")
            if self.is_called_back() or (step and step.do in ("land", "ride")):
                is_ready = self._docking.is_on_station or now() > landing_s + SETTLING_S
                if now() >= landing_s and is_ready and self._docking.unseen_s < 1:
                    event = "land"
            elif step and step.do in PATTERNS:
                event = "leave"
            elif step and now() - started_s >= step.seconds:
                book.step, started_s = book.step + 1, now()
            return bool(event)

        if await self._docking.follow(helm, is_over):
            return event
        book.trouble = "the markers were lost"
        if self._settings.on_lost == "return":
            return self._wave_off("return")
        book.is_scripted = book.is_recalled = False
        return "hover"

    async def _leave(self, helm: Helm) -> str:
        book, step = self._book, self._next() or self._settings.leave
        async with anyio.create_task_group() as group:
            group.start_soon(self.cancel_when_called_back, group.cancel_scope)
            if fault := await self._excursion.fly(helm, step):
                book.missed.append(f"the {step.do} {fault}")
            self.end_excursion(is_done=True)
            group.cancel_scope.cancel()
        return "surveyed"

    async def _hover(self, helm: Helm) -> str:
        await helm.keep(Hold(), until=lambda: bool(self._next("take_off")) or self.is_called_back())
        step = self._next()
        return "leave" if step and step.do in PATTERNS else "return"

    async def _return(self, helm: Helm, state: str) -> str:
        book, docking = self._book, self._docking
        if state == "return_up":
            await docking.rise(helm)
            return "risen"
        if state == "return_over" and await docking.cross(helm):
            return "found"
        if state != "return_over" and await docking.close_in(helm, state == "return_settle"):
            # Any other trouble was in finding the boat, and is over.
            book.trouble = LOW_BATTERY if book.is_battery_low else None
            return "settled" if state == "return_settle" else "lowered"
        book.failed_returns += 1
        book.trouble = f"the boat was not found in {book.failed_returns} tries"
        if (estimator := self._gear.estimator) and estimator.is_lost(now()):
            book.trouble = "the boat is neither heard nor seen"
            return "go_ashore"
        return "go_ashore" if book.failed_returns >= self._settings.attempts else "return"

    async def _land(self, helm: Helm) -> str:
        book = self._book
        if cause := await self._docking.land(helm):
            log.warning("waved off", cause=cause)
            book.trouble = cause
            return self._wave_off("follow")
        book.landings, book.wave_offs = book.landings + 1, 0
        return "landed"

    def _wave_off(self, event: str) -> str:
        self._book.wave_offs += 1
        return "go_ashore" if self._book.wave_offs >= self._settings.attempts else event

    async def _go_ashore(self, helm: Helm, state: str, is_resumed: bool) -> str:
        copter, book = self._copter, self._book
        if state == "going_ashore":
            await copter.return_flight.return_home(helm, lambda: False)
            return "landed_ashore"
        if is_resumed:
            return "take_off"
        place = self._gear.landing_site.name or "its landing site"
        raise OperatorActionRequired(f"it has landed at {place}, since {book.trouble}")
