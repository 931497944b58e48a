"""A copter as missions and safety actions see it, and the loop that flies it.

Aloft it cannot rest. If it is disengaged there, by a stop or a restart, it engages itself again to
climb clear and hover, so that risk responses can still bring it home.
"""

import math
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any, ClassVar, NamedTuple

import anyio
from anyio.abc import TaskGroup
from pydantic import Field

from daemon.authority import REFRESH_S, Helm, Hold, Rank, Setpoint
from daemon.autopilot.readings import Home, Motion, Range
from daemon.autopilot.targets import PositionTarget, Pulse, Target, VelocityTarget
from daemon.clock import Every
from daemon.errors import GrebeError
from daemon.files import packaged_toml
from daemon.geo.frame import LocalFrame, Point
from daemon.messages import Pose, WayHome
from daemon.mission import Intermission
from daemon.tasks import Job
from daemon.vehicle import Vehicle, VehicleContext, VehicleSettings
from missions.piloting.airspace import Airspace
from missions.piloting.custody import Custody
from missions.piloting.errands import Errands
from missions.piloting.flight import Direct, FlyTo, Land, Lead, LiftOff, ReturnToLaunch
from missions.piloting.locator import LIFE_S, Locator

STEP_S = 0.1
ALTITUDE_CAPTURE_M = 0.5
LANDING_CAPTURE_M = 0.4
LANDING_COST = 8.0  # the metres of cruise that take as long as one of descent


class CopterSettings(VehicleSettings):
    speed_mps: float = Field(default=4.0, ge=0.1, le=25)
    climb_mps: float = Field(default=2.0, ge=0.1, le=10)
    sink_mps: float = Field(default=1.0, ge=0.1, le=5)
    capture_radius_m: float = Field(default=2.0, ge=0.2, le=50)
    safe_height_m: float = Field(default=5.0, ge=1, le=120)
    return_height_m: float = Field(default=15.0, ge=1, le=500)


class Spot(NamedTuple):
    place: Point
    altitude_m: float


