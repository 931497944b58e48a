"""A sampler's copter skims the water when told to, and otherwise keeps clear of it."""

import cmath
import math
from collections.abc import Callable
from typing import Any

import anyio
import shapely
from shapely.geometry.base import BaseGeometry

from daemon.base.clock import Every, wait_until
from daemon.base.errors import GrebeError
from daemon.base.files import packaged_toml
from daemon.control.actions import GIVE_UP_AND_RETURN, SafetyAction, Severity
from daemon.control.authority import REFRESH_S, Helm, Hold, Setpoint
from daemon.geo.areas import Area
from daemon.geo.frame import LocalFrame
from daemon.messages.sampling import (
    VIAL_STOPS,
    RebootSampler,
    SamplerState,
    Situation,
    VialsSwapped,
)
from daemon.messages.state import Pose
from daemon.messages.targets import Target, VelocityTarget
from missions.algorithms.estimation.rangers import MAX_RANGE_M
from missions.vehicles.copter.copter import CLIMB, Copter
from missions.vehicles.copter.payload import Payload
from missions.vehicles.copter.setpoints import FlyTo
from missions.vehicles.payloads.sampler.rack import Rack
from missions.vehicles.payloads.sampler.sensors import SamplerSensors
from missions.vehicles.payloads.sampler.settings import SamplerSettings
from missions.vehicles.payloads.sampler.skimming import CLIMB_MPS, HeightController, Skim

ESCAPE_M = 2.0  # climbed from wherever the danger was last felt
SITUATION_S = 0.5
REBOOT_REPEATS = 4
UPWIND_M = 5.0


