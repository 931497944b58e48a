"""Whether each site can be reached, at all and on the battery that is left."""

import math

import shapely

from daemon.base.errors import BadInput, GrebeError
from daemon.geo.frame import Point
from daemon.messages.state import Endurance
from missions.sampling.settings import SamplingSettings
from missions.vehicles.copter.return_flight import LANDING_COST
from missions.vehicles.payloads.sampler.payload import Sampler

DIP_S = 70.0  # down and up again, and a vial's pumping
MOST_NAMED = 5


class Itinerary:
    """The itinerary judges whether each site can be reached, and the way back flown."""

    def __init__(self, sampler: Sampler, settings: SamplingSettings, home: Point) -> None:
        self._sampler, self._copter = sampler, sampler.copter
        self._settings, self._home = settings, home

    def place(self, site: int) -> Point:
        chosen = self._settings.sites[site]
        return self._copter.frame.to_metres(chosen.lon_deg, chosen.lat_deg)

    def check(self, first: int) -> None:
        settings = self._settings
        faults = [
            f"{settings.name_of(site)} {fault}"
            for site in range(first, len(settings.sites))
            if (fault := self._fault(site))
        ]
        if faults:
            more = f"; and {len(faults) - MOST_NAMED} more" if len(faults) > MOST_NAMED else ""
            raise BadInput(f"sites: {'; '.join(faults[:MOST_NAMED])}{more}")

    def has_battery_for(self, site: int, here: Point) -> bool:
        endurance = self._copter.context.bus.latest(Endurance, 30.0)
        return endurance is None or self._cost_m(site, here) <= endurance.range_m

    def check_ready_for(self, site: int) -> None:
        """On the ground, before a flight."""
        if not self._sampler.rack.free:
            raise GrebeError(
                "every vial is used; swap them, then `grebe mission send vials_swapped`"
            )
        if not self.has_battery_for(site, self._home):
            raise GrebeError(f"the battery is too low to sample {self._settings.name_of(site)}")

    def _cost_m(self, site: int, here: Point) -> float:
        """In metres of cruising, as the battery's range is."""
        place, airframe = self.place(site), self._sampler.settings
        hovering_m = airframe.speed_mps * (DIP_S + self._settings.flush_s)
        landing_m = LANDING_COST * max(airframe.return_height_m, self._settings.cruise_m)
        return math.dist(here, place) + hovering_m + math.dist(place, self._home) + landing_m

    def _fault(self, site: int) -> str | None:
        settings, context, frame = self._settings, self._copter.context, self._copter.frame
        chosen, place = settings.sites[site], self.place(site)
        if (far_m := math.dist(place, self._home)) > settings.reach_m:
            swapped = frame.to_metres(chosen.lat_deg, min(max(chosen.lon_deg, -90), 90))
            is_swapped = math.dist(swapped, self._home) < 1e4
            hint = " (are latitude and longitude swapped?)" if is_swapped else ""
            return f"is {far_m:,.0f} m away, and reach_m is {settings.reach_m:g}{hint}"
        endurance = context.bus.latest(Endurance, 30.0)
        if endurance and self._cost_m(site, self._home) > endurance.full_range_m:
            return f"is {far_m:,.0f} m away, which is out of range even on a full battery"
        point, fence = shapely.Point(place), context.geofence
        if fence and not frame.project(fence.allowed()).covers(point.buffer(fence.margin_m)):
            return "is outside the geofence, or within its margin"
        if settings.water and not frame.project(settings.water).covers(point):
            return "is not on the water"
        return None
