"""A boat as missions and safety actions see it, whatever turns its propellers."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count, pairwise
from typing import Any

import anyio
from anyio.abc import TaskGroup
from pydantic import Field

from daemon.base.clock import Every, now, wait_until
from daemon.base.errors import BadInput, GrebeError
from daemon.base.files import packaged_toml
from daemon.control.actions import SafetyAction, Severity
from daemon.control.authority import REFRESH_S, Helm, Hold, Setpoint
from daemon.control.standing_order import StandingOrder
from daemon.control.vehicle import Vehicle, VehicleContext, VehicleSettings
from daemon.datalink.commands import HeadingGains
from daemon.geo.areas import Area
from daemon.geo.frame import LocalFrame, Point
from daemon.host.supervision import supervise
from daemon.messages.state import Pose
from missions.algorithms.guidance.known_water import KnownWater, Shoal, know_water
from missions.algorithms.guidance.routing import Router
from missions.vehicles.boat import way_home
from missions.vehicles.boat.collision_avoidance import CollisionAvoidance
from missions.vehicles.boat.setpoints import Brake, FollowLine, Rest
from missions.vehicles.boat.way_home import WayHomeEstimator
from missions.vehicles.boat.waypoint_server import WaypointServer

OFF_TRACK_M = 10.0  # further off a line than this, the way to it must be routed again
MOST_HASTE = 1.5  # times the cruising speed
BRAKE_S, UNDER_WAY_MPS = 1.2, 0.25
BACK_OFF_M = 5.0
ROUTER_COST_S = 2.0
SHOALS_PER_WAYPOINT = 2  # after as many, the waypoint is given up
HOMEWARD_CAUTION = 1.1  # the way home may be upwind
TURN_FOR_HOME_S, SHALLOWS_M = 10.0, 300.0
NO_POSITION = "the boat has no position and heading yet; see `grebe status`"
ASTERN_S, AHEAD_S, TRIES_BEFORE_RESTING = 5.0, 10.0, 4
FIRST_REST_S, LONGEST_REST_S = 10.0, 300.0


class BoatSettings(VehicleSettings):
    """Every boat takes these keys of [vehicle]."""

    speed_mps: float = Field(default=0.7, ge=0.1, le=10)
    slow_speed_mps: float = Field(default=0.45, ge=0.1, le=10)
    capture_radius_m: float = Field(default=2.0, ge=0.2, le=50)
    separation_m: float = Field(default=6.0, ge=1, le=20)


class Boat(Vehicle):
    """A boat follows lines, keeps station, and has the failsafe actions of every boat."""

    actions = (
        SafetyAction("slow"),
        SafetyAction("give_way", is_routine=True),
        SafetyAction(
            "back_off", Severity.EVADE, takes_control=True, limit_s=120, fallback=("hold",)
        ),
        SafetyAction("break_free", Severity.ESCAPE, takes_control=True),
        SafetyAction(
            "return_home",
            Severity.RETURN,
            takes_control=True,
            limit_s=4 * 3600,
            fallback=("retrace_home",),
            goes_home=True,
        ),
        SafetyAction(
            "limp_home",
            Severity.RETURN,
            takes_control=True,
            fallback=("retrace_home",),
            goes_home=True,
        ),
        SafetyAction("retrace_home", Severity.RETURN, takes_control=True, goes_home=True),
    )
    requests = ("go_home", "hold")
    interruptions = ("hold",)
    figures = ("mode", "speed_mps", "way_home_m")
    ordered_mission = "orders"
    default_risk = packaged_toml(__package__, "risk.toml")
    fleet_assessors = ("traffic", "deck_wind")

    _group: TaskGroup

    def __init__(self, settings: BoatSettings, context: VehicleContext) -> None:
        self.settings = settings
        self.context = context
        self.frame: LocalFrame | None = None
        self._reckoning = WayHomeEstimator(context, settings.speed_mps, self.top_speed_mps())
        self._order = StandingOrder(context.authority, context.bus)
        self._avoidance = CollisionAvoidance(context.bus, settings.separation_m)
        self._giving_way = self.slowings = 0
        self.waypoint_server = (
            WaypointServer(context.radio, context, self.tune) if context.radio else None
        )

    @property
    def water(self) -> KnownWater:
        if self._reckoning.water is None:
            raise GrebeError(NO_POSITION)
        return self._reckoning.water

    @property
    def router(self) -> Router:
        if self._reckoning.router is None:
            raise GrebeError("no way through the water has been planned")
        return self._reckoning.router

    @property
    def way_home_m(self) -> float:
        return self._reckoning.way_home.distance_m

    @abstractmethod
    async def control(self, stepped: Callable[[], None]) -> None:
        """Set `frame`, publish Pose, and obey `setpoint`."""

    @abstractmethod
    def driven_mps(self) -> float | None:
        """The speed through calm water that the latest command would give, if there is one."""

    @abstractmethod
    def top_speed_mps(self) -> float:
        """The most that it is driven at against a current."""

    def doubt_compass(self) -> None:
        """Called when steering has failed, for a boat that can do without its compass."""
        return

    def tune(self, gains: HeadingGains) -> None:
        raise GrebeError("this boat's heading gains cannot be set by radio")

    def setpoint(self, pose: Pose | None) -> Setpoint | None:
        """The authority's, turned aside from other boats whoever is steering."""
        self._order.review()
        wanted, router = self.context.authority.decide(), self._reckoning.router
        if pose and router and self._giving_way and isinstance(wanted, FollowLine):
            return self._avoidance.keep_clear(wanted, pose, router)
        return wanted

    async def run(self, stepped: Callable[[], None]) -> None:
        async with anyio.create_task_group() as self._group:
            self._group.start_soon(supervise, self.context.bus, "reckoning", self._keep_reckoning)
            await self.control(stepped)

    async def request(self, event: str) -> None:
        if self.position() is None or self._reckoning.water is None:
            raise GrebeError(NO_POSITION)
        with self.context.authority.unless_the_pilot_acts():
            await self.take_control()
        action = "return_home" if event == "go_home" else "hold"
        work = partial(self.context.actions.perform, [action], cleared=lambda: False)
        self._order.give(self._group, event, work)

    def status(self) -> dict[str, Any]:
        pose, drift_mps = self.pose(), self._reckoning.drift_mps
        moved_m = self._reckoning.home_moved_m
        return {
            "lat_deg": pose and round(pose.lat_deg, 6),
            "lon_deg": pose and round(pose.lon_deg, 6),
            "heading_deg": pose and round(pose.heading_deg),
            "speed_mps": pose and round(math.hypot(pose.east_mps, pose.north_mps), 2),
            "cruise_mps": self.settings.speed_mps,
            "way_home_m": round(self.way_home_m),
            "drift_mps": drift_mps and round(drift_mps, 2),
        } | ({"home_moved_m": moved_m} if moved_m else {})

    def pose(self) -> Pose | None:
        return self.context.bus.latest(Pose, max_age_s=0.5)

    def position(self) -> Point | None:
        pose = self.pose()
        return (pose.east_m, pose.north_m) if pose else None

    def look_around(self, water: Area, margin_m: float) -> KnownWater:
        """The given water, within the geofence, with home where the boat is now."""
        here, frame = self.position(), self.frame
        if here is None or frame is None:
            raise GrebeError(NO_POSITION)
        return know_water(frame, water, self.context.geofence, margin_m, {"the boat": here})

    def check_speed(self, speed_mps: float | None) -> float:
        """A mission's speed, or by default the boat's own."""
        cruise_mps = self.settings.speed_mps
        if speed_mps and speed_mps > MOST_HASTE * cruise_mps:
            raise BadInput(
                f"speed_mps: {speed_mps:g} is far above the boat's own {cruise_mps:g}; "
                "if it can go so fast, raise vehicle.speed_mps"
            )
        return speed_mps or cruise_mps

    def enter(self, water: KnownWater, router: Router) -> None:
        self._reckoning.enter(water, router)

    async def follow(
        self,
        helm: Helm,
        line: FollowLine,
        abandon: Callable[[], bool],
        within_m: float | None = None,
    ) -> bool:
        """True at the line's end. False if abandoned, or if the way on must be planned again."""
        router = self._reckoning.router
        while not abandon() and self._reckoning.router is router:
            if here := self.position():
                along_m, left_m = line.locate(here)
                if abs(left_m) > OFF_TRACK_M:
                    break
                if line.length_m - along_m <= (within_m or self.settings.capture_radius_m):
                    return True
            helm.steer(line)
            await anyio.sleep(REFRESH_S)
            if not helm.in_control:
                await helm.keep(Hold(), until=lambda: helm.in_control)
                break
        return False

    async def go_to(
        self,
        helm: Helm,
        goal: Point,
        speed_mps: float,
        abandon: Callable[[], bool] = lambda: False,
        within_m: float | None = None,
    ) -> bool:
        """Sail round shores and shoals. The result is that of `follow`."""
        await helm.keep(Hold(), until=lambda: self.position() is not None)
        for start, end in pairwise(self.router.route(self.position() or goal, goal)):
            line = FollowLine(start, end, speed_mps)
            if not await self.follow(helm, line, abandon, within_m if end == goal else None):
                return False
        return True

    def approach_to(self, place: Point, shoals_before: int, within_m: float) -> Point | None:
        """The safe water nearest a waypoint, or None if shoals mean that it must be given up.

        `shoals_before` is how many the boat had met when it set out for this waypoint.
        """
        goal, shoals = self.router.nearest(place), len(self.water.shoals)
        is_barred = shoals > 0 and math.dist(goal, place) > within_m
        return None if is_barred or shoals - shoals_before >= SHOALS_PER_WAYPOINT else goal

    def homeward_s(self, speed_mps: float) -> float:
        """The time that a mission must keep in hand to be home when it should be."""
        homeward_s = HOMEWARD_CAUTION * self.way_home_m / speed_mps + TURN_FOR_HOME_S
        if self.slowings:  # most likely by shallows, which go on for a way
            lost_spm = max(1 / self.settings.slow_speed_mps - 1 / speed_mps, 0)
            homeward_s += lost_spm * min(self.way_home_m, SHALLOWS_M)
        return homeward_s

    async def go_home(
        self, helm: Helm, speed_mps: float, abandon: Callable[[], bool] = lambda: False
    ) -> bool:
        while not await self.go_to(helm, self._landing_place(), speed_mps, abandon):
            if abandon():
                return False
            await anyio.sleep(REFRESH_S)
        return True

    async def give_way(self, helm: Helm, cleared: Callable[[], bool]) -> None:
        self._giving_way += 1
        try:
            await wait_until(cleared)
        finally:
            self._giving_way -= 1

    async def slow(self, helm: Helm, cleared: Callable[[], bool]) -> None:
        helm.speed_limit_mps = self.settings.slow_speed_mps
        self.slowings += 1
        try:
            await wait_until(cleared)
        finally:
            self.slowings -= 1
        helm.speed_limit_mps = None

    async def return_home(self, helm: Helm, cleared: Callable[[], bool]) -> None:
        await helm.keep(Hold(), until=lambda: self.position() is not None)
        if self.water.water.is_empty:
            await self.retrace_home(helm, cleared)
            return
        if self._reckoning.router is None:  # as after a restart
            await self._route_again(helm)
        await self.go_home(helm, self.settings.speed_mps)

    async def retrace_home(self, helm: Helm, cleared: Callable[[], bool]) -> None:
        while True:
            await helm.keep(Hold(), until=lambda: self.position() is not None)
            for start, end in pairwise(self.water.way_back(self.position() or self.water.home)):
                line = FollowLine(start, end, self.settings.speed_mps)
                if not await self.follow(helm, line, lambda: False):
                    break
            else:
                return
            await anyio.sleep(REFRESH_S)

    async def limp_home(self, helm: Helm, cleared: Callable[[], bool]) -> None:
        """Make for home, and rest for longer each time that the trouble comes back."""
        rest_s = FIRST_REST_S
        while True:
            self.doubt_compass()
            helm.severity = Severity.ESCAPE  # no other response could steer it either
            with anyio.move_on_after(rest_s):
                await helm.keep(Rest())
            helm.severity, rest_s = Severity.RETURN, min(2 * rest_s, LONGEST_REST_S)
            async with anyio.create_task_group() as group:

                async def give_up(scope: anyio.CancelScope) -> None:
                    await wait_until(lambda: not cleared())
                    scope.cancel()

                group.start_soon(give_up, group.cancel_scope)
                await self.return_home(helm, cleared)
                group.cancel_scope.cancel()
                return

    async def break_free(self, helm: Helm, cleared: Callable[[], bool]) -> None:
        """Go astern, and let whoever was steering try ahead. Rests then spare the battery."""
        if pose := self.pose():
            self._note_shoal(pose)
        rest_s = FIRST_REST_S
        for tries in count(1):
            with anyio.move_on_after(ASTERN_S):
                await helm.keep(Brake(), until=cleared)
            await wait_until(cleared, AHEAD_S)
            if cleared():
                break
            if tries >= TRIES_BEFORE_RESTING:
                with anyio.move_on_after(rest_s):
                    await helm.keep(Rest(), until=cleared)
                rest_s = min(2 * rest_s, LONGEST_REST_S)
        await self._route_again(helm)

    async def back_off(self, helm: Helm, cleared: Callable[[], bool]) -> None:
        """Stop, go back the way the boat came, and keep out of that place from then on."""
        pose = self.pose()
        if pose is None:
            await helm.keep(Hold(), until=cleared)
            return
        met_at = pose.east_m, pose.north_m
        self._note_shoal(pose)
        if pose.headway_mps > UNDER_WAY_MPS:  # going astern would hasten a boat that is blown back
            braked_s = now() + BRAKE_S
            await helm.keep(Brake(), until=lambda: now() >= braked_s)
        await self._retrace(helm, lambda here: cleared() and math.dist(here, met_at) >= BACK_OFF_M)
        await self._route_again(helm)
        await helm.keep(Hold(), until=cleared)

    def _note_shoal(self, pose: Pose) -> None:
        """It lies where the boat was going, which in a gale is not where its bow points."""
        met_at, course_deg = (pose.east_m, pose.north_m), pose.heading_deg
        if pose.headway_mps < UNDER_WAY_MPS < math.hypot(pose.east_mps, pose.north_mps):
            course_deg = math.degrees(math.atan2(pose.east_mps, pose.north_mps)) % 360
        self.water.shoals.append(Shoal(met_at, math.radians(90 - course_deg)))
        if self.waypoint_server:
            self.waypoint_server.report_shoal(pose, course_deg)

    async def _retrace(self, helm: Helm, far_enough: Callable[[Point], bool]) -> None:
        track, first = self.water.track, self._reckoning.wake_starts
        self._reckoning.is_retracing = True
        try:
            async for _ in Every(REFRESH_S):
                if (here := self.position()) is None:
                    continue
                while len(track) > first and math.dist(here, track[-1]) < 3:
                    track.pop()
                if far_enough(here) or len(track) <= first:
                    return
                helm.steer(FollowLine(here, track[-1], self.settings.slow_speed_mps))
        finally:
            self._reckoning.is_retracing = False

    async def _route_again(self, helm: Helm) -> None:
        """The boat holds while a worker plans round what is now known."""
        water = self.water
        if water.water.is_empty:
            return
        frozen = replace(water, shoals=list(water.shoals), track=list(water.track))
        building = partial(frozen.build_router, self.position() or water.home)
        async with anyio.create_task_group() as group:
            group.start_soon(helm.keep, Hold())
            router = await self.context.host.compute(building, ROUTER_COST_S)
            group.cancel_scope.cancel()
        if self.water is water:
            self._reckoning.router = router

    def _landing_place(self) -> Point:
        """Home, or the nearest safe water if the boat has been turned back on its doorstep."""
        home, shoals = self.water.home, self.water.shoals
        reach_m = math.dist(home, self.router.nearest(home)) + BACK_OFF_M
        turned_back = sum(math.dist(shoal.met_at, home) < reach_m for shoal in shoals)
        return self.router.nearest(home) if turned_back > 1 else home

    async def _keep_reckoning(self) -> None:
        async for _ in Every(way_home.STEP_S):
            self._reckoning.step(self.frame, self.pose(), self.driven_mps())
