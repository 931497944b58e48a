"""Flies out to the ROV, finds its beam, stays in it for a time, and comes home."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import anyio

from daemon.base.clock import now
from daemon.base.errors import BadInput, GrebeError
from daemon.control.authority import Helm, Hold
from daemon.control.vehicle import Vehicle
from daemon.geo.frame import Point
from daemon.messages.laser import RovFix
from daemon.messages.state import Drift, Endurance, Pose, WayHome
from daemon.mission.base import Mission, MissionContext, Outlook, Route, Suitability
from missions.laser.chart import LaserChart
from missions.laser.from_deck import LaserFromDeck
from missions.laser.settings import LaserSettings
from missions.laser.tracking_session import FIX_MAX_AGE_S, PHASES, TrackingSession, blindness
from missions.vehicles.copter.copter import carries, payload_of
from missions.vehicles.copter.return_flight import LANDING_COST
from missions.vehicles.copter.setpoints import FlyTo, Spot
from missions.vehicles.payloads.deck.payload import DeckGear
from missions.vehicles.payloads.laser.payload import LaserReceiver

SPARE_S = 30.0  # of battery, so that it turns for home before the risk response must
REVIEW_S, STEADY_S = 1.0, 2.0
SAFE_ABOVE_M = 2.0
WIND_KNOWN_S = 45.0  # any sooner, and one gust would pass for the mean


@dataclass
class Tally:
    """A tally holds how far the tracking has come, and is the mission's checkpoint."""

    home: list[float]  # longitude, latitude and altitude
    last: list[float] | None = None  # where the beam was
    tracked_s: float | None = None  # since first contact
    lit_s: float = 0.0
    sought_s: float = 0.0  # since it was last in contact
    losses: int = 0
    trouble: str | None = None
    mount_error_deg: list[float] | None = None


