"""The water that is to be mapped, and the part of it where a boat may sail."""

import math

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from missions.algorithms.guidance.known_water import KnownWater
from missions.algorithms.guidance.routing import Router
from missions.algorithms.planning.paths import Places, as_places, as_point, as_xy, without_repeats

MOST_CORNERS = 300  # planners route many times, so their shore is simpler than a boat's
_PLASTIC = 1.324717957244746  # its powers spread places over a plane with no rows to line up on


class Waters:
    """This holds the water to be mapped, and the part of it where a boat may sail."""

    def __init__(self, area: BaseGeometry, router: Router, shore: BaseGeometry | None) -> None:
        """`shore`, if given, is a line where the depth is known to be 0."""
        self.area, self.router, self.shore = area, router, shore

    def cells(self, count: int) -> Places:
        """About this many places over the area. Any run of them is spread evenly too."""
        corners = as_places(shapely.get_coordinates(shapely.oriented_envelope(self.area)))
        sides = corners[[1, 3]] - corners[0]
        side_m = np.abs(sides).max()
        tries = min(math.ceil(count * side_m**2 / self.area.area), 1000 * count)
        shares = (0.5 + np.arange(tries)[:, None] / [_PLASTIC, _PLASTIC**2]) % 1 * side_m
        places = corners[0] + shares @ (sides / np.abs(sides))
        shapely.prepare(self.area)
        return np.asarray(places[shapely.intersects_xy(self.area, places.real, places.imag)])

    def nearest(self, places: Places) -> Places:
        """Each place itself, or if a boat may not be there, the nearest where it may."""
        region, inside = self.router.region, places.copy()
        shapely.prepare(region)
        if (out := ~shapely.intersects_xy(region, places.real, places.imag)).any():
            ways = shapely.shortest_line(region, shapely.points(as_xy(places[out])))
            inside[out] = as_places(shapely.get_coordinates(ways)[::2])
        return inside

    def nearest_in(self, part: BaseGeometry, place: complex) -> complex:
        return complex(*shapely.shortest_line(part, shapely.Point(as_point(place))).coords[0])

    def clear(self, starts: Places, ends: Places) -> NDArray[np.bool_]:
        return self.router.clear(as_xy(starts), as_xy(ends))

    def routed(self, path: Places) -> Places:
        """With corners added wherever a leg would cross land."""
        if len(path) < 2:
            return path
        blocked = np.flatnonzero(~self.clear(path[:-1], path[1:]))
        for leg in blocked[::-1]:
            corners = self.router.route(as_point(path[leg]), as_point(path[leg + 1]))[1:-1]
            path = np.insert(path, leg + 1, as_places(corners))
        return without_repeats(path)


def chart_waters(known: KnownWater, area: BaseGeometry, shore: BaseGeometry | None) -> Waters:
    return Waters(area, known.build_router(known.home, MOST_CORNERS), shore)
