"""How `grebe map` scales, from the file to the finished products."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.ndimage import map_coordinates

from benchmarks.measure import Scores, grebe
from missions.algorithms.kriging.fields import field_by_embedding
from missions.algorithms.kriging.variogram import Variogram

SIDE_M = 990
LINES = 100


def scaling(scores: Scores) -> None:
    """a lawnmower over one square kilometre, to about 500 x 500 cells"""
    runs = []
    for count in (100_000, 1_000_000):
        with TemporaryDirectory() as folder:
            _write_survey(path := Path(folder, "soundings.csv"), count)
            runs.append(
                run := grebe("map", path, "--crs", "EPSG:32633", "--cell", 2, "--out", folder)
            )
        scores.show(f"{count:,} soundings", run.wall_s, "s")
        scores.show(f"{count:,} soundings, peak memory", run.peak_mb, "MB", most=1000)
    scores.show("ten times the soundings take", runs[1].wall_s / runs[0].wall_s, "x", most=12)
    scores.show("steps of the progress bar shown", runs[1].errors.count("% "), least=5)


def _write_survey(path: Path, count: int) -> None:
    rng = np.random.default_rng(0)
    bed_m = 20 + field_by_embedding((SIDE_M + 1,) * 2, 1, Variogram("matern", 200, 9), rng)
    line, along = np.divmod(np.arange(count) * LINES / count, 1)
    north_m = SIDE_M * np.where(line % 2, 1 - along, along)
    east_m = SIDE_M * (line + 0.5) / LINES + np.sin(north_m / 20 + line)
    depths_m = map_coordinates(bed_m, [north_m, east_m], order=1) + rng.normal(0, 0.05, count)
    rows = np.column_stack([500_000 + east_m, 5_000_000 + north_m, depths_m])
    np.savetxt(path, rows, "%.3f", ",", header="x,y,depth", comments="")
