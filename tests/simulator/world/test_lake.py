import math

import numpy as np
import pytest
from pyproj import Geod

from simulator.world.lake import generate_lake, read_lake


def test_slivso_has_its_published_size(data):
    lake = read_lake(data / "lakes" / "slivso_depth.asc")
    assert len(lake.shoreline.interiors) == 6
    assert np.nansum(lake.depths_m) * lake.cell_m**2 == pytest.approx(2.348e6, rel=1e-3)


def test_a_bearing_is_from_true_north(data):
    lake = read_lake(data / "lakes" / "rotoma_depth.asc")
    x, y = lake.shoreline.centroid.coords[0]
    ends = (*lake.projection(x, y, inverse=True), *lake.projection(x + 50, y + 50, inverse=True))
    assert lake.bearing_deg(math.pi / 4) == pytest.approx(
        Geod(ellps="WGS84").inv(*ends)[0], abs=0.01
    )


@pytest.mark.parametrize("seed", range(5))
def test_a_generated_lake_has_an_island_and_a_bay(seed):
    shore = generate_lake(seed).shoreline
    assert len(shore.interiors) == 1
    assert shore.area < 0.92 * shore.convex_hull.area
