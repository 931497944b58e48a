"""What the drone does at its boat: take off, keep station, find it again, and land."""

import cmath
import math
from collections.abc import Callable
from functools import partial

import anyio

from daemon.base.clock import Every, now
from daemon.base.errors import GrebeError
from daemon.control.authority import Helm, Hold
from daemon.messages.autopilot import Range
from daemon.messages.targets import AttitudeTarget, Target
from missions.marsupial.settings import DockingSettings
from missions.vehicles.copter.setpoints import FlyTo
from missions.vehicles.payloads.deck.approach import Approach, Pyramid, Timed
from missions.vehicles.payloads.deck.estimator import SIGHTINGS_S
from missions.vehicles.payloads.deck.flight import Flight, Goal, Stage
from missions.vehicles.payloads.deck.laws import LAWS, Feedforward
from missions.vehicles.payloads.deck.payload import CLEAR_M, DeckGear, Manoeuvre
from missions.vehicles.payloads.deck.touchdown import Touchdown

LOST_S = 10.0
UP_M, SETTLE_M, ASTERN_M, SETTLED_M = 10.0, 3.0, 3.0, 0.5
CHASE_M = 8.0
SEARCH_MPS, LANES_M, WIDEST_M = 2.5, 7.0, 20.0
LIFT_MPS, LIFT_OFF_S = 1.5, 10.0
SITE_M = 15.0
STAGE_S = 40.0