class Sampler(Payload):
    """This payload is the sampler of Ore and others, with the safety actions of their Table 3."""

    name = "sampler"
    settings_type = SamplerSettings
    usual_drivers = ("sampler", "gill or nmea")
    figures = ("over_water_m", "vials_free")
    actions = (
        CLIMB,
        SafetyAction(
            "move_upwind",
            Severity.EVADE,
            takes_control=True,
            limit_s=60,
            fallback=GIVE_UP_AND_RETURN,
            doing="moving away from an obstacle",
        ),
        SafetyAction("slow"),
        SafetyAction("limit_descent", is_routine=True),
        SafetyAction("raise_sampling_height"),
        SafetyAction("extra_flush"),
        SafetyAction("reboot_sampler"),
    )
    requests = ("vials_swapped",)
    default_risk = packaged_toml(__package__, "risk.toml")

    def __init__(self, settings: SamplerSettings, copter: Copter) -> None:
        self.settings, self.copter, context = settings, copter, copter.context
        self.sensors = SamplerSensors(context.bus, settings, copter.deck_below)
        self.rack = Rack(context.journal)
        self.water: Area | None = None  # as a mission knows it
        self.extra_flushes = 0
        self._raisers: list[Helm] = []
        self._sink_limits = 0
        self._controller = HeightController(copter.step_s)
        self._escape_to_m: float | None = None
        self._obstacles: tuple[LocalFrame, BaseGeometry] | None = None
        context.bus.listen(SamplerState, lambda state: self.rack.compare(state.message))

    @property
    def is_escaping(self) -> bool:
        return self._escape_to_m is not None

    @property
    def raised_m(self) -> float:
        return self.settings.raise_m * min(max((h.risk for h in self._raisers), default=0), 1)

    def status(self) -> dict[str, Any]:
        height, wind = self.sensors.height, self.sensors.wind
        return {
            "over_water_m": round(height.height_m, 2) if height and height.ranged else None,
            "wet": self.sensors.wet,
            "stuck_sensors": sorted(self.sensors.tube.stuck),
            "wind_mps": wind and wind.mean_2min_mps,
            "vials_free": self.rack.free,
        }

    def servicing(self) -> str | None:
        if self.rack.free:
            return None
        return (
            "swap the vials and the battery, then `grebe mission send vials_swapped` and `resume`"
        )

    def check_request(self, event: str) -> None:
        if self.copter.is_aloft:
            raise GrebeError("the copter is flying, so its vials cannot have been swapped")

    async def request(self, event: str) -> None:
        await self.rack.swap()
        self.copter.context.bus.publish(VialsSwapped(rack=self.rack.number), "vehicle")

    def water_below(self) -> str | None:
        if self.sensors.wet:
            return "its tube is wet"
        if self.water is None or (here := self.copter.here()) is None:
            return self.copter.away_from_home()
        is_over = shapely.contains_xy(self.water, *self.copter.frame.to_degrees(*here.place))
        return "it is over the mission's water" if is_over else None

    def sense(self) -> None:
        self.sensors.publish()
        if height := self.sensors.height:
            self._controller.observe(height)
        if not self.copter.offboard.steers:
            self._escape_to_m = None

    def safety_override(self, setpoint: Setpoint | None, pose: Pose | None) -> Target | None:
        height, wet = self.sensors.height, self.sensors.wet
        if height is None:
            return VelocityTarget(up_mps=CLIMB_MPS) if isinstance(setpoint, Skim) else None
        skim = setpoint if isinstance(setpoint, Skim) and pose else None
        if skim:
            is_surprised = wet > 1 and not height.ranged and not height.blind_s
            is_deaf = self.sensors.sampler is None
            in_danger = (height.lost or is_surprised or is_deaf) and not self.is_escaping
        else:
            is_low = height.ranged and height.height_m < MAX_RANGE_M
            in_danger = is_low or wet > 1 or height.blind_s > 0
        altitude_m = self.sensors.filter.altitude_m
        if in_danger:
            self._escape_to_m = altitude_m + ESCAPE_M
        if self._escape_to_m is not None and altitude_m < self._escape_to_m:
            return VelocityTarget(up_mps=round(CLIMB_MPS + max(height.drift_mps, 0), 3))
        self._escape_to_m = None
        return None

    def target_for(self, setpoint: Setpoint | None, pose: Pose | None) -> Target | None:
        height = self.sensors.height
        if not (isinstance(setpoint, Skim) and pose and height):
            return None
        sink_mps = self.settings.slow_sink_mps if self._sink_limits else self.settings.sink_mps
        is_wary = self.sensors.wet > 0 or self.sensors.is_tilted
        return self._controller.target(setpoint, height, is_wary, pose, sink_mps)

    async def raise_sampling_height(self, helm: Helm, cleared: Callable[[], bool]) -> None:
        self._raisers.append(helm)
        try:
            await wait_until(cleared)
        finally:
            self._raisers.remove(helm)

    async def limit_descent(self, helm: Helm, cleared: Callable[[], bool]) -> None:
        self._sink_limits += 1
        try:
            await wait_until(cleared)
        finally:
            self._sink_limits -= 1

    async def climb(self, helm: Helm, cleared: Callable[[], bool]) -> None:
        """Near the water, any setpoint but a skim is an escape."""
        here = await self.copter.locate(helm)
        goal = FlyTo(here.place, here.altitude_m + ESCAPE_M, 1.0, is_sloped=False)
        await helm.keep(goal, until=lambda: self.sensors.filter.altitude_m > goal.altitude_m - 0.5)
        await helm.keep(Hold(), until=lambda: not self.is_escaping)

    async def slow(self, helm: Helm, cleared: Callable[[], bool]) -> None:
        helm.speed_limit_mps = self.settings.slow_speed_mps
        await wait_until(cleared)
        helm.speed_limit_mps = None

    async def extra_flush(self, helm: Helm, cleared: Callable[[], bool]) -> None:
        self.extra_flushes += 1

    async def reboot_sampler(self, helm: Helm, cleared: Callable[[], bool]) -> None:
        state = self.copter.context.bus.latest(SamplerState, math.inf)
        for _ in range(REBOOT_REPEATS):
            self.copter.context.bus.publish(
                RebootSampler(uptime_s=state.uptime_s if state else 0), "vehicle"
            )
            await anyio.sleep(REFRESH_S)

    async def move_upwind(self, helm: Helm, cleared: Callable[[], bool]) -> None:
        """Away from the nearest obstacle, and as much upwind as that allows."""
        here, wind = await self.copter.locate(helm), self.sensors.wind
        place, way = complex(*here.place), 0j
        if wind and wind.direction_deg is not None:
            way = cmath.rect(1, math.radians(90 - wind.direction_deg))
        if obstacles := self._nearby():
            nearest = shapely.shortest_line(obstacles, shapely.Point(here.place)).coords[0]
            away = cmath.rect(1, cmath.phase(place - complex(*nearest)))
            way += away * (1 + max(-(way / away).real, 0))
        goal = place + UPWIND_M * way / max(abs(way), 1e-9)
        await self.copter.fly_to(
            helm, FlyTo((goal.real, goal.imag), here.altitude_m + ESCAPE_M, 2.0), 1
        )

    def _nearby(self) -> BaseGeometry | None:
        fence = self.copter.context.geofence
        if fence is None or not fence.exclude:
            return None
        if self._obstacles is None or self._obstacles[0] is not self.copter.frame:
            self._obstacles = (
                self.copter.frame,
                self.copter.frame.project(shapely.union_all(fence.exclude)),
            )
        return self._obstacles[1]

    async def run(self) -> None:
        """Publish the situation, for the assessors."""
        settings = self.settings
        async for _ in Every(SITUATION_S):
            if (here := self.copter.here()) is None or (home := self.copter.home()) is None:
                continue
            user, state, obstacles = settings.operator, self.sensors.sampler, self._nearby()
            stands = self.copter.frame.to_metres(user.lon_deg, user.lat_deg) if user else home.place
            degrees = self.copter.frame.to_degrees(*here.place)
            is_over = bool(shapely.contains_xy(self.water, *degrees)) if self.water else None
            water_ml = sum(
                min(settings.flow_mlps * state.pumped_s[stop - 1], settings.vial_ml)
                for stop in VIAL_STOPS
                if state and state.rack == self.rack.number
            )
            situation = Situation(
                over_water=True if self.sensors.wet else is_over,
                operator_m=round(
                    math.dist((*here.place, here.altitude_m), (*stands, home.altitude_m)), 1
                ),
                base_manhattan_m=round(
                    sum(abs(a - b) for a, b in zip(here.place, home.place, strict=True)), 1
                ),
                obstacle_m=round(obstacles.distance(shapely.Point(here.place)), 1)
                if obstacles
                else None,
                mass_kg=round(settings.mass_kg + water_ml / 1000, 3),
            )
            self.copter.context.bus.publish(situation, "vehicle")
