"""A route as a copter flies it."""

import math
from collections.abc import Sequence
from typing import Any

import anyio
import shapely

from daemon.base.errors import GrebeError
from daemon.control.authority import Helm, Hold
from daemon.geo.frame import LocalFrame, Point
from daemon.messages.orders import PointGimbal, Refused, ask
from daemon.messages.state import Pose
from missions.vehicles.copter.copter import Copter
from missions.vehicles.copter.setpoints import FlyTo, Spot
from missions.waypoints.follower import RouteFollower, legs, place_of
from missions.waypoints.settings import WaypointsSettings
from missions.waypoints.steps import Step

LOWEST_M, HIGHEST_M = 1.0, 500.0
TURN_S, FACING_DEG = 20.0, 5.0


class ByAir(RouteFollower):
    """This follows a route with a copter."""

    requests: tuple[str, ...] = ("go_home", "skip", "land")

    _home: Spot

    def __init__(self, copter: Copter, settings: WaypointsSettings) -> None:
        self._copter, self._settings = copter, settings
        self._height_m = settings.height_m  # the last that the route gave
        self._heading_deg: float | None = None
        self._goal: FlyTo | None = None

    @property
    def is_down(self) -> bool:
        return not self._copter.is_aloft

    async def prepare(
        self, steps: Sequence[Step], memory: dict[str, Any] | None
    ) -> dict[Step, str]:
        copter = self._copter
        if (home := copter.home()) is None:
            raise GrebeError("the copter has no position yet; see `grebe status`")
        self._home = home
        if memory:
            place = copter.frame.to_metres(*memory["home"])
            # A reboot gives the barometer a new datum, so the latest one at home is taken.
            is_same = math.dist(place, home.place) < 10
            self._home = Spot(place, home.altitude_m if is_same else memory["altitude_m"])
            self._height_m, self._heading_deg = memory["height_m"], memory["heading_deg"]
            return {}
        return self._height_faults(steps) | self._fence_faults(steps)

    @property
    def launch(self) -> tuple[LocalFrame, Point]:
        return self._copter.frame, self._home.place

    def remember(self) -> dict[str, Any]:
        return {
            "home": self._copter.frame.to_degrees(*self._home.place),
            "altitude_m": self._home.altitude_m,
            "height_m": self._height_m,
            "heading_deg": self._heading_deg,
        }

    async def do(self, helm: Helm, step: Step, speed_mps: float | None) -> str | None:
        copter = self._copter
        speed_mps = speed_mps or copter.settings.speed_mps
        match step.action:
            case "take_off" | "go":
                await self._go(helm, step, speed_mps)
            case "land":
                if place := place_of(step, copter.frame):
                    await self._go(helm, step, speed_mps)
                    await copter.fly_over(helm, place, -math.inf, speed_mps)
                await self._land(helm, place)
            case "return":
                await self.go_home(helm, speed_mps)
            case "face":
                return await self._face(helm, step.yaw_deg or 0.0)
            case "gimbal":
                try:
                    await ask(
                        copter.context.bus,
                        PointGimbal(pitch_deg=step.pitch_deg or 0, yaw_deg=step.yaw_deg or 0),
                    )
                except Refused as refusal:
                    return str(refusal)
        return None

    async def linger(self, helm: Helm) -> None:
        await helm.keep(self._goal or Hold())

    async def go_home(self, helm: Helm, speed_mps: float | None) -> None:
        copter, home = self._copter, self._home
        altitude_m = home.altitude_m + copter.settings.return_height_m
        here = copter.here()
        if self.is_down and here and math.dist(here.place, home.place) > 10:
            await copter.take_off(helm, altitude_m)
        if not self.is_down:
            await copter.fly_over(
                helm, home.place, altitude_m, speed_mps or copter.settings.speed_mps
            )
        await self._land(helm, home.place)

    def check_request(self, event: str) -> None:
        if event == "land":
            self._copter.check_landing()

    async def land(self, helm: Helm) -> None:
        await self._land(helm, None)

    async def _land(self, helm: Helm, place: Point | None) -> None:
        self._goal = None
        await self._copter.land_at(helm, place)

    async def _go(self, helm: Helm, step: Step, speed_mps: float) -> None:
        copter = self._copter
        self._height_m = self._height_of(step, self._height_m) or copter.settings.safe_height_m
        altitude_m = self._home.altitude_m + self._height_m
        if rises := self.is_down:
            await copter.take_off(helm, altitude_m)
        here = await copter.locate(helm)
        if rises:
            await copter.climb_to(helm, max(altitude_m, here.altitude_m))
        place = place_of(step, copter.frame) or here.place
        # Only after a diversion can the straight way leave the fence.
        for corner in await copter.airspace.corners(copter.frame, here.place, place):
            await copter.fly_to(helm, FlyTo(corner, altitude_m, speed_mps, self._heading_deg))
        self._goal = FlyTo(place, altitude_m, speed_mps, self._heading_deg)
        await copter.fly_to(helm, self._goal, step.radius_m)
        self._heading_deg = None if step.action == "go" else self._heading_deg

    async def _face(self, helm: Helm, heading_deg: float) -> str | None:
        """It keeps this heading as far as the next waypoint."""
        copter, self._heading_deg = self._copter, heading_deg
        if self.is_down:
            return None

        def faces() -> bool:
            pose = copter.context.bus.latest(Pose, 0.5)
            return bool(
                pose and abs(math.remainder(pose.heading_deg - heading_deg, 360)) < FACING_DEG
            )

        at = self._goal or await copter.locate(helm)
        self._goal = FlyTo(at.place, at.altitude_m, 1.0, heading_deg)
        with anyio.move_on_after(TURN_S):
            await helm.keep(self._goal, until=faces)
        return None if faces() else "the copter did not turn"

    def _height_of(self, step: Step, last_m: float | None) -> float | None:
        if step.height_m is None:
            return last_m if step.action == "land" else self._settings.height_m or last_m
        return step.height_m - (self._home.altitude_m if step.above_sea else 0)

    def _height_faults(self, steps: Sequence[Step]) -> dict[Step, str]:
        faults, height_m = {}, self._height_m
        for step in steps:
            if step.above_terrain:
                faults[step] = "its height is above the terrain, which Grebe does not know"
            elif step.action in ("go", "take_off"):
                if (height_m := self._height_of(step, height_m)) is None:
                    raise GrebeError(f"{step} has no height; give the mission a height_m")
                # At the desk home's altitude is unknown, and so is a height that was above the sea.
                if height_m < LOWEST_M or height_m > HIGHEST_M:
                    limits = f"{LOWEST_M:g} to {HIGHEST_M:g} m"
                    faults[step] = f"it is {height_m:.1f} m above home, and not {limits}"
        return faults

    def _fence_faults(self, steps: Sequence[Step]) -> dict[Step, str]:
        fence, frame = self._copter.context.geofence, self._copter.frame
        if fence is None:
            return {}
        allowed = frame.project(fence.allowed())
        roomy = allowed.buffer(-fence.margin_m)
        return {
            step: "the way to it leaves the geofence, or ends within its margin"
            for step, leg in legs(steps, frame, self._home.place)
            if not allowed.covers(leg)
            or not roomy.covers(shapely.Point(place_of(step, frame) or ()))
        }