class Docking:
    """This flies the take-off, the station keeping, the search for the boat, and the landing."""

    def __init__(self, gear: DeckGear, settings: DockingSettings) -> None:
        self._gear, self._copter, self._settings = gear, gear.copter, settings
        self._law = LAWS[settings.method](self._gear.settings.model)
        self._best_law = Feedforward(self._gear.settings.model)

    @property
    def unseen_s(self) -> float:
        """A step without a pose, as after a stall, does not mean that the markers are lost."""
        estimator = self._gear.estimator
        return now() - estimator.seen_s if estimator else math.inf

    @property
    def is_on_deck(self) -> bool:
        flight, half_m = self._gear.flight, self._gear.settings.deck_m / 2
        if flight is None or self.unseen_s > SIGHTINGS_S:
            return False
        return abs(flight.deck.offset) < 1.2 * half_m and abs(flight.deck.height_m) < 0.3

    @property
    def is_on_station(self) -> bool:
        if (flight := self._gear.flight) is None:
            return False
        deck, settings = flight.deck, self._settings
        return (
            math.hypot(abs(deck.aboard + settings.behind_m), deck.height_m - settings.above_m) < 0.7
        )

    @property
    def is_ashore(self) -> bool:
        here, home = self._copter.here(), self._copter.home()
        is_at_site = here and home and math.dist(here.place, home.place) < SITE_M
        flight = self._gear.flight
        return bool(is_at_site and not (flight and abs(flight.deck.offset) < SITE_M / 3))

    async def take_off(self, helm: Helm) -> None:
        """By attitude, since the autopilot's own take-off makes for a point over the ground."""
        copter = self._copter
        await self._gear.arm()
        give_up_s = now() + LIFT_OFF_S

        def rise(flight: Flight) -> Target:
            deck = flight.deck
            if not flight.is_aloft:
                heading_deg = (90 - math.degrees(cmath.phase(flight.nose))) % 360
                return AttitudeTarget(
                    roll_rad=0.0, pitch_rad=0.0, heading_deg=round(heading_deg, 1), up_mps=LIFT_MPS
                )
            return self._back_away(flight, LIFT_MPS if deck.height_m < 1 else None)

        def is_clear() -> bool:
            if not copter.is_aloft and now() > give_up_s:
                raise GrebeError(copter.offboard.why_not_aloft())
            return copter.is_aloft and (self._is_clear() or now() > give_up_s)

        await self._keep(helm, Manoeuvre(rise, lifts_off=True), is_clear)

    async def follow(self, helm: Helm, until: Callable[[], bool]) -> bool:
        """False if the markers have been lost."""
        place, height_m = complex(-self._settings.behind_m), self._settings.above_m
        keeping = Manoeuvre(partial(self._keep_station, "follow", place, height_m))
        await self._keep(helm, keeping, lambda: self.unseen_s > LOST_S or until())
        return self.unseen_s <= LOST_S

    async def rise(self, helm: Helm) -> None:
        copter, here = self._copter, await self._copter.locate(helm)
        altitude_m = max(here.altitude_m, self._gear.deck_altitude_m + UP_M)
        await copter.fly_to(helm, FlyTo(here.place, altitude_m, 1.0), within_m=CHASE_M)

    async def cross(self, helm: Helm) -> bool:
        """To where the boat is thought to be, and then round about it until it is seen."""
        copter = self._copter
        await self._chase(helm)
        if (flight := self._gear.flight) is None:
            await anyio.sleep(LOST_S)
            return False
        widest_m, started_s = min(max(3 * flight.deck.sigma_m, LANES_M), WIDEST_M), now()

        def radius_m() -> float:
            return math.sqrt(LANES_M * SEARCH_MPS * max(now() - started_s - 4, 0) / math.pi)

        def search(flight: Flight) -> Target:
            deck, here = flight.deck, copter.here()
            gaze = cmath.rect(radius_m(), math.tau * radius_m() / LANES_M)
            self._gear.gaze = (
                gaze if copter.airspace.has_room(copter.frame, deck.place + gaze) else 0j
            )
            below_m = self._gear.deck_altitude_m + UP_M - here.altitude_m if here else 0
            up_mps = min(max(below_m, -copter.settings.sink_mps), 1)
            goal = Goal("return", self._gear.gaze / deck.bow - ASTERN_M, UP_M, up_mps=up_mps)
            return self._best_law.target(flight, goal)

        try:
            await self._keep(
                helm,
                Manoeuvre(search),
                lambda: self.unseen_s < SIGHTINGS_S or radius_m() > widest_m,
            )
        finally:
            self._gear.gaze = 0j
        return self.unseen_s < SIGHTINGS_S

    async def close_in(self, helm: Helm, is_settling: bool) -> bool:
        """Down to three metres, and then into line astern; False if the markers are lost."""
        place, give_up_s = complex(-ASTERN_M), now() + STAGE_S

        def is_there() -> bool:
            if (flight := self._gear.flight) is None or self.unseen_s > SIGHTINGS_S:
                return False
            is_in_line = abs(flight.deck.aboard - place) < 2 * SETTLED_M
            is_in_line &= abs(cmath.phase(flight.nose / flight.deck.bow)) < 0.25
            return flight.deck.height_m < SETTLE_M + SETTLED_M and (is_in_line or not is_settling)

        keeping = Manoeuvre(partial(self._keep_station, "return", place, SETTLE_M))
        await self._keep(
            helm, keeping, lambda: is_there() or self.unseen_s > 5 or now() > give_up_s
        )
        return is_there()

    async def land(self, helm: Helm) -> str | None:
        """Why it waved off, if it did."""
        copter, kind = self._copter, Timed if isinstance(self._law, Feedforward) else Pyramid
        if self._gear.flight is None:
            return "its position was lost"
        approach: Approach = kind(self._gear.settings, self._gear.sea, self._gear.flight)
        touchdown = Touchdown(self._gear.settings)

        def is_over() -> bool:
            flight, ranger = (
                self._gear.flight,
                copter.context.bus.latest(Range, 0.3, self._gear.ranger),
            )
            if flight is None or not helm.in_control:
                return not copter.is_aloft or (flight is None and helm.in_control)
            range_m = ranger.range_m if ranger and ranger.downward else None
            has_come = touchdown.has_come(now(), flight.deck, approach.is_dropping, range_m)
            return has_come or not copter.is_aloft or approach.wave_off is not None

        descent = Manoeuvre(lambda flight: self._law.target(flight, approach.goal(flight)))
        await self._keep(helm, descent, is_over)
        if copter.is_aloft and (approach.wave_off or self._gear.flight is None):
            return approach.wave_off or "its position was lost"
        async with anyio.create_task_group() as group:
            group.start_soon(helm.keep, descent)
            await self._gear.cut_motors()
            group.cancel_scope.cancel()
        return None

    async def _chase(self, helm: Helm) -> None:
        copter, here = self._copter, await self._copter.locate(helm)
        speed_mps, give_up_s = copter.settings.speed_mps, math.inf
        if flight := self._gear.flight:
            boat = flight.deck.place.real, flight.deck.place.imag
            for corner in await copter.airspace.corners(copter.frame, here.place, boat):
                await copter.fly_to(helm, FlyTo(corner, here.altitude_m, speed_mps))
            give_up_s = now() + STAGE_S + 3 * abs(flight.deck.offset) / speed_mps
        while (
            (flight := self._gear.flight)
            and abs(flight.deck.offset) > CHASE_M
            and now() < give_up_s
        ):
            ahead = flight.deck.place + 2 * flight.deck.velocity
            helm.steer(FlyTo((ahead.real, ahead.imag), here.altitude_m, speed_mps))
            await anyio.sleep(0.25)
        helm.steer(Hold())

    def _keep_station(
        self, stage: Stage, place: complex, height_m: float, flight: Flight
    ) -> Target:
        """It comes no lower unless it sees the deck, and is clear of the mast."""
        deck = flight.deck
        if deck.height_m < CLEAR_M - 0.4 and abs(deck.offset) < 0.8:
            return self._back_away(flight, LIFT_MPS)
        if deck.unseen_s > SIGHTINGS_S:
            return self._best_law.target(flight, Goal(stage, place, height_m, up_mps=0.15))
        return self._law.target(
            flight, Goal(stage, place, height_m + abs(deck.aboard - place) // 2)
        )

    def _back_away(self, flight: Flight, up_mps: float | None) -> Target:
        astern_m = min(0.15 + 0.6 * max(flight.deck.height_m, 0), self._settings.behind_m)
        goal = Goal("land", complex(-astern_m), self._settings.above_m, up_mps=up_mps)
        return self._best_law.target(flight, goal)

    def _is_clear(self) -> bool:
        return bool((flight := self._gear.flight) and flight.deck.height_m > CLEAR_M - 0.3)

    async def _keep(self, helm: Helm, manoeuvre: Manoeuvre, until: Callable[[], bool]) -> None:
        async for _ in Every(self._copter.step_s):
            helm.steer(manoeuvre)
            if until():
                return
