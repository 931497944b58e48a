import math

import shapely

from daemon.geo.frame import LocalFrame
from missions.algorithms.guidance.known_water import KnownWater, Shoal

LAKE = shapely.box(0, 0, 1000, 600)


def sailed(*corners, shoal):
    track = shapely.LineString(corners).segmentize(2).coords
    water = KnownWater(LocalFrame(0, 0), LAKE, 5, corners[0], 60, [shoal], list(track))
    return water.build_router(corners[-1])


def test_the_guess_at_a_shoal_does_not_shut_the_boat_in():
    router = sailed((60, 60), (80, 75), shoal=Shoal((85, 80), math.pi / 4))
    route = shapely.LineString(router.route((80, 75), (500, 300)))
    assert router.region.area > 0.8 * LAKE.area
    assert router.region.buffer(0.1).contains(route)
    assert route.distance(shapely.Point(87, 82)) > 2


def test_the_way_out_of_the_shallows_is_the_way_in():
    router = sailed((500, 300), (500, 90), shoal=Shoal((500, 84), -math.pi / 2))
    assert not router.region.intersects(shapely.MultiPoint([(500, 60), (420, 80), (580, 80)]))
    assert all(north_m >= 88 for _, north_m in router.route((500, 90), (900, 100)))


def test_a_long_track_is_remembered_truly_even_after_part_of_it_is_retraced():
    water = KnownWater(frame := LocalFrame(10, 50), shapely.Polygon(), 5, (0, 0))
    water.track = [(2.0 * step, 9.0 * (step // 70 % 2)) for step in range(1000)]
    water.remember()
    water.track[550:] = [(1100.0, -2.0 * step) for step in range(450)]
    kept = frame.project(shapely.LineString(water.remember()["track"]))
    assert kept.hausdorff_distance(shapely.LineString(water.track)) <= 1.01
    assert len(kept.coords) < 30
