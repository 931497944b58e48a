import json

import pytest
import rasterio
from pytest import approx

import grebe
from daemon.base.errors import BadInput
from tests.missions.processing import known_beds as known
from tests.support import grebe_here

BED = known.Bed(5, 120, 90)
SILTED, DEPOSIT_M3 = known.with_deposit(BED, 1.5, 18)


def survey(folder, bed=BED, is_turned=False, below_m=0.0, east_m=0.0, **options):
    rows = known.sound(bed, known.lawnmower(BED.size, 8, is_turned), 1, rate_hz=1)
    rows += [0, east_m, 0, -below_m]
    options = {"cell": 2, "variogram": "matern:range=200,sill=20,nugget=0.001"} | options
    grebe.make_map(known.write(folder.with_suffix(".csv"), rows), folder, crs=known.CRS, **options)
    return folder


def compare(old, new):
    return json.loads(grebe_here("compare", old, new, "--out", old.parent / "c", "--json").stdout)


@pytest.mark.slow
def test_a_deposit_is_found_across_grids_levels_and_datums(tmp_path):
    old = survey(tmp_path / "old", water_level=100, datum=101)
    new = survey(tmp_path / "new", SILTED, True, 0.7, water_level=99.3, datum=100, cell=3)
    change = compare(old, new)
    assert change["volume_change_m3"] == approx(-DEPOSIT_M3, rel=0.1)
    assert abs(change["volume_change_m3"] + DEPOSIT_M3) < 3 * change["volume_change_sd_m3"]
    assert (change["area_m2"], change["warnings"]) == (approx(120 * 90, rel=0.1), [])
    with rasterio.open(tmp_path / "c" / "difference.tif") as raster:
        middle = known.ORIGIN + BED.size / 2
        assert next(raster.sample([(middle.real, middle.imag)]))[0] == approx(-1.5, abs=0.15)


@pytest.mark.slow
def test_maps_that_cannot_be_compared_are_refused(tmp_path):
    bare = survey(tmp_path / "bare")
    with pytest.raises(BadInput, match="no area in common"):
        compare(bare, survey(tmp_path / "far", east_m=900))
    with pytest.raises(BadInput, match="bare has no datum"):
        compare(bare, survey(tmp_path / "levelled", water_level=3, datum=3))
    with pytest.raises(BadInput, match=r"has no depth\.tif"):
        compare(bare, tmp_path)
    (tmp_path / "far" / "depth.tif").write_bytes(b"II*\0")
    with pytest.raises(BadInput, match="damaged"):
        compare(bare, tmp_path / "far")


@pytest.mark.slow
def test_a_map_of_an_earlier_release_is_compared_with_a_warning(tmp_path):
    old = survey(tmp_path / "old")
    (old / "summary.json").write_text('{"volume_m3": 1, "models": {}}')
    change = compare(old, old)
    assert change["volume_change_m3"] == 0
    assert any("upper bound" in each for each in change["warnings"])
