"""Cuts a tour of legs into sorties from one launch point, none longer than a battery allows."""

import math
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from daemon.geo.frame import Point
from missions.algorithms.guidance.routing import Router, route_length_m
from missions.algorithms.kriging.arrays import Floats
from missions.algorithms.planning.lawnmower import TURN_M, Leg

STEP_M = 5.0  # between the places where a leg may be cut
WORTHWHILE_M = 20.0  # of a leg; less is not worth a transit


class Sortie(NamedTuple):
    """A sortie leaves home, sounds its legs and comes back."""

    legs: list[Leg]
    length_m: float


def reachable(legs: Iterable[Leg], router: Router, home: Point, reach_m: float) -> list[Leg]:
    """The parts of the legs that are no further than this from home, by water."""
    parts = []
    for leg in legs:
        places = _along(leg)
        is_near = router.distances_from(home, places) <= reach_m
        edges = np.flatnonzero(np.diff(is_near, prepend=False, append=False)).reshape(-1, 2)
        parts += [(_at(places, a), _at(places, b - 1)) for a, b in edges if b - a > 1]
    return parts


def split(legs: Iterable[Leg], router: Router, home: Point, range_m: float) -> list[Sortie]:
    """In the tour's own order. What a sortie could not both reach and sound is left out."""
    waiting = deque(reachable(legs, router, home, range_m / 2 - WORTHWHILE_M))
    sorties = []
    while waiting:
        own: list[Leg] = []
        here, used_m, back_m = home, 0.0, 0.0
        while waiting:
            start, end = leg = waiting[0]
            places = _along(leg)
            reached_m = used_m + route_length_m(router.route(here, start)) + 2 * TURN_M
            sailed_m = reached_m + np.linspace(0, math.dist(*leg), len(places))
            homeward_m = router.distances_from(home, places)
            last = int(np.argmin(np.append(sailed_m + homeward_m <= range_m, False))) - 1
            is_whole = last == len(places) - 1
            if own and not is_whole and last * STEP_M < WORTHWHILE_M:
                break
            last = max(last, 1)  # so that rounding can never leave a sortie with nothing to do
            here, used_m, back_m = _at(places, last), sailed_m[last], homeward_m[last]
            own.append((start, here))
            if last < len(places) - 1:
                waiting[0] = here, end
                break
            waiting.popleft()
        sorties.append(Sortie(own, float(used_m + back_m)))
    return sorties


def _along(leg: Leg) -> Floats:
    return np.linspace(leg[0], leg[1], max(math.ceil(math.dist(*leg) / STEP_M), 1) + 1)


def _at(places: Floats, index: int) -> Point:
    return float(places[index, 0]), float(places[index, 1])
