"""Kriging against the answers of KT3D, gstat and PyKrige."""

import numpy as np
import pytest
from pykrige.ok import OrdinaryKriging

from missions.algorithms.kriging.arrays import Samples
from missions.algorithms.kriging.empirical import fit_variogram, semivariances
from missions.algorithms.kriging.solve import krige
from missions.algorithms.kriging.variogram import Variogram
from tests.support import grebe_here


def table(path, *columns, header=1):
    return np.loadtxt(path, delimiter="," if header else None, skiprows=header, usecols=columns)


@pytest.fixture
def meuse(data):
    rows = table(data / "kriging" / "meuse.csv", 0, 1, 5)
    return rows[:, :2], np.log(rows[:, 2])


def map_at(folder, xy, values, places, *options):
    np.savetxt(folder / "in.csv", np.column_stack([xy, values]), delimiter=",", header="x,y,z")
    np.savetxt(folder / "at.csv", places, delimiter=",", header="x,y", comments="")
    grebe_here(
        "map", folder / "in.csv", "--at", folder / "at.csv", "--out", folder, "--cell", 50, *options
    )
    return table(folder / "points.csv", 2, 3).T


def test_the_kt3d_grid(data, tmp_path):
    rows = table(data / "kriging" / "kt3d_points.txt", 0, 1, 2, header=0)
    words = (data / "kriging" / "kt3d_ordinary_answer.asc").read_text().split()
    answers = np.array(words[14:10_014], dtype=float).reshape(100, 100)[::-1].ravel()
    east, north = np.meshgrid(
        float(words[5]) + 50 * np.arange(100), float(words[7]) + 25 * np.arange(100)
    )
    options = "--crs", "EPSG:32633", "--variogram", "exponential:range=3000,sill=500,nugget=0"
    values, _ = map_at(
        tmp_path, rows[:, :2], rows[:, 2], np.column_stack([east.ravel(), north.ravel()]), *options
    )
    assert np.abs(values - answers).max() < 1e-4


def test_gstats_variogram_and_its_fit(data, meuse):
    pairs, lags_m, gammas = table(data / "kriging" / "gstat_logzinc_variogram.csv", 0, 1, 2).T
    own = semivariances(*meuse)
    assert own.pairs.tolist() == pairs.tolist()
    assert own.lag_m == pytest.approx(lags_m, abs=1e-4)
    assert own.semivariance == pytest.approx(gammas, abs=1e-7)
    fit = fit_variogram("spherical", own)
    assert (fit.nugget, fit.sill, fit.range_m) == pytest.approx(
        (0.05066243, 0.5906078, 897.0209), rel=2e-4
    )


def test_the_meuse_point_predictions(data, meuse, tmp_path):
    model = "spherical:range=897.0209,sill=0.5906078,nugget=0.05066243"
    nodes = table(data / "kriging" / "meuse_grid.csv", 0, 1)
    values, sds = map_at(tmp_path, *meuse, nodes, "--crs", "EPSG:28992", "--variogram", model)
    for own, published in (
        (values, [6.499624, 6.622356, 6.505166, 4.776555, 5.707229, 7.439991]),
        (sds**2, [0.319808, 0.252020, 0.272985, 0.085495, 0.185332, 0.500276]),
    ):
        assert [*own[:3], own.min(), own.mean(), own.max()] == pytest.approx(published, abs=1e-6)


def test_gstats_block_kriging(data, meuse):
    xy, zinc = meuse[0], np.exp(meuse[1])
    nodes, weights = np.polynomial.legendre.leggauss(4)
    offsets = 20 * np.stack(np.meshgrid(nodes, nodes), axis=-1).reshape(-1, 2)
    for *place, published in table(data / "kriging" / "gstat_zinc_block_kriging.csv", 0, 1, 2):
        near = np.hypot(*(xy - place).T).argsort()[:40]
        samples = Samples(xy[near], zinc[near], np.zeros(40))
        values = krige(samples, place + offsets, Variogram("spherical", 800, 134_000, 24_200)).value
        assert values @ np.outer(weights, weights).ravel() / 4 == pytest.approx(published, abs=1e-3)


def test_an_anisotropic_model_agrees_with_pykrige(meuse):
    xy, values = meuse
    parameters = {"psill": 0.6, "range": 1600, "nugget": 0.05}
    theirs = OrdinaryKriging(
        *xy.T, values, "exponential", parameters, anisotropy_scaling=4, anisotropy_angle=60
    )
    expected, variances = theirs.execute("points", *(xy + 33).T)
    variogram = Variogram("exponential", 800, 0.6, 0.05, ratio=4, bearing_deg=30)
    own = krige(Samples(xy, values, 0 * values), xy + 33, variogram)
    assert own.value == pytest.approx(expected.data)
    assert own.variance + 0.05 == pytest.approx(variances.data)
