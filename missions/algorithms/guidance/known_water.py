"""What a boat knows of the water that it works in: the shore, shoals met, its track, and home."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import LineString, Polygon
from shapely.geometry.base import BaseGeometry

from daemon.base.errors import BadInput, GrebeError
from daemon.geo.areas import Area
from daemon.geo.frame import LocalFrame, Point
from daemon.geo.settings import GeofenceSettings
from missions.algorithms.guidance.routing import Router

LAUNCH_SLACK_M = 15.0  # a launch from the bank, plus the error of GNSS and of the drawn shore
CRUMB_M = 2.0
CORRIDOR_M = 1.5
MOST_CORNERS = 3000
SHORT_CUTS_TRIED = 30
STRETCH = 300  # points of the track


class Shoal(NamedTuple):
    """A shoal is a place where the boat had to turn back."""

    met_at: Point
    toward_rad: float  # the boat's course when it met it, anticlockwise from east


@dataclass
class KnownWater:
    """This holds the water that a boat may sail in, with its home, track and shoals."""

    frame: LocalFrame
    water: BaseGeometry  # up to the shore or the fence; empty until a mission has given it
    margin_m: float
    home: Point
    shoal_radius_m: float = 8.0
    shoals: list[Shoal] = field(default_factory=list)
    track: list[Point] = field(default_factory=list)
    _stretches: dict[Any, list[list[float]]] = field(default_factory=dict, init=False, repr=False)

    def note_position(self, here: Point) -> None:
        if not self.track or math.dist(here, self.track[-1]) >= CRUMB_M:
            self.track.append(here)

    def remember(self) -> dict[str, Any]:
        return {
            "home": self.frame.to_degrees(*self.home),
            "shoal_radius_m": self.shoal_radius_m,
            "shoals": [(*self.frame.to_degrees(*at), toward) for at, toward in self.shoals],
            "track": self._simple_track(),
        }

    def _simple_track(self) -> list[list[float]]:
        """In degrees. Each stretch is simplified once, so a long day costs no more than a short."""
        simple, stretches = list[list[float]](), {}
        for first in range(0, len(self.track) - 1, STRETCH):
            points = self.track[first : first + STRETCH + 1]
            key = first, points[0], points[-1], len(points)
            if (degrees := self._stretches.get(key)) is None:
                wake = shapely.simplify(shapely.linestrings(points), 1.0)
                degrees = self.frame.all_to_degrees(shapely.get_coordinates(wake))
            stretches[key] = degrees
            simple += degrees[bool(first) :]
        self._stretches = stretches
        return simple

    def recall(self, memory: dict[str, Any]) -> None:
        to_metres = self.frame.to_metres
        self.home = to_metres(*memory["home"])
        self.shoal_radius_m = memory["shoal_radius_m"]
        self.shoals = [Shoal(to_metres(lon, lat), toward) for lon, lat, toward in memory["shoals"]]
        self.track = [to_metres(*point) for point in memory["track"]]

    def build_router(self, here: Point, most_corners: int = MOST_CORNERS) -> Router:
        """Routes over the water that the boat can reach, clear of the shore and of known shoals."""
        safe = _part_nearest(keep_off_shore(self.water, self.margin_m, most_corners), here)
        # What is known of a shoal is a small patch. The rest is a guess, which must trap nobody.
        known, guessed = self._no_go(2 * CRUMB_M), self._no_go(self.shoal_radius_m)
        main = max(_parts(safe - guessed) or [safe], key=lambda part: part.area)
        region: BaseGeometry = main
        if len(self.track) > 1:
            wake = LineString([*self.track, here]).simplify(0.5).buffer(CORRIDOR_M, quad_segs=1)
            if self.shoals:
                region = region.union(wake.intersection(safe) - known)
            inside = main.representative_point()
            if not _joined(region, here, (inside.x, inside.y)):
                region = region.union(_way_out(safe - known, here, main))
            if not _joined(region, here, self.home):
                region = region.union(wake.intersection(self.water))
        return Router(_part_nearest(region, here))

    def way_back(self, here: Point) -> list[Point]:
        """Home along the boat's own track, cutting across open water. It needs no router."""
        track = shapely.get_coordinates(LineString([self.home, *self.track, here]).simplify(1.0))
        hazards = shapely.union_all([self.water.boundary, self._no_go(self.shoal_radius_m)])
        shapely.prepare(hazards)
        route, at = [here], len(track) - 1
        while at > 0:
            earlier = np.unique(np.linspace(0, at - 1, SHORT_CUTS_TRIED).astype(int))
            cuts = shapely.linestrings([[track[at], track[each]] for each in earlier])
            is_open = shapely.length(cuts) < 2 * CRUMB_M
            if shapely.contains_xy(self.water, *track[at]):
                is_open |= ~shapely.dwithin(hazards, cuts, self.margin_m)
            at = int(earlier[is_open][0]) if is_open.any() else at - 1
            route.append((float(track[at, 0]), float(track[at, 1])))
        return route

    def _no_go(self, radius_m: float) -> BaseGeometry:
        return shapely.union_all([self._shallows(shoal, radius_m) for shoal in self.shoals])

    def _shallows(self, shoal: Shoal, widest_m: float) -> BaseGeometry:
        """A patch ahead; and near the shore, a stretch of it as wide as the shallows were there."""
        met_at, shore = shapely.Point(shoal.met_at), self.water.boundary
        off_shore_m = shore.distance(met_at)
        radius_m = min(widest_m, max(off_shore_m, 2 * CRUMB_M))
        centre = shapely.Point(
            met_at.x + (radius_m - CRUMB_M) * math.cos(shoal.toward_rad),
            met_at.y + (radius_m - CRUMB_M) * math.sin(shoal.toward_rad),
        )
        patch = centre.buffer(radius_m, quad_segs=3)
        if off_shore_m > 3 * widest_m:
            return patch
        stretch = met_at.buffer(3 * radius_m, quad_segs=3)
        nearby_shore = shore.intersection(met_at.buffer(1.5 * off_shore_m + radius_m))
        shallows = nearby_shore.buffer(1.15 * off_shore_m + CRUMB_M, quad_segs=3)
        return patch.union(shallows.simplify(radius_m / 20).intersection(stretch))


