"""Held-out error on six real surveys, through `grebe map --at`, beside a triangulation."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import shapely
from pyproj import Transformer
from scipy.interpolate import LinearNDInterpolator, NearestNDInterpolator, interp1d

from benchmarks.measure import DATA, Scores, grebe
from missions.algorithms.hydrography.tracks import Mask
from missions.algorithms.kriging.arrays import Floats, Indices, width_of

BLOCK, FOLDS = 50, 5
STRAIGHT = 0.05  # of the survey's width: a line strays no further than this from straight
STRIPS = 30  # that stand for lines, where the rows are not in the order sailed


class Survey(NamedTuple):
    """A survey's rows are x, y and depth, and then seconds if its file has a clock."""

    name: str
    code: int
    rows: Floats
    is_in_order: bool = True


def held_out(scores: Scores) -> None:
    """each of five sets of short gaps is held out in turn, and then of whole lines"""
    for kind, blocks_of in (("short gaps", _short_gaps), ("whole lines", _lines)):
        ratios = {}
        for survey in _surveys():
            folds = (blocks_of(survey) % FOLDS == fold for fold in range(FOLDS))
            with ThreadPoolExecutor(2) as pool:
                errors_m, sds_m, linear_m = np.hstack([*pool.map(partial(_errors, survey), folds)])
            ratio = ratios[survey.name] = float(np.linalg.norm(errors_m) / np.linalg.norm(linear_m))
            scores.show(f"{kind}, {survey.name}: RMSE over the triangulation's", ratio, most=1)
            covered = 100 * np.mean(np.abs(errors_m) <= 1.96 * sds_m)
            scores.show(f"{kind}, {survey.name}: within the 95 % interval", covered, "%", 90, 98)
        del ratios["Kona coast"]  # its gain alone would carry the mean
        mean = np.exp(np.log([*ratios.values()]).mean())
        scores.show(f"{kind}: geometric mean without Kona", mean, most=0.9)


def _short_gaps(survey: Survey) -> Indices:
    return np.arange(len(survey.rows)) // BLOCK


def _lines(survey: Survey) -> Indices:
    """The number of each row's line. A line ends where the simplified track has a corner."""
    xy, numbers = survey.rows[:, :2], np.arange(len(survey.rows))
    if not survey.is_in_order:
        return numbers * STRIPS // len(xy)
    track = shapely.LineString(np.column_stack([xy, numbers]))
    corners = track.simplify(STRAIGHT * width_of(xy), preserve_topology=False)
    return np.searchsorted(shapely.get_coordinates(corners, include_z=True)[1:-1, 2], numbers)


def _errors(survey: Survey, held: Mask) -> Floats:
    """Grebe's errors and deviations, and the triangulation's errors.

    Grebe is asked for the places at which, by its own lag, the held-out depths were measured.
    """
    rows, true_m = survey.rows, survey.rows[held, 2]
    lag_s, (depths_m, sds_m) = _mapped(survey, ~held, rows[held, :2])
    if lag_s:
        times_s, firsts = np.unique(rows[:, 3], return_index=True)
        track = interp1d(times_s, rows[firsts, :2], axis=0)
        places = track((rows[held, 3] - lag_s).clip(times_s[0], times_s[-1]))
        _, (depths_m, sds_m) = _mapped(survey, ~held, places.real)
    xy = rows[:, :2] - rows[:, :2].mean(axis=0)
    linear_m = LinearNDInterpolator(xy[~held], rows[~held, 2])(xy[held])
    nearest_m = NearestNDInterpolator(xy[~held], rows[~held, 2])(xy[held])
    baseline_m = np.where(np.isnan(linear_m), nearest_m, linear_m)
    return np.array([depths_m - true_m, sds_m, baseline_m - true_m])


def _mapped(survey: Survey, kept: Mask, places: Floats) -> tuple[float, Floats]:
    """The lag, and the depths and deviations at those places."""
    with TemporaryDirectory() as folder:
        path, at = Path(folder, "kept.csv"), Path(folder, "at.csv")
        header = ",".join(["x", "y", "depth", "seconds"][: survey.rows.shape[1]])
        np.savetxt(path, survey.rows[kept], "%.4f", ",", header=header, comments="")
        np.savetxt(at, places, "%.4f", ",", header="x,y", comments="")
        run = grebe("map", path, "--crs", f"EPSG:{survey.code}", "--at", at, "--out", folder)
        answers = np.loadtxt(Path(folder, "points.csv"), delimiter=",", skiprows=1)
    return run.document["lag_s"], answers.T[2:]


def _surveys() -> Iterator[Survey]:
    """Read apart from Grebe's own readers, less the rows that are plainly invalid."""

    def columns(file: str, *chosen: int, header: int = 1, mark: str | None = ",") -> Floats:
        path = DATA / "soundings" / file
        return np.genfromtxt(path, delimiter=mark, skip_header=header, usecols=chosen)

    def projected(name: str, code: int, rows: Floats) -> Survey:
        to_metres = Transformer.from_crs(4326, code, always_xy=True)
        xy = to_metres.transform(*rows.T[:2])
        return Survey(name, code, np.column_stack([*xy, rows[:, 2], rows[:, 3:] - rows[0, 3:]]))

    rows = columns("charlotte_pond_ardupilot.csv", 2, 3, 1, 0) / [1e7, 1e7, 1, 1e3]
    yield projected("Charlotte pond", 32617, rows[np.isfinite(rows).all(axis=1)])
    rows = columns("kona_coast_ping2.csv", 7, 6, 3, 0, 4) / [1, 1, 100, 1e3, 1]
    yield projected("Kona coast", 32604, rows[rows[:, 4] >= 90, :4])
    clock = np.loadtxt(DATA / "soundings/grohn_harbour_logger.csv", str, delimiter=",", skiprows=1)
    seconds = np.array([each.split(":") for each in clock[:, 1]], dtype=float) @ [3600, 60, 1]
    rows = np.column_stack([columns("grohn_harbour_logger.csv", 4, 3, 2), seconds])
    yield projected("Grohn harbour", 32632, rows[(rows[:, 2] > 0) & (rows[:, 2] <= 10)])
    yield projected("ELA lake 227", 32615, columns("ela_lake227.csv", 1, 0, 2)[6:] * [1, 1, -1])
    rows = columns("aburatsubo_deeper.csv", 1, 0, 2, 4, header=0) / [1, 1, 1, 1e3]
    yield projected("Aburatsubo", 32654, rows[rows[:, 0] != 0])
    rows = columns("java_sea_reef_utm48s.xyz", 0, 1, 2, header=0, mark=None)
    yield Survey("Java Sea reef", 32748, rows, is_in_order=False)
