"""Where a copter may fly: inside the geofence, less its margin."""

from functools import partial

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from daemon.geo.frame import LocalFrame, Point
from daemon.geo.settings import GeofenceSettings
from daemon.host.computer import Host
from missions.algorithms.guidance.known_water import KnownWater

ROUTING_COST_S = 0.5
MOST_CORNERS = 300
COASTING_S = 7.0  # ArduCopter's usual GUID_TIMEOUT, its braking, and its lag behind this limit
CREEPING_MPS = 0.5
_SHARES = np.linspace(0, 1, 21)


class Airspace:
    """The airspace finds routes and speeds that keep a copter inside its geofence."""

    def __init__(self, fence: GeofenceSettings | None, host: Host) -> None:
        self._allowed = fence.allowed() if fence else None
        self._margin_m, self._host = fence.margin_m if fence else 0.0, host
        self._projected: tuple[LocalFrame, BaseGeometry] | None = None

    def has_room(self, frame: LocalFrame, place: complex) -> bool:
        if self._allowed is None:
            return True
        around = shapely.Point(place.real, place.imag).buffer(2 * self._margin_m, 1)
        return self._allowed.covers(frame.unproject(around))

    def safe_speed_mps(
        self, frame: LocalFrame, place: complex, goal: complex, most_mps: float
    ) -> float:
        """At which it would stop short of the fence even if Grebe died now."""
        if self._allowed is None or goal == place:
            return most_mps
        if self._projected is None or self._projected[0] is not frame:
            self._projected = frame, frame.project(self._allowed)
            shapely.prepare(self._projected[1])
        inside, way = self._projected[1], (goal - place) / abs(goal - place)
        ahead = place + way * most_mps * COASTING_S * _SHARES
        is_clear = shapely.contains_xy(inside, ahead.real, ahead.imag)
        if is_clear.all() or not is_clear[0]:
            return most_mps
        return min(max(most_mps * float(_SHARES[is_clear.argmin() - 1]), CREEPING_MPS), most_mps)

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