def know_water(
    frame: LocalFrame,
    water: Area,
    fence: GeofenceSettings | None,
    margin_m: float,
    starts: Mapping[str, Point],
) -> KnownWater:
    """The water within the fence. Every start must be afloat in it, and the first is home."""
    afloat: Any = shapely.make_valid(frame.project(water), method="structure")
    for who, start in starts.items():
        if (gap_m := afloat.distance(shapely.Point(start))) > LAUNCH_SLACK_M:
            raise GrebeError(
                f"{who} is {gap_m:.0f} m outside the mission's water, so it is on land or "
                "has no known way there; move it, or give the mission a wider `water`"
            )
    if fence:
        afloat = afloat.intersection(frame.project(fence.allowed()).buffer(-fence.margin_m))
        if not afloat.area:
            raise GrebeError("the mission's water lies outside the geofence")
    return KnownWater(frame, afloat, margin_m, home=next(iter(starts.values()), (0.0, 0.0)))


def keep_off_shore(water: BaseGeometry, margin_m: float, most: int = MOST_CORNERS) -> BaseGeometry:
    """The water at least `margin_m` from its edge, with few enough corners to route round."""
    slack_m = max(margin_m / 5, 0.01)
    while True:
        safe = water.buffer(-margin_m - 1.1 * slack_m, quad_segs=8).simplify(slack_m)
        if safe.is_empty:
            raise BadInput(f"no water is left once margin_m keeps {margin_m:g} m off every shore")
        if shapely.get_num_coordinates(safe) <= most:
            return safe
        slack_m *= 1.5


def _way_out(passable: BaseGeometry, here: Point, goal: Polygon) -> BaseGeometry:
    if not _parts(passable):
        return Polygon()
    router, roomy = Router(_part_nearest(passable, here)), goal.buffer(-4 * CRUMB_M) or goal
    east_m, north_m = shapely.shortest_line(roomy, shapely.Point(here)).coords[0]
    route = router.route(here, router.nearest((east_m, north_m)))
    return LineString([here, *route]).buffer(2 * CRUMB_M, quad_segs=1).intersection(passable)


def _parts(region: BaseGeometry) -> list[Polygon]:
    parts = [part for part in shapely.get_parts(region) if isinstance(part, Polygon) and part.area]
    return [part for part in parts if part.area > CRUMB_M**2] or parts


def _part_nearest(region: BaseGeometry, place: Point) -> Polygon:
    return min(_parts(region), key=shapely.Point(place).distance)


def _joined(region: BaseGeometry, first: Point, second: Point) -> bool:
    return _part_nearest(region, first) == _part_nearest(region, second)
