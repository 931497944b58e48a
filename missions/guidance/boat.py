"""A boat as missions and safety actions see it, whatever turns its propellers."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import anyio
from pydantic import Field

from daemon.authority import REFRESH_S, Helm, Hold, Setpoint
from daemon.clock import Every, now, wait_until
from daemon.errors import BadInput, GrebeError
from daemon.files import packaged_toml
from daemon.fleet.commands import HeadingGains
from daemon.geo.areas import Area
from daemon.geo.frame import LocalFrame, Point
from daemon.messages import Pose, WayHome
from daemon.vehicle import Vehicle, VehicleContext, VehicleSettings
from missions.guidance.known_water import KnownWater, Shoal, know_water
from missions.guidance.lookout import Lookout
from missions.guidance.routing import Router, route_length_m
from missions.guidance.setpoints import Brake, FollowLine
from missions.guidance.waypoint_desk import WaypointDesk

OFF_TRACK_M = 10.0  # further off a line than this, the way to it must be routed again
MOST_HASTE = 1.5  # times the cruising speed
BRAKE_S = 1.2
BACK_OFF_M = 5.0
ROUTER_COST_S = 2.0


class BoatSettings(VehicleSettings):
    speed_mps: float = Field(default=0.7, ge=0.1, le=10)
    slow_speed_mps: float = Field(default=0.45, ge=0.1, le=10)
    capture_radius_m: float = Field(default=2.0, ge=0.2, le=50)
    separation_m: float = Field(default=6.0, ge=1, le=20)


class Boat(Vehicle):
    action_names = ("slow", "back_off", "return_home", "give_way")
    default_risk = packaged_toml(__package__, "boat_risk.toml")

    # A mission sets these through `enter`, and nothing steers before one has.
    water: KnownWater
    router: Router

    def __init__(self, settings: BoatSettings, context: VehicleContext) -> None:
        self.settings = settings
        self.context = context
        self.frame: LocalFrame | None = None
        self.way_home_m = 0.0
        self._retracing = False
        self._wake_starts = 0  # where the track becomes unbroken, after a reboot or a carry
        self._lookout = Lookout(context.bus, settings.separation_m)
        self._giving_way = self.slowings = 0
        self.desk = WaypointDesk(context.radio, context, self.tune) if context.radio else None

    @abstractmethod
    async def control(self, stepped: Callable[[], None]) -> None:
        """Set `frame`, publish Pose, and obey `setpoint`."""

    def tune(self, gains: HeadingGains) -> None:
        raise GrebeError("this boat's heading gains cannot be set by radio")

    def setpoint(self, pose: Pose | None) -> Setpoint | None:
        """The authority's, turned aside from other boats whoever is steering."""
        wanted = self.context.authority.decide()
        if pose is None or not self._giving_way or not isinstance(wanted, FollowLine):
            return wanted
        return self._lookout.keep_clear(wanted, pose, self.router)

    async def run(self, stepped: Callable[[], None]) -> None:
        async with anyio.create_task_group() as group:
            group.start_soon(self._keep_reckoning)
            await self.control(stepped)

    def status(self) -> dict[str, Any]:
        pose = self.pose()
        return {
            "lat_deg": pose and round(pose.lat_deg, 6),
            "lon_deg": pose and round(pose.lon_deg, 6),
            "heading_deg": pose and round(pose.heading_deg),
            "speed_mps": pose and round(math.hypot(pose.east_mps, pose.north_mps), 2),
            "cruise_mps": self.settings.speed_mps,
            "way_home_m": round(self.way_home_m),
        }

    def pose(self) -> Pose | None:
        return self.context.bus.latest(Pose, max_age_s=0.5)

    def position(self) -> Point | None:
        pose = self.pose()
        return (pose.east_m, pose.north_m) if pose else None

    def look_around(self, water: Area, margin_m: float) -> KnownWater:
        """The given water, within the geofence, with home where the boat is now."""
        here, frame = self.position(), self.frame
        if here is None or frame is None:
            raise GrebeError("the boat has no position and heading yet; see `grebe status`")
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
        self.water, self.router, self._wake_starts = water, router, len(water.track)

    async def follow(
        self,
        helm: Helm,
        line: FollowLine,
        abandon: Callable[[], bool],
        within_m: float | None = None,
    ) -> bool:
        """True at the line's end. False if abandoned, or if the way on must be planned again."""
        router = self.router
        while not abandon() and self.router is router:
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
        await self.go_home(helm, self.settings.speed_mps)

    async def back_off(self, helm: Helm, cleared: Callable[[], bool]) -> None:
        """Stop, go back the way the boat came, and keep out of that place from then on."""
        pose = self.pose()
        if pose is None:
            await helm.keep(Hold(), until=cleared)
            return
        met_at = pose.east_m, pose.north_m
        self.water.shoals.append(Shoal(met_at, math.radians(90 - pose.heading_deg)))
        if self.desk:
            self.desk.report_shoal(pose)
        if math.hypot(pose.east_mps, pose.north_mps) > 0.25:
            braked_s = now() + BRAKE_S
            await helm.keep(Brake(), until=lambda: now() >= braked_s)
        await self._retrace(helm, lambda here: cleared() and math.dist(here, met_at) >= BACK_OFF_M)
        async with anyio.create_task_group() as group:
            group.start_soon(helm.keep, Hold())
            await self._route_again(self.position() or met_at)
            group.cancel_scope.cancel()
        await helm.keep(Hold(), until=cleared)

    async def _retrace(self, helm: Helm, far_enough: Callable[[Point], bool]) -> None:
        track, self._retracing = self.water.track, True
        try:
            async for _ in Every(REFRESH_S):
                if (here := self.position()) is None:
                    continue
                while len(track) > self._wake_starts and math.dist(here, track[-1]) < 3:
                    track.pop()
                if far_enough(here) or len(track) <= self._wake_starts:
                    return
                helm.steer(FollowLine(here, track[-1], self.settings.slow_speed_mps))
        finally:
            self._retracing = False

    async def _route_again(self, here: Point) -> None:
        water = self.water
        frozen = replace(water, shoals=list(water.shoals), track=list(water.track))
        router = await self.context.host.compute(partial(frozen.build_router, here), ROUTER_COST_S)
        if self.water is water:
            self.router = router

    def _landing_place(self) -> Point:
        """Home, or the nearest safe water if the boat has been turned back on its doorstep."""
        home, shoals = self.water.home, self.water.shoals
        reach_m = math.dist(home, self.router.nearest(home)) + BACK_OFF_M
        turned_back = sum(math.dist(shoal.met_at, home) < reach_m for shoal in shoals)
        return self.router.nearest(home) if turned_back > 1 else home

    async def _keep_reckoning(self) -> None:
        """Note the track, and tell the battery assessor how far home is."""
        routed_s = -math.inf
        async for time_s in Every(1.0):
            if not self.context.authority.engaged:
                self.way_home_m, routed_s = 0.0, -math.inf
            elif here := self.position():
                if not self._retracing:
                    self.water.note_position(here)
                if time_s - routed_s >= 5:
                    routed_s = time_s
                    self.way_home_m = route_length_m(self.router.route(here, self.water.home))
            self.context.bus.publish(WayHome(round(self.way_home_m, 1)), "vehicle")
