"""A boat's side of the orders that concern waypoints. They are kept with or without a mission."""

import math
from collections.abc import Callable

import shapely

from daemon.base.errors import BadInput, GrebeError
from daemon.control.vehicle import VehicleContext
from daemon.datalink.commands import (
    AddWaypoint,
    HeadingGains,
    Last,
    ListWaypoints,
    Reached,
    RemoveWaypoint,
    ShoalMet,
    Waypoint,
)
from daemon.datalink.radio import Radio
from daemon.datalink.sentences import Sentence
from daemon.geo.areas import unwrap
from daemon.geo.utm import projection, zone_at
from daemon.messages.bus import Stamped
from daemon.messages.events import MissionChanged
from daemon.messages.sensors import Fix
from daemon.messages.state import Pose
from missions.vehicles.boat.waypoint_queue import Mark, WaypointQueue

MOST_LISTED = 50


class WaypointServer:
    """The server answers the radio's orders to add, remove and list waypoints."""

    def __init__(
        self, radio: Radio, context: VehicleContext, tune: Callable[[HeadingGains], None]
    ) -> None:
        self._radio, self._bus = radio, context.bus
        self._fence = context.geofence.allowed() if context.geofence else None
        self._ended: int | None = None
        self.queue: WaypointQueue = WaypointQueue(
            lambda: radio.journal.remember("waypoints", self.queue.remember)
        )
        radio.journal.recall("waypoints", None, self.queue.recall)
        radio.on(AddWaypoint, self._add)
        radio.on(RemoveWaypoint, self._remove)
        radio.on(ListWaypoints, self._list)
        radio.on(Last, lambda last, _: self.queue.end_at(last.index))
        radio.on(HeadingGains, lambda gains, _: tune(gains))
        context.bus.listen(MissionChanged, self._clear_at_the_end)

    def report_reached(self, index: int) -> None:
        self._radio.send(self._radio.settings.station, Reached(index=index))

    def report_shoal(self, pose: Pose, course_deg: float) -> None:
        place = {"lat_deg": round(pose.lat_deg, 6), "lon_deg": round(pose.lon_deg, 6)}
        shoal = ShoalMet(**place, course_deg=round(course_deg))
        self._radio.send(self._radio.settings.station, shoal)

    def _add(self, order: AddWaypoint, _: Sentence) -> None:
        utm = projection(order.zone or self._own_zone())
        lon_deg, lat_deg = utm(order.easting_m, order.northing_m, inverse=True)
        place = shapely.Point(lon_deg, lat_deg)
        if not math.isfinite(lon_deg + lat_deg):
            raise BadInput(f"waypoint {order.index} is not on Earth")
        if self._fence and not self._fence.covers(unwrap(place, self._fence.bounds[0])):
            self.queue.add(order.index, None)
            raise BadInput(
                f"waypoint {order.index} ({lat_deg:.5f} {lon_deg:.5f}) is outside the geofence"
            )
        self.queue.add(order.index, Mark(lon_deg, lat_deg, order.radius_m))

    def _own_zone(self) -> int:
        if fix := self._bus.latest(Fix, math.inf):
            return zone_at(fix.lon_deg, fix.lat_deg)
        if self._fence:
            return zone_at(self._fence.centroid.x, self._fence.centroid.y)
        raise GrebeError("the boat has no position yet, so the waypoint needs its UTM zone")

    def _remove(self, order: RemoveWaypoint, _: Sentence) -> None:
        if order.index:
            self.queue.remove(order.index)
        else:
            self.queue.clear()

    def _list(self, order: ListWaypoints, sentence: Sentence) -> None:
        wanted = [each for each in self.queue.listed() if each[0] >= order.first]
        for index, (lon_deg, lat_deg, radius_m) in wanted[:MOST_LISTED]:
            place = {"lat_deg": lat_deg, "lon_deg": lon_deg, "radius_m": radius_m}
            waypoint = Waypoint.model_validate({"answers": sentence.number, "index": index} | place)
            self._radio.send(sentence.sender, waypoint)

    def _clear_at_the_end(self, change: Stamped[MissionChanged]) -> None:
        """So that a later START never sails what is left of an old mission."""
        mission = change.message
        if mission.status in ("finishing", "stopped") and mission.mission != self._ended:
            self._ended = mission.mission
            self.queue.clear()