class Laser(Mission):
    """This mission finds an ROV's laser, and stays in its beam."""

    settings_type = LaserSettings
    chart_type = LaserChart
    requests = ("go_home", "alight", "take_off")

    _tally: Tally | None = None

    def __init__(self, settings: LaserSettings, context: MissionContext) -> None:
        self._laser = _receiver_of(context)
        self._settings, self._bus, self._copter = settings, context.bus, self._laser.copter
        self._fence = context.geofence
        self._session: TrackingSession | None = None

    @classmethod
    def create(cls, settings: Any, context: MissionContext) -> Mission:
        if (gear := payload_of(context.vehicle, DeckGear)) is None:
            return cls(settings, context)
        below_deck = settings.model_copy(update={"water_m": -gear.settings.freeboard_m})
        return LaserFromDeck(cls(below_deck, context), context)

    @classmethod
    def suitability(cls, kind: str | None, vehicle: type[Vehicle] | None) -> Suitability:
        return Suitability.MADE_FOR if carries(vehicle, LaserReceiver) else Suitability.UNSUITED

    async def prepare(self, checkpoint: dict[str, Any] | None) -> None:
        copter = self._copter
        if (home := copter.home()) is None:
            raise GrebeError("the copter has no position yet; see `grebe status`")
        if checkpoint:
            self._tally = Tally(**checkpoint)
            return
        self._tally = Tally([*copter.frame.to_degrees(*home.place), home.altitude_m])
        self.check_start()

    def check_start(self) -> None:
        settings = self._settings
        if cause := blindness(self._laser, settings):
            raise GrebeError(f"{cause}; see `grebe status`")
        if cause := self._too_windy():
            raise GrebeError(cause)
        if settings.method == "rov" and self._bus.latest(RovFix, FIX_MAX_AGE_S) is None:
            raise GrebeError('method = "rov" needs the ROV\'s acoustic position, and there is none')
        if (place := self._where_to_look(Tally([]))) is None:
            raise GrebeError("the ROV has no acoustic position, and the mission gives no guess")
        if home := self._copter.home():
            self._check_reach(place, home)

    async def appraise(self) -> Outlook:
        copter, settings = self._copter, self._settings
        home, here, place = copter.home(), copter.here(), self._where_to_look(Tally([]))
        if not (home and here and place):
            return Outlook(notes=("The ROV's position is not known yet.",))
        self._check_reach(place, home)
        speed_mps = copter.settings.speed_mps
        effort_m = 2 * math.dist(here.place, place) + LANDING_COST * settings.cruise_m
        effort_m += 60 * settings.minutes * speed_mps
        path = copter.frame.all_to_degrees([here.place, place, here.place])
        note = "It follows the ROV from there. The search for the beam takes extra time."
        return Outlook(routes=(Route(path, effort_m / speed_mps / 60, effort_m),), notes=(note,))

    def _check_reach(self, place: Point, home: Spot) -> None:
        copter, settings = self._copter, self._settings
        if (far_m := math.dist(place, home.place)) > settings.reach_m:
            raise BadInput(f"the ROV is {far_m:,.0f} m away, and reach_m is {settings.reach_m:g}")
        if self._fence and not self._fence.covers(*copter.frame.to_degrees(*place)):
            raise BadInput("the ROV is outside the geofence")
        if self._spare_m(2 * far_m + LANDING_COST * settings.cruise_m) < 0:
            raise GrebeError(f"the battery is too low to fly {far_m:,.0f} m out and back")

    def check_request(self, event: str) -> None:
        if event == "alight" and not self._laser.settings.amphibious:
            raise GrebeError("it would sink; `vehicle.amphibious` is not set")

    def on_request(self, event: str) -> None:
        self._session = None

    async def act(self, state: str, helm: Helm) -> str:
        tally, copter = self._tally, self._copter
        assert tally
        if state in PHASES:
            return await self._pursue(helm, state, tally)
        match state:
            case "transit":
                return await self._go_out(helm, tally)
            case "waiting":
                return await self._wait(helm, tally)
            case "alighting":
                if copter.is_aloft:
                    await self._laser.keep_home(self._home(tally))
                await copter.touch_down(helm)
                return "alighted"
            case "afloat":
                await copter.touch_down(helm)
                while self._spare_m(self._way_home_m(tally)) > 0:
                    await anyio.sleep(REVIEW_S)
                tally.trouble = "the battery is low"
                return "go_home"
        here = await copter.locate(helm)
        if copter.is_aloft or math.dist(here.place, self._home(tally).place) > 10:
            await self._fly_to(helm, tally, self._home(tally).place)
        await copter.land_at(helm, self._home(tally).place)
        return "landed"

    def checkpoint(self) -> dict[str, Any]:
        return asdict(self._tally) if self._tally else {}

    def progress(self) -> dict[str, Any]:
        tally = self._tally or Tally([])
        tracked_s = tally.tracked_s or 0.0
        return {
            "fraction": round(min(tracked_s / 60 / self._settings.minutes, 1), 3),
            "tracked_s": round(tracked_s),
            "lit_share": round(min(tally.lit_s / tracked_s, 1), 3) if tracked_s else None,
            "losses": tally.losses,
            "mount_error_deg": tally.mount_error_deg,
            "trouble": tally.trouble,
        }

    async def conclude(self) -> dict[str, Any]:
        tally, wanted_s = self._tally, 60 * self._settings.minutes
        if tally is None or not tally.trouble:
            return {}
        if tally.tracked_s is None:
            raise GrebeError(f"no contact was made: {tally.trouble}")
        warning = f"it tracked for only {tally.tracked_s:.0f} of {wanted_s:g} s: {tally.trouble}"
        return {"warning": warning} if tally.tracked_s < wanted_s else {}

    def _home(self, tally: Tally) -> Spot:
        return Spot(self._copter.frame.to_metres(*tally.home[:2]), tally.home[2])

    def _where_to_look(self, tally: Tally) -> Point | None:
        fix, guess = self._bus.latest(RovFix, FIX_MAX_AGE_S), self._settings.guess
        place = fix if fix and self._settings.search == "rov" else None if tally.last else guess
        degrees = [place.lon_deg, place.lat_deg] if place else tally.last
        return self._copter.frame.to_metres(*degrees) if degrees else None

    def _way_home_m(self, tally: Tally) -> float:
        here, way = self._copter.here(), self._bus.latest(WayHome, 30.0)
        level_m = math.dist(here.place, self._home(tally).place) if here else 0.0
        effort_m = (way.effort_m or way.distance_m) if way else 0.0
        return max(level_m + LANDING_COST * self._settings.cruise_m, effort_m)

    def _spare_m(self, way_m: float) -> float:
        endurance = self._bus.latest(Endurance, 30.0)
        range_m = endurance.range_m if endurance else math.inf
        return range_m - way_m - SPARE_S * self._copter.settings.speed_mps

    async def _fly_to(self, helm: Helm, tally: Tally, place: Point) -> None:
        copter, settings = self._copter, self._settings
        altitude_m = tally.home[2] + max(settings.water_m, 0) + settings.cruise_m
        if not copter.is_aloft:
            await copter.take_off(helm, altitude_m)
            self._laser.filter.assume(tally.home[2] + settings.water_m)
        await copter.fly_over(helm, place, altitude_m, copter.settings.speed_mps)

    async def _go_out(self, helm: Helm, tally: Tally) -> str:
        here = await self._copter.locate(helm)
        await self._fly_to(helm, tally, self._where_to_look(tally) or here.place)
        while (pose := self._bus.latest(Pose, 0.5)) is None:
            await self._copter.locate(helm)
        self._session = TrackingSession(self._laser, self._settings, pose)
        return "arrived"

    async def _pursue(self, helm: Helm, state: str, tally: Tally) -> str:
        if (session := self._session) is None:
            return "interrupted"
        while True:
            started_s, lit_s = now(), session.lit_s
            event = await session.go_on(helm, state, started_s + REVIEW_S)
            self._count(tally, state, event, now() - started_s)
            tally.lit_s += session.lit_s - lit_s
            tally.mount_error_deg = session.mount_error_deg or tally.mount_error_deg
            if cause := blindness(self._laser, self._settings):
                tally.trouble, event = cause, "blinded"
            if event := self._reason_to_leave(tally) or event:
                return event

    def _count(self, tally: Tally, state: str, event: str | None, seconds: float) -> None:
        tally.sought_s = 0.0 if state == "tracking" else tally.sought_s + seconds
        tally.losses += event == "lost"
        if tally.tracked_s is not None or event == "contact":
            tally.tracked_s = 0.0 if tally.tracked_s is None else tally.tracked_s + seconds
        if state == "tracking" and (here := self._copter.here()):
            tally.last = list(self._copter.frame.to_degrees(*here.place))

    def _reason_to_leave(self, tally: Tally) -> str | None:
        if tally.sought_s > self._settings.search_s:
            tally.trouble = f"the beam was not found in {self._settings.search_s:g} s"
        elif self._spare_m(self._way_home_m(tally)) < 0:
            tally.trouble = "the battery is low"
        elif cause := self._too_windy():
            tally.trouble = cause
        elif (tally.tracked_s or 0) < 60 * self._settings.minutes:
            return None
        return "go_home"

    def _too_windy(self) -> str | None:
        """A copter leans into the wind, and a fixed receiver then looks past the beam."""
        on_gimbal, wind = self._laser.settings.receiver_on_gimbal, self._bus.latest(Drift, 5.0)
        limit_mps = self._settings.wind_limit_mps(on_gimbal)
        if wind is None or wind.observed_s < WIND_KNOWN_S:
            return None
        if (wind_mps := math.hypot(wind.east_mps, wind.north_mps)) <= limit_mps:
            return None
        is_own = on_gimbal or self._settings.most_wind_mps
        of, advice = (
            ("the mission", "") if is_own else ("a fixed receiver", "; a gimbal allows more")
        )
        return f"the wind is {wind_mps:.1f} m/s, and the limit for {of} is {limit_mps:g}{advice}"

    async def _wait(self, helm: Helm, tally: Tally) -> str:
        copter, self._session = self._copter, None
        started_s = blind_s = now()

        def is_over() -> bool:
            nonlocal blind_s
            if cause := blindness(self._laser, self._settings):
                tally.trouble, blind_s = cause, now()
            return now() - blind_s > STEADY_S or now() - started_s > self._settings.wait_s

        here = await copter.locate(helm)
        above = (
            FlyTo(here.place, here.altitude_m + SAFE_ABOVE_M, 1.0) if copter.is_aloft else Hold()
        )
        await helm.keep(above, until=is_over)
        if now() - blind_s <= STEADY_S:
            return "go_home"
        tally.trouble = None
        return "recovered"


def _receiver_of(context: MissionContext) -> LaserReceiver:
    if (receiver := payload_of(context.vehicle, LaserReceiver)) is None:
        raise GrebeError('tracking needs a [vehicle] with a receiver, such as "laser_copter"')
    return receiver
