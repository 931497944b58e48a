import math

import pytest
import shapely
from pyproj import Proj

from daemon.geo.frame import LocalFrame


@pytest.mark.parametrize(
    "origin", [(9.47, 55.17), (179.99, -38), (-80.9, 0), (15, 89.99), (0, -90)]
)
@pytest.mark.parametrize(("far_m", "within_m"), [(0, 1e-6), (10_000, 0.001), (3e6, 15_000)])
def test_it_agrees_with_proj_and_comes_back_to_the_same_place(origin, far_m, within_m):
    frame = LocalFrame(*origin)
    peer = Proj(proj="aeqd", lon_0=origin[0], lat_0=origin[1], ellps="WGS84")
    ring = [(far_m * math.sin(turn), far_m * math.cos(turn)) for turn in range(7)]
    for place in ring:
        assert frame.to_metres(*peer(*place, inverse=True)) == pytest.approx(place, abs=within_m)
        assert frame.to_metres(*frame.to_degrees(*place)) == pytest.approx(place, abs=1e-4)
    points = shapely.MultiPoint(ring)
    assert frame.project(frame.unproject(points)).equals_exact(points, 1e-4)
