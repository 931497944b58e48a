import numpy as np
import pytest

from daemon.base.errors import GrebeError
from missions.expedition.siting import (
    OFF_SITES_M,
    Bed,
    choose_by_value,
    choose_circuit,
    choose_sites,
)

PLACES = np.add.outer(1j * np.arange(-150, 150, 3), np.arange(-300, 300, 3))
DEEP, SHALLOW, DIMPLE = -150 + 0j, 180 + 30j, -60 + 0j


def lake(*pits):
    depths_m = 2 + sum(
        drop * np.exp(-(np.abs((PLACES - at) / wide) ** 2)) for at, drop, wide in pits
    )
    return Bed(PLACES, depths_m, np.ones(PLACES.shape, bool), 3.0)


def test_the_deepest_point_then_each_basin_but_no_dimple_then_a_spread():
    bed = lake((DEEP, 9, 80), (SHALLOW, 3, 50), (DIMPLE, 0.4, 5))
    sites = choose_sites(bed, 4, reach_m=800)
    assert list(sites) == ["deepest", "basin 2", "open water 3", "open water 4"]
    assert (sites["deepest"], sites["basin 2"]) == (DEEP, SHALLOW)
    places = list(sites.values())
    assert min(abs(a - b) for n, a in enumerate(places) for b in places[:n]) > 100
    centre, radius_m = choose_circuit(bed, places)
    assert radius_m == 50 and all(abs(abs(at - centre) - radius_m) >= OFF_SITES_M for at in places)


def test_sites_keep_within_reach_and_to_open_water():
    bed = lake((DEEP, 9, 80), (SHALLOW, 3, 50))
    assert all(abs(at - DEEP) <= 100 for at in choose_sites(bed, 5, reach_m=100).values())
    assert choose_sites(bed._replace(is_open=PLACES.real > 0), 1, 800) == {"deepest": SHALLOW}
    with pytest.raises(GrebeError, match="give `sites`"):
        choose_sites(bed._replace(depths_m=bed.depths_m / 20), 3, 800)


def test_a_value_s_peak_then_its_background_then_even_steps_between():
    values = 4 + 60 * np.exp(-(np.abs((PLACES - SHALLOW) / 40) ** 2))
    sites = choose_by_value(lake((DEEP, 9, 80)), values, 4, reach_m=800)
    assert list(sites) == ["peak", "background", "gradient 1", "gradient 2"]
    drawn = [values[place == PLACES][0] for place in sites.values()]
    assert drawn == pytest.approx([64, 4, 44, 24], abs=1)
    assert list(choose_by_value(lake((DEEP, 9, 80)), values, 1, reach_m=800)) == ["peak"]
