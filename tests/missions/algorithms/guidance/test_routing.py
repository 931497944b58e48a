import math

import numpy as np
import pytest
import shapely

from missions.algorithms.guidance.routing import Router, route_length_m


def test_the_route_round_an_island_is_the_shortest():
    router = Router(shapely.box(0, 0, 100, 100).difference(shapely.box(40, 30, 60, 90)))
    route, shortest_m = router.route((10, 50), (90, 50)), 20 + 2 * math.hypot(30, 20)
    assert route == [(10, 50), (40, 30), (60, 30), (90, 50)]
    assert route_length_m(route) == pytest.approx(shortest_m)
    assert router.distances(np.array([[10.0, 50], [90, 50]]))[0, 1] == pytest.approx(shortest_m)


def test_a_start_on_the_bank_joins_the_water_by_the_shortest_way():
    assert Router(shapely.box(0, 0, 9, 9)).route((-3, 4), (5, 5)) == [(-3, 4), (0, 4), (5, 5)]


def test_the_last_leg_to_a_home_outside_the_region_is_not_begun_again():
    router = Router(shapely.box(0, 0, 99, 99))
    assert router.route((-6, 5), (-14, 4)) == [(-6, 5), (-14, 4)]
    assert router.route((-6, 50), (-14, 4)) == [(-6, 50), (0, 50), (0, 4), (-14, 4)]
