"""Held-out error on six real surveys, through `grebe map --at`, beside a triangulation."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from pyproj import Transformer
from scipy.interpolate import LinearNDInterpolator, NearestNDInterpolator

from benchmarks.measure import DATA, Scores, grebe
from missions.algorithms.kriging.arrays import Floats

BLOCK, FOLDS = 50, 5

Survey = tuple[str, int, Floats]  # name, EPSG code, and rows of x, y and depth


def held_out(scores: Scores) -> None:
    """every fifth block of 50 rows is held out"""
    ratios = []
    for name, ratio, covered in _results(FOLDS - 1):
        scores.show(f"{name}: RMSE over the triangulation's", ratio, most=1.03)
        scores.show(f"{name}: within the 95 % interval", covered, "%", 90, 98)
        ratios.append(ratio)
    scores.show("geometric mean of the ratios", np.exp(np.log(ratios).mean()), most=0.88)


def every_fold(scores: Scores) -> None:
    """the same, holding out each of the five sets of blocks in turn"""
    results = [result for fold in range(FOLDS) for result in _results(fold)]
    ratios, covered = np.array([result[1:] for result in results]).T
    scores.show("geometric mean of the ratios", np.exp(np.log(ratios).mean()))
    scores.show(f"worst ratio ({results[ratios.argmax()][0]})", ratios.max())
    scores.show(f"ratios above 1.03, of {len(ratios)}", (ratios > 1.03).sum())
    for name, share in (
        ("mean", covered.mean()),
        ("least", covered.min()),
        ("most", covered.max()),
    ):
        scores.show(f"within the 95 % interval, {name}", share, "%")


def _results(fold: int) -> Iterator[tuple[str, float, float]]:
    with ThreadPoolExecutor(2) as pool:
        yield from pool.map(partial(_score, fold), _surveys())


def _score(fold: int, survey: Survey) -> tuple[str, float, float]:
    name, code, rows = survey
    held = np.arange(len(rows)) // BLOCK % FOLDS == fold
    with TemporaryDirectory() as folder:
        kept, at = Path(folder, "kept.csv"), Path(folder, "at.csv")
        np.savetxt(kept, rows[~held], "%.4f", ",", header="x,y,depth", comments="")
        np.savetxt(at, rows[held, :2], "%.4f", ",", header="x,y", comments="")
        grebe("map", kept, "--crs", f"EPSG:{code}", "--at", at, "--out", folder)
        depths_m, sds_m = np.loadtxt(Path(folder, "points.csv"), delimiter=",", skiprows=1).T[2:]
    xy, true_m = rows[:, :2] - rows[:, :2].mean(axis=0), rows[held, 2]
    linear_m = LinearNDInterpolator(xy[~held], rows[~held, 2])(xy[held])
    nearest_m = NearestNDInterpolator(xy[~held], rows[~held, 2])(xy[held])
    baseline_m = np.where(np.isnan(linear_m), nearest_m, linear_m)
    ratio = np.linalg.norm(depths_m - true_m) / np.linalg.norm(baseline_m - true_m)
    return name, float(ratio), float(100 * np.mean(np.abs(depths_m - true_m) <= 1.96 * sds_m))


def _surveys() -> Iterator[Survey]:
    """Read apart from Grebe's own readers, less the rows that are plainly invalid."""

    def columns(file: str, *chosen: int, header: int = 1, mark: str | None = ",") -> Floats:
        path = DATA / "soundings" / file
        return np.genfromtxt(path, delimiter=mark, skip_header=header, usecols=chosen)

    def projected(name: str, code: int, rows: Floats) -> Survey:
        to_metres = Transformer.from_crs(4326, code, always_xy=True)
        return name, code, np.column_stack([*to_metres.transform(*rows.T[:2]), rows[:, 2]])

    rows = columns("charlotte_pond_ardupilot.csv", 2, 3, 1) / [1e7, 1e7, 1]
    yield projected("Charlotte pond", 32617, rows[np.isfinite(rows).all(axis=1)])
    rows = columns("kona_coast_ping2.csv", 7, 6, 3, 4) / [1, 1, 100, 1]
    yield projected("Kona coast", 32604, rows[rows[:, 3] >= 90])
    rows = columns("grohn_harbour_logger.csv", 4, 3, 2)
    yield projected("Grohn harbour", 32632, rows[(rows[:, 2] > 0) & (rows[:, 2] <= 10)])
    yield projected("ELA lake 227", 32615, columns("ela_lake227.csv", 1, 0, 2)[6:] * [1, 1, -1])
    rows = columns("aburatsubo_deeper.csv", 1, 0, 2, header=0)
    yield projected("Aburatsubo", 32654, rows[rows[:, 0] != 0])
    yield "Java Sea reef", 32748, columns("java_sea_reef_utm48s.xyz", 0, 1, 2, header=0, mark=None)
