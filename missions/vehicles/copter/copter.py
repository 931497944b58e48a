"""A copter as missions see it: where it is, and the moves that they can ask of it.

Aloft it cannot rest. If it is disengaged there, by a stop or a restart, it engages itself again to
climb clear and hover, so that risk responses can still bring it home.
"""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache, partial, reduce
from operator import or_
from typing import Any, ClassVar, TypeVar

import anyio
from anyio.abc import TaskGroup

from daemon.base.clock import Every, now
from daemon.base.errors import GrebeError
from daemon.base.files import packaged_toml
from daemon.base.words import words_of
from daemon.control.actions import GIVE_UP_AND_RETURN, Actions, SafetyAction, Severity
from daemon.control.authority import REFRESH_S, Helm, Hold
from daemon.control.posture import Posture
from daemon.control.standing_order import StandingOrder
from daemon.control.vehicle import Vehicle, VehicleContext
from daemon.geo.frame import LocalFrame, Point
from daemon.host.supervision import supervise
from daemon.messages.autopilot import Home, Motion, Range
from daemon.messages.state import Pose
from daemon.messages.targets import (
    Fallback,
    Pulse,
)
from daemon.mission.base import OperatorActionRequired
from missions.vehicles.autopilot.locator import MAX_AGE_S, Locator
from missions.vehicles.autopilot.offboard_control import OffboardControl
from missions.vehicles.copter.airspace import Airspace
from missions.vehicles.copter.assembly import checked_names, declarations
from missions.vehicles.copter.gimbal import Gimbal
from missions.vehicles.copter.guidance import Guidance
from missions.vehicles.copter.height_over_water import DeckBelow
from missions.vehicles.copter.landing import Landing
from missions.vehicles.copter.mode_memory import ModeMemory
from missions.vehicles.copter.mode_sequencer import ModeSequencer
from missions.vehicles.copter.payload import Payload
from missions.vehicles.copter.return_flight import OVER_HOME_M, RETURNS, ReturnFlight
from missions.vehicles.copter.setpoints import (
    FlyTo,
    Land,
    LiftOff,
    Spot,
)
from missions.vehicles.copter.settings import STEP_S, CopterSettings
from missions.vehicles.copter.wind_estimator import WindEstimator

P = TypeVar("P", bound=Payload)
ALTITUDE_CAPTURE_M = 0.5
LANDING_CAPTURE_M = 0.4
SETTLING_S = 10.0

LAND = SafetyAction(
    "land",
    Severity.LAND,
    takes_control=True,
    limit_s=900,
    fallback=("return_home",),
    calls_operator=True,
    doing="coming in to land",
)
CLIMB = SafetyAction(
    "climb",
    Severity.ESCAPE,
    takes_control=True,
    limit_s=60,
    fallback=GIVE_UP_AND_RETURN,
    doing="climbing clear",
)


