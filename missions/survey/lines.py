"""One boat on lines that are planned once: sail to a leg, sound along it, and come home."""

import math
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

from daemon.base.clock import now
from daemon.control.authority import Helm
from daemon.geo.areas import without
from daemon.mission.base import Line, Mission, MissionContext
from missions.algorithms.guidance.known_water import KnownWater
from missions.algorithms.guidance.routing import ROUTER_COST_S, Router
from missions.algorithms.planning.lawnmower import Leg, clip
from missions.survey.chart import SurveyChart
from missions.survey.planning import plan_survey
from missions.survey.results import conclude_survey
from missions.survey.settings import SurveySettings
from missions.vehicles.boat.boat import OFF_TRACK_M, Boat
from missions.vehicles.boat.setpoints import FollowLine

PLAN_COST_S = 5.0


@dataclass
class Tally:
    """A tally holds how much of a survey has been sounded or skipped."""

    legs_done: int = 0
    sounded_m: float = 0.0
    skipped_m: float = 0.0  # shoals, and legs that the operator skipped
    elapsed_s: float = 0.0  # pauses do not count


class LineSurvey(Mission):
    """This survey sounds lines that are planned once."""

    settings_type = SurveySettings
    chart_type = SurveyChart
    requests = ("go_home", "skip")

    _water: KnownWater

    def __init__(self, settings: SurveySettings, context: MissionContext, boat: Boat) -> None:
        self._settings = settings
        self._context = context
        self._boat = boat
        self._speed_mps = settings.speed_mps or boat.settings.speed_mps
        self._legs: list[Leg] = []  # still to do; the first shortens as it is sounded
        self._tally = Tally()
        self._acting_since_s: float | None = None

    async def prepare(self, checkpoint: dict[str, Any] | None) -> None:
        router = await self._plan(checkpoint)
        self._boat.enter(self._water, router)

    async def preview(self) -> list[Line]:
        await self._plan(None)
        return self.paths()

    def paths(self) -> list[Line]:
        return [self._water.frame.all_to_degrees(leg) for leg in self._legs]

    async def _plan(self, checkpoint: dict[str, Any] | None) -> Router:
        settings, compute = self._settings, self._context.host.compute
        self._boat.check_speed(self._speed_mps)
        afloat = without(settings.water or settings.area, settings.exclude, "exclude")
        water = self._water = self._boat.look_around(afloat, settings.margin_m)
        if checkpoint is None:
            planning = partial(plan_survey, settings, water, self._speed_mps)
            router, self._legs = await compute(planning, PLAN_COST_S)
            # Giving up a quarter of the gap between lines costs the map little.
            water.shoal_radius_m = max(
                water.shoal_radius_m, router.region.area / self._left_m() / 4
            )
        else:
            here, to_metres = water.home, water.frame.to_metres
            water.recall(checkpoint["water"])
            router = await compute(partial(water.build_router, here), ROUTER_COST_S)
            self._legs = [(to_metres(*start), to_metres(*end)) for start, end in checkpoint["legs"]]
            self._tally = Tally(**checkpoint["tally"])
        return router

    async def act(self, state: str, helm: Helm) -> str:
        activities = {"transit": self._transit, "sounding": self._sound, "returning": self._return}
        self._acting_since_s = started_s = now()
        try:
            return await activities[state](helm)
        finally:
            self._tally.elapsed_s += now() - started_s
            if self._acting_since_s == started_s:
                self._acting_since_s = None

    def on_request(self, event: str) -> None:
        if event == "skip" and self._legs:
            self._tally.skipped_m += math.dist(*self._legs.pop(0))

    def checkpoint(self) -> dict[str, Any]:
        to_degrees = self._water.frame.to_degrees
        return {
            "legs": [(to_degrees(*start), to_degrees(*end)) for start, end in self._legs],
            "tally": asdict(self._tally) | {"elapsed_s": self._elapsed_s()},
            "water": self._water.remember(),
        }

    def progress(self) -> dict[str, Any]:
        tally = self._tally
        behind_m = tally.sounded_m + tally.skipped_m
        return {
            "fraction": round(behind_m / (behind_m + self._left_m()), 3),
            "legs_done": tally.legs_done,
            "legs_left": len(self._legs),
            "sounded_m": round(tally.sounded_m),
            "skipped_m": round(tally.skipped_m),
            "shoals": len(self._water.shoals),
            "elapsed_s": round(self._elapsed_s()),
        }

    async def conclude(self) -> dict[str, Any]:
        return await conclude_survey(self._settings, self._context)

    async def _transit(self, helm: Helm) -> str:
        self._cut_out_shoals()
        if not self._legs:
            return "no_legs_left"
        if await self._boat.go_to(helm, self._legs[0][0], self._speed_mps, self._time_is_up):
            return "reached_leg"
        return "time_up" if self._time_is_up() else "diverted"

    async def _sound(self, helm: Helm) -> str:
        line, here = FollowLine(*self._legs[0], self._speed_mps), self._boat.position()
        reach_m = OFF_TRACK_M + self._boat.settings.capture_radius_m
        if here is None or math.dist(here, line.start) > 1.5 * reach_m:  # it drifted while paused
            return "diverted"

        def advance() -> bool:
            if here := self._boat.position():
                self._mark_sounded(line, line.locate(here)[0])
            return self._time_is_up()

        if not await self._boat.follow(helm, line, advance):
            return "time_up" if self._time_is_up() else "diverted"
        self._tally.sounded_m += math.dist(*self._legs.pop(0))
        self._tally.legs_done += 1
        return "leg_done"

    async def _return(self, helm: Helm) -> str:
        await self._boat.go_home(helm, self._speed_mps)
        return "arrived"

    def _mark_sounded(self, line: FollowLine, along_m: float) -> None:
        left_m = math.dist(*self._legs[0])
        if 0 < line.length_m - along_m < left_m:
            reached = complex(*line.start) + along_m * line.direction
            self._legs[0] = (reached.real, reached.imag), line.end
            self._tally.sounded_m += left_m - math.dist(*self._legs[0])

    def _cut_out_shoals(self) -> None:
        while self._legs:
            parts = clip(self._legs[:1], self._boat.router.region)
            kept_m = sum(math.dist(*part) for part in parts)
            self._tally.skipped_m += max(math.dist(*self._legs[0]) - kept_m, 0.0)
            self._legs[:1] = parts
            if parts:
                return

    def _left_m(self) -> float:
        return sum(math.dist(*leg) for leg in self._legs)

    def _elapsed_s(self) -> float:
        since_s = self._acting_since_s
        return self._tally.elapsed_s + (0.0 if since_s is None else now() - since_s)

    def _time_is_up(self) -> bool:
        homeward_s = self._boat.homeward_s(self._speed_mps)
        return self._elapsed_s() + homeward_s >= 60 * (self._settings.minutes or math.inf)
