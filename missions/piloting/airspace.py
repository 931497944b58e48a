"""Where a copter may fly: inside the geofence, less its margin."""

from functools import partial

import shapely

from daemon.geo.frame import LocalFrame, Point
from daemon.geo.settings import GeofenceSettings
from daemon.host import Host
from missions.guidance.known_water import KnownWater

ROUTING_COST_S = 0.5
MOST_CORNERS = 300


class Airspace:
    def __init__(self, fence: GeofenceSettings | None, host: Host) -> None:
        self._allowed = fence.allowed() if fence else None
        self._margin_m, self._host = fence.margin_m if fence else 0.0, host

    def has_room(self, frame: LocalFrame, place: complex) -> bool:
        if self._allowed is None:
            return True
        around = shapely.Point(place.real, place.imag).buffer(2 * self._margin_m, 1)
        return self._allowed.covers(frame.unproject(around))

    async def corners(self, frame: LocalFrame, start: Point, end: Point) -> list[Point]:
        """The turns needed on the way. There are none from outside, or with no way through."""
        if self._allowed is None:
            return []
        allowed = frame.project(self._allowed)
        ends = shapely.MultiPoint([start, end])
        if allowed.covers(shapely.LineString([start, end])) or not any(
            part.covers(ends) and part.buffer(-2 * self._margin_m).area
            for part in shapely.get_parts(allowed)
        ):
            return []
        known = KnownWater(frame, allowed, self._margin_m, end)
        return await self._host.compute(partial(_route, known, start), ROUTING_COST_S)


def _route(known: KnownWater, start: Point) -> list[Point]:
    return known.build_router(start, MOST_CORNERS).route(start, known.home)[1:-1]