class Copter(Vehicle):
    settings_type: ClassVar[type[CopterSettings]] = CopterSettings
    flies = True
    step_s: ClassVar[float] = STEP_S
    usual_drivers: ClassVar[tuple[str, ...]] = ("mavlink",)
    action_names: ClassVar[tuple[str, ...]] = ("return_home", "land")
    requests: ClassVar[tuple[str, ...]] = ("go_home", "land")
    default_risk = packaged_toml(__package__, "copter_risk.toml")

    _group: TaskGroup

    def __init__(self, settings: CopterSettings, context: VehicleContext) -> None:
        self.settings, self.context = settings, context
        self.airspace = Airspace(context.geofence, context.host)
        self._custody = Custody(context.bus, context.authority, "copter")
        self._errands = Errands(context.bus, self._custody)
        self._locator = Locator(context.bus)
        self._lead: Lead | None = None
        self._own_task: tuple[int, Job] | None = None  # with the engagement that it belongs to

    @property
    def frame(self) -> LocalFrame:
        assert self._locator.frame, "there is one from the first position on"
        return self._locator.frame

    @property
    def is_aloft(self) -> bool:
        return self._errands.is_aloft

    def here(self) -> Spot | None:
        pose, motion = self.context.bus.latest(Pose, 0.5), self.context.bus.latest(Motion, LIFE_S)
        return Spot((pose.east_m, pose.north_m), motion.altitude_m) if pose and motion else None

    def home(self) -> Spot | None:
        """Where it last armed; or where it stands, if it is yet to."""
        if not self._custody.armed:
            return self.here()
        home = self.context.bus.latest(Home, math.inf)
        if home is None or self._locator.frame is None:
            return None
        return Spot(self.frame.to_metres(home.lon_deg, home.lat_deg), home.altitude_m)

    def status(self) -> dict[str, Any]:
        pose, motion = self.context.bus.latest(Pose, 0.5), self.context.bus.latest(Motion, LIFE_S)
        return self._custody.status() | {
            "phase": self._errands.phase,
            "lat_deg": pose and round(pose.lat_deg, 6),
            "lon_deg": pose and round(pose.lon_deg, 6),
            "height_m": motion and round(motion.height_m, 1),
            "heading_deg": pose and round(pose.heading_deg),
            "speed_mps": pose and round(math.hypot(pose.east_mps, pose.north_mps), 2),
            "way_home_m": round(self._way_home_m()),
            "refusal": self._errands.refusal and str(self._errands.refusal),
        }

    def servicing(self) -> Intermission:
        """What the operator has to do between flights."""
        return Intermission("change the battery, then `grebe mission resume`")

    def check_autopilot(self) -> None:
        self._custody.check_craft()
        if self._errands.phase is None:
            raise GrebeError("the autopilot has not said whether it is flying")

    async def take_control(self) -> None:
        self.check_autopilot()
        await self._custody.take()

    async def request(self, event: str) -> None:
        if not self.is_aloft:
            raise GrebeError("the copter is not flying")
        await self._custody.take(guided=False)
        action = self.return_home if event == "go_home" else self.land
        self._engage_for(event, lambda helm: action(helm, lambda: False))

    async def take_off(self, helm: Helm, altitude_m: float) -> None:
        """Straight up, to the safe height or to `altitude_m` if that is lower."""
        errands, ground = self._errands, await self.locate(helm)
        height_m = min(max(altitude_m - ground.altitude_m, 1), self.settings.safe_height_m)
        await helm.keep(
            LiftOff(height_m),
            until=lambda: helm.in_control and (errands.phase == "in_air" or bool(errands.refusal)),
        )
        if errands.refusal:
            raise errands.refusal
        await self.fly_to(helm, FlyTo(ground.place, ground.altitude_m + height_m, 1.0))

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
        if math.dist(here.place, place) > 2 * self.settings.capture_radius_m:
            await self.fly_to(helm, FlyTo(here.place, max(altitude_m, here.altitude_m), speed_mps))
            here = await self.locate(helm)
        for corner in await self.airspace.corners(self.frame, here.place, place):
            await self.fly_to(helm, FlyTo(corner, here.altitude_m, speed_mps))
        await self.fly_to(helm, FlyTo(place, here.altitude_m, speed_mps), LANDING_CAPTURE_M)
        with anyio.move_on_after(1.0):
            await helm.keep(FlyTo(place, here.altitude_m, speed_mps))

    async def land(self, helm: Helm, cleared: Callable[[], bool] = lambda: False) -> None:
        await helm.keep(Land(), until=self._is_down)

    async def return_home(self, helm: Helm, cleared: Callable[[], bool]) -> None:
        """By the autopilot's own return, which goes on if Grebe dies, once the way is straight."""
        here, home = self.here(), self.home()
        if here and home and self.is_aloft:
            altitude_m = max(here.altitude_m, home.altitude_m + self.settings.return_height_m)
            if corners := await self.airspace.corners(self.frame, here.place, home.place):
                for corner in (here.place, *corners):
                    await self.fly_to(helm, FlyTo(corner, altitude_m, self.settings.speed_mps))
        await helm.keep(ReturnToLaunch(), until=self._is_down)

    async def run(self, stepped: Callable[[], None]) -> None:
        bus, authority = self.context.bus, self.context.authority
        async with anyio.create_task_group() as self._group:
            async for _ in Every(self.step_s):
                pose = self._locator.publish_pose(may_move_frame=not authority.engaged)
                self.sense()
                self._mind_authority()
                setpoint = authority.decide()
                self._errands.serve(setpoint, self._group)
                if target := self._target(setpoint, pose):
                    bus.publish(target, "vehicle")
                bus.publish(WayHome(round(self._way_home_m(), 1)), "vehicle")
                bus.publish(Pulse(), "vehicle")
                stepped()

    def _mind_authority(self) -> None:
        authority, custody, task = self.context.authority, self._custody, self._own_task
        if task and not (authority.engaged and authority.engagements == task[0]):
            task[1].cancel()
            self._own_task = None
        if authority.engaged or custody.taking or not custody.state or not self._errands.phase:
            return
        if self.is_aloft and (custody.held or custody.found_guided):
            custody.held = True
            self._engage_for("hover", self._climb_clear)
        elif custody.held and custody.armed:
            self._engage_for("disarm", self.land)
        else:
            custody.held = custody.found_guided = False

    def _engage_for(self, name: str, work: Callable[[Helm], Awaitable[None]]) -> None:
        authority = self.context.authority
        if self._own_task:
            self._own_task[1].cancel()
        authority.engage()
        self._own_task = authority.engagements, Job(self._group, partial(self._steer, name, work))

    async def _steer(self, name: str, work: Callable[[Helm], Awaitable[None]]) -> None:
        authority = self.context.authority
        with authority.helm(name, Rank.OPERATOR, priority=1) as helm:
            try:
                await work(helm)
            except GrebeError:  # it has come down on the way
                await self.land(helm)
        authority.disengage()

    async def _climb_clear(self, helm: Helm) -> None:
        bus, here = self.context.bus, await self.locate(helm)
        motion, ranger = bus.latest(Motion, math.inf), bus.latest(Range, LIFE_S)
        height_m = motion.height_m if motion else 0.0
        if ranger and ranger.downward and ranger.range_m is not None:
            height_m = min(height_m, ranger.range_m)  # the barometer may have drifted
        rise_m = self.settings.safe_height_m - height_m
        if rise_m > 0:
            await self.fly_to(helm, FlyTo(here.place, here.altitude_m + rise_m, 1.0))
        await helm.keep(Hold(), until=self._is_down)

    async def locate(self, helm: Helm) -> Spot:
        while (here := self.here()) is None:
            helm.steer(Hold())
            await anyio.sleep(REFRESH_S)
        return here

    def _is_down(self) -> bool:
        return self._custody.state is not None and not self._custody.armed

    def _way_home_m(self) -> float:
        here, home = self.here(), self.home()
        if here is None or home is None:
            return 0.0
        above_m = max(here.altitude_m - home.altitude_m, 0)
        return math.dist(here.place, home.place) + LANDING_COST * above_m

    def sense(self) -> None:
        """Called first at each step, for a kind of copter with senses of its own."""
        return

    def may_steer(self, setpoint: Setpoint | None) -> bool:
        """Any target would cancel the autopilot's take-off."""
        return self._custody.steers and self._errands.phase == "in_air"

    def overrule(self, setpoint: Setpoint | None, pose: Pose | None) -> Target | None:
        """A kind of copter may know setpoints of its own, or a danger that outranks them all."""
        return None

    def _target(self, setpoint: Setpoint | None, pose: Pose | None) -> Target | None:
        lead, self._lead = self._lead, None
        if not self.may_steer(setpoint):
            return None
        if target := self.overrule(setpoint, pose):
            return target
        if isinstance(setpoint, Direct):
            return setpoint.target
        if pose is None or (here := self.here()) is None:
            return VelocityTarget()
        settings, place = self.settings, complex(*here.place)
        velocity = complex(pose.east_mps, pose.north_mps)
        lead = lead or Lead(place, velocity, here.altitude_m, settings.climb_mps, settings.sink_mps)
        self._lead, heading_deg = lead, None
        if isinstance(setpoint, FlyTo):
            speed_mps = min(setpoint.speed_mps, self.context.authority.speed_limit_mps)
            goal = complex(*setpoint.place)
            speed_mps = self.airspace.safe_speed_mps(self.frame, place, goal, speed_mps)
            lead.advance(setpoint, speed_mps, (place, here.altitude_m), self.step_s)
            heading_deg = setpoint.heading_deg
        else:
            lead.brake(self.step_s)
        lon_deg, lat_deg = self.frame.to_degrees(lead.place.real, lead.place.imag)
        motion = lead.altitude_m, lead.feed_forward.real, lead.feed_forward.imag
        altitude_m, east_mps, north_mps = (round(each, 3) for each in motion)
        return PositionTarget(lat_deg, lon_deg, altitude_m, east_mps, north_mps, heading_deg)