class Copter(Vehicle):
    """This is a multirotor under a MAVLink autopilot. It carries an ordered list of payloads."""

    preset: ClassVar[tuple[str, ...]] = ()  # its payloads, unless [vehicle] lists them
    payload_types: ClassVar[tuple[Any, ...]] = ()
    settings_type: ClassVar[type[CopterSettings]] = CopterSettings
    flies = True
    step_s: ClassVar[float] = STEP_S
    usual_drivers: ClassVar[tuple[str, ...]] = ("mavlink",)
    actions: ClassVar[tuple[SafetyAction, ...]] = (LAND, *RETURNS)
    requests: ClassVar[tuple[str, ...]] = ("go_home", "land", "land_anyway")
    interruptions = ("land_anyway",)
    figures = ("mode", "height_m", "speed_mps", "way_home_m", "refusal")
    default_risk = packaged_toml(__package__, "risk.toml")

    _group: TaskGroup

    def __init__(self, settings: CopterSettings, context: VehicleContext) -> None:
        self.settings, self.context = settings, context
        self.airspace = Airspace(context.geofence, context.host)
        self._memory = ModeMemory(self)
        left_in = self._memory.left.role if self._memory.left else None
        self.offboard = OffboardControl(context.bus, context.authority, "copter", left_in)
        self._sequencer = ModeSequencer(context.bus, self.offboard)
        self._locator = Locator(context.bus)
        self._order = StandingOrder(context.authority, context.bus)
        self.gimbal = Gimbal(context.bus, settings.gimbal_lag_s)
        self._wind_estimator = WindEstimator(
            context.bus, settings.top_speed_mps, settings.max_tilt_deg
        )
        heights_m = settings.safe_height_m, max(settings.return_height_m, settings.safe_height_m)
        self._landing = Landing(self, self._wind_estimator, heights_m)
        self.return_flight = ReturnFlight(
            self, self._sequencer, self._landing, self._wind_estimator
        )
        self._guidance = Guidance(self, self._sequencer, context.authority)
        self.deck_below = DeckBelow()
        self.payloads: list[Payload] = [kind(settings, self) for kind in self.payload_types]

    @classmethod
    def configured(cls, table: Mapping[str, Any]) -> "type[Copter]":
        return _carrying(checked_names(table.get("payloads", cls.preset)))

    def offer_actions(self, actions: Actions) -> None:
        actions.add([LAND], self)
        actions.add(RETURNS, self.return_flight)
        for payload in reversed(self.payloads):
            actions.add(payload.actions, payload)

    @property
    def frame(self) -> LocalFrame:
        assert self._locator.frame, "there is one from the first position on"
        return self._locator.frame

    @property
    def is_aloft(self) -> bool:
        return self._sequencer.is_aloft

    @property
    def is_down(self) -> bool:
        return self.offboard.state is not None and not self.offboard.armed

    def here(self) -> Spot | None:
        pose, motion = (
            self.context.bus.latest(Pose, 0.5),
            self.context.bus.latest(Motion, MAX_AGE_S),
        )
        return Spot((pose.east_m, pose.north_m), motion.altitude_m) if pose and motion else None

    def home(self) -> Spot | None:
        """Where a return ends. A payload may have moved it from the arming place."""
        home = self.arming_place()
        for payload in reversed(self.payloads):
            home = payload.home(home)
        return home

    def arming_place(self) -> Spot | None:
        """Where it last armed; or where it stands, if it is yet to."""
        if not self.offboard.armed:
            return self.here()
        home = self.context.bus.latest(Home, math.inf)
        if home is None or self._locator.frame is None:
            return None
        return Spot(self.frame.to_metres(home.lon_deg, home.lat_deg), home.altitude_m)

    def status(self) -> dict[str, Any]:
        pose, motion = (
            self.context.bus.latest(Pose, 0.5),
            self.context.bus.latest(Motion, MAX_AGE_S),
        )
        wind = self._wind_estimator.wind
        status = self.offboard.status() | {
            "phase": self._sequencer.phase,
            "lat_deg": pose and round(pose.lat_deg, 6),
            "lon_deg": pose and round(pose.lon_deg, 6),
            "height_m": motion and round(motion.height_m, 1),
            "heading_deg": pose and round(pose.heading_deg),
            "speed_mps": pose and round(math.hypot(pose.east_mps, pose.north_mps), 2),
            "way_home_m": round(self.return_flight.distance_m()),
            "drift_mps": None if wind is None else round(abs(wind), 1),
            "go_arounds": self._landing.go_arounds,
            "refusal": self._sequencer.refusal and str(self._sequencer.refusal),
        }
        for payload in reversed(self.payloads):
            status |= payload.status()
        return status

    def servicing(self) -> OperatorActionRequired:
        """What the operator has to do between flights."""
        asked = next(filter(None, (payload.servicing() for payload in self.payloads)), None)
        return OperatorActionRequired(asked or "change the battery, then `grebe mission resume`")

    def check_autopilot(self) -> None:
        self.offboard.check_craft()
        if self._sequencer.phase is None:
            raise GrebeError("the autopilot has not said whether it is flying")

    def suppose_at(self, lon_deg: float, lat_deg: float) -> None:
        self._locator.suppose_at(lon_deg, lat_deg)

    def preflight_faults(self) -> list[str]:
        return self.offboard.faults()

    async def take_control(self) -> None:
        self.check_autopilot()
        arms_later = any(payload.arms_itself for payload in self.payloads)
        await self.offboard.take(guided=self.is_aloft or not arms_later)

    def button_words(self) -> dict[str, Any]:
        own = (words_of(type(each)).get("buttons", {}) for each in reversed(self.payloads))
        return reduce(or_, own, super().button_words())

    def posture(self) -> Posture:
        if (state := self.offboard.state) is None:
            return Posture("adrift", "not hearing its autopilot")
        if not self.is_aloft:
            return Posture("resting", self.manoeuvre() or "at rest, with its motors off")
        if not self.context.authority.engaged:
            return Posture("pilot", f"flying under its autopilot, in the mode {state.mode}")
        advice = "Send it home, or it hovers until its battery is low."
        return Posture("holding", "hovering", advice)

    def manoeuvre(self) -> str | None:
        if self.is_aloft:
            return {"taking_off": "taking off", "landing": "landing"}.get(
                self._sequencer.phase or ""
            )
        if self._sequencer.is_lifting_off:
            return "about to take off"
        if self.offboard.armed:
            return "at rest, with its motors armed"
        # Whoever brought it home sees only a moment later that it has arrived.
        is_arriving = self.context.authority.is_homeward or now() - self.offboard.disarmed_s < 1
        return "at rest" if self.is_down and is_arriving else None

    def _payload_for(self, event: str) -> Payload | None:
        return next((each for each in self.payloads if event in each.requests), None)

    def check_request(self, event: str) -> None:
        if payload := self._payload_for(event):
            payload.check_request(event)
        elif not self.is_aloft:
            raise GrebeError("the copter is not flying")
        elif event == "land":
            self.check_landing()

    async def request(self, event: str) -> None:
        self.check_request(event)
        if payload := self._payload_for(event):
            await payload.request(event)
            return
        await self.offboard.take(guided=False)
        if event == "land_anyway":
            self._order.give(self._group, event, self.touch_down)
        else:
            action = "return_home" if event == "go_home" else "land"
            work = partial(self.context.actions.perform, [action], cleared=lambda: False)
            self._order.give(self._group, event, work)

    @property
    def _lands_only_at_home(self) -> bool:
        return self.is_aloft and any(payload.lands_only_at_home for payload in self.payloads)

    def check_landing(self) -> None:
        """Refuse to land here if a payload has evidence of water below."""
        evidence = next(filter(None, (payload.water_below() for payload in self.payloads)), None)
        if evidence and self.is_aloft and not self._lands_only_at_home:
            raise GrebeError(
                f"it may be over water: {evidence}. Send go_home, or land_anyway to insist"
            )

    def away_from_home(self) -> str | None:
        """For a copter whose work is over water, to be anywhere but at home is evidence enough."""
        here, home = self.here(), self.home()
        if here is None or home is None:
            return "it works over water, and its position is unknown"
        if (away_m := math.dist(here.place, home.place)) <= OVER_HOME_M:
            return None
        return f"it is {away_m:.0f} m from home, which is the only dry land that it knows"

    async def take_off(self, helm: Helm, altitude_m: float) -> None:
        """Straight up with no pause, since a gust fools the barometer by several metres."""
        sequencer, ground = self._sequencer, await self.locate(helm)
        highest_m = max(self.settings.safe_height_m, self.settings.return_height_m)
        height_m = min(max(altitude_m - ground.altitude_m, 1), highest_m)
        await helm.keep(
            LiftOff(height_m),
            until=lambda: (
                helm.in_control and (sequencer.phase == "in_air" or bool(sequencer.refusal))
            ),
        )
        if sequencer.refusal:
            raise sequencer.refusal
        await self.climb_to(helm, ground.altitude_m + height_m, ground.place)

    async def climb_to(self, helm: Helm, altitude_m: float, place: Point | None = None) -> None:
        """It does not wait to be over its place, which a gust may deny it while it is still low."""
        place = place or (await self.locate(helm)).place
        climb = FlyTo(place, altitude_m, self.settings.speed_mps, is_sloped=False)
        await self.fly_to(helm, climb, math.inf)

    async def fly_to(self, helm: Helm, goal: FlyTo, within_m: float | None = None) -> None:
        def has_arrived() -> bool:
            here = self.here()
            if here and not self.is_aloft:
                raise GrebeError("the copter has come down")
            return (
                here is not None
                and math.dist(here.place, goal.place)
                <= (within_m or self.settings.capture_radius_m)
                and abs(here.altitude_m - goal.altitude_m) <= ALTITUDE_CAPTURE_M
            )

        await helm.keep(goal, until=has_arrived)

    async def fly_over(self, helm: Helm, place: Point, altitude_m: float, speed_mps: float) -> None:
        """Up first, then level and within the geofence, to stop over `place`."""
        here = await self.locate(helm)
        is_far = math.dist(here.place, place) > 2 * self.settings.capture_radius_m
        level_m = max(altitude_m, here.altitude_m) if is_far else here.altitude_m
        await self.climb_to(helm, level_m)
        for corner in await self.airspace.corners(self.frame, here.place, place):
            await self.fly_to(helm, FlyTo(corner, level_m, speed_mps))
        over = FlyTo(place, level_m, speed_mps)
        await self.fly_to(helm, over)
        with anyio.move_on_after(SETTLING_S):  # in a gale it may never be so close
            await self.fly_to(helm, over, LANDING_CAPTURE_M)
        with anyio.move_on_after(1.0):
            await helm.keep(over)

    async def touch_down(self, helm: Helm) -> None:
        """Straight down, whatever is below."""
        await helm.keep(Land(), until=lambda: self.is_down)

    async def land_at(self, helm: Helm, place: Point | None = None) -> None:
        """On that spot, or else on the one below."""
        if self.is_aloft and (here := self.here()):
            await self._landing.land_at(helm, place or here.place)
        await self.touch_down(helm)

    async def land(self, helm: Helm, cleared: Callable[[], bool]) -> None:
        self.check_landing()
        if self._lands_only_at_home:
            await self.return_flight.return_home(helm, cleared)
        else:
            await self.land_at(helm)

    async def run(self, stepped: Callable[[], None]) -> None:
        bus, authority = self.context.bus, self.context.authority
        async with anyio.create_task_group() as self._group:
            for payload in self.payloads:
                self._group.start_soon(supervise, bus, f"payload {payload.name}", payload.run)
            async for _ in Every(self.step_s):
                pose = self._locator.publish_pose(may_move_frame=not authority.engaged)
                for payload in reversed(self.payloads):
                    payload.sense()
                self._wind_estimator.step(pose, self.is_aloft)
                self._mind_authority()
                setpoint = authority.decide()
                self._sequencer.serve(setpoint, self._group)
                self._memory.note(self._sequencer, self._landing.spot)
                if target := self._guidance.target(setpoint, pose):
                    bus.publish(target, "vehicle")
                    way_out = self._guidance.way_out(setpoint, target)
                    bus.publish(Fallback(target=way_out), "vehicle")
                bus.publish(self.return_flight.way_home(), "vehicle")
                bus.publish(Pulse(), "vehicle")
                stepped()

    def _mind_authority(self) -> None:
        authority, offboard = self.context.authority, self.offboard
        self._order.review()
        if authority.engaged or offboard.taking or not offboard.state or not self._sequencer.phase:
            return
        if self.is_aloft and (offboard.held or offboard.found_held):
            left = None if offboard.held else self._memory.left
            offboard.held = True
            if left and left.role == offboard.role:
                name = "go_home" if left.role == "return" else "land"
                self._order.give(
                    self._group, name, partial(self._memory.take_up, left, self._sequencer)
                )
            else:
                self._order.give(self._group, "hover", self._climb_clear)
        elif offboard.held and offboard.armed:
            self._order.give(self._group, "disarm", self.touch_down)
        else:
            offboard.held = offboard.found_held = False

    async def _climb_clear(self, helm: Helm) -> None:
        bus, here = self.context.bus, await self.locate(helm)
        motion, ranger = bus.latest(Motion, math.inf), bus.latest(Range, MAX_AGE_S)
        height_m = motion.height_m if motion else 0.0
        if ranger and ranger.downward and ranger.range_m is not None:
            height_m = min(height_m, ranger.range_m)  # the barometer may have drifted
        rise_m = self.settings.safe_height_m - height_m
        if self._wind_estimator.is_strong:  # a gust fools the barometer by several metres
            rise_m = self.settings.return_height_m - height_m
        with suppress(GrebeError):  # it has come down on the way
            await self.climb_to(helm, here.altitude_m + max(rise_m, 0))
        await helm.keep(Hold(), until=lambda: not self.is_aloft)
        await self.touch_down(helm)

    async def locate(self, helm: Helm) -> Spot:
        while (here := self.here()) is None:
            helm.steer(Hold())
            await anyio.sleep(REFRESH_S)
        return here


@cache
def _carrying(payloads: tuple[str, ...]) -> type[Copter]:
    """The configuration is checked against a class, before any vehicle is made."""
    return type("Copter", (Copter,), declarations(Copter, payloads)) if payloads else Copter


def payload_of(vehicle: Vehicle | None, kind: type[P]) -> P | None:
    payloads = vehicle.payloads if isinstance(vehicle, Copter) else []
    return next((payload for payload in payloads if isinstance(payload, kind)), None)


def carries(vehicle: type[Vehicle] | None, *kinds: type[Payload]) -> bool:
    return bool(vehicle and issubclass(vehicle, Copter) and {*kinds} <= {*vehicle.payload_types})
