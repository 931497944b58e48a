"""`grebe map` and `grebe compare` on beds whose truth is known, and on two real reservoirs."""

import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import grebe as api
from benchmarks.measure import DATA, Scores, grebe, timed
from missions.algorithms.kriging.arrays import Floats
from tests.missions.processing import known_beds as known

LAGS_S = 0.3, 0.6, 1.3, 2.0
SPACING_M, CROSS_SPACING_M = 10, 70
FULL_POOL_M = 271.8


@contextmanager
def _folder() -> Iterator[Path]:
    with TemporaryDirectory() as name, redirect_stderr(StringIO()):
        yield Path(name)


def _mapped(out: Path, *surveys: Floats, **options: Any) -> dict[str, Any]:
    paths = [known.write(out.with_suffix(f".{n}.csv"), rows) for n, rows in enumerate(surveys)]
    return api.make_map(paths, out, crs=known.CRS, cell=2, **options)


def _route(bed: Any, spacing_m: float, has_cross_lines: bool) -> Any:
    crossing = known.lawnmower(bed.size, CROSS_SPACING_M, is_turned=True)
    return np.append(known.lawnmower(bed.size, spacing_m), crossing[::-1][: 99 * has_cross_lines])


def lags_and_offsets(scores: Scores) -> None:
    """eight beds under lines 10 m apart; half of the surveys have cross-lines"""
    misses_s, ratios, false_lags, offsets_m = [], [], 0, []
    for seed in range(100, 108):
        route = _route(bed := known.Bed(seed), SPACING_M, bool(seed % 2))
        errors_m = []
        with _folder() as folder:
            for lag_s in (0, *LAGS_S):
                summary = _mapped(folder / "map", known.sound(bed, route, seed, lag_s=lag_s))
                errors_m.append(known.against_truth(folder / "map", bed)[0].std())
                false_lags += bool(summary["lag_s"] and not lag_s)
                misses_s.append(abs(summary["lag_s"] - lag_s))
            across = known.lawnmower(bed.size, 25, is_turned=True)
            later = known.sound(bed, across, seed + 1000, start_s=known.START_S + 9000)
            later[:, 3] += 0.4
            summary = _mapped(folder / "map", known.sound(bed, route, seed), later)
        offsets_m.append(summary["sources"][1]["offset_m"])
        ratios += [each / errors_m[0] for each in errors_m[1:]]
    scores.show("lags of 0.3 to 2 s, worst miss", max(misses_s), "s", most=0.15)
    scores.show("error over a clean survey's, at worst", max(ratios), "x", most=2)
    scores.show("clean surveys that were given a lag", false_lags, most=0)
    scores.show(
        "an offset of 0.4 m, worst miss", np.abs(np.array(offsets_m) - 0.4).max(), "m", most=0.05
    )


def intervals(scores: Scores) -> None:
    """50 surveys with a drifting GNSS and a lag, each on a bed of its own"""
    depths, volumes = [], []
    for seed in range(200, 250):
        rng, bed = np.random.default_rng(seed), known.Bed(seed)
        rows = known.sound(
            bed,
            _route(bed, rng.uniform(8, 22), bool(seed % 2)),
            seed,
            lag_s=rng.uniform(0.3, 2),
            noise_m=rng.uniform(0.02, 0.08),
            wander_m=rng.uniform(0.3, 1.5),
            memory_s=rng.uniform(30, 400),
        )
        with _folder() as folder:
            summary = _mapped(folder / "map", rows)
            errors_m, sds_m, true_m3 = known.against_truth(folder / "map", bed)
        depths.append(np.mean(np.abs(errors_m) <= 1.96 * sds_m))
        volumes.append((summary["volume_m3"] - true_m3) / summary["volume_sd_m3"])
    scores.show("true depths within the 95 % interval", 100 * np.mean(depths), "%", 90, 99)
    scores.show("the same, in the worst survey", 100 * min(depths), "%")
    scores.show("true volumes within it", 100 * np.mean(np.abs(volumes) <= 1.96), "%", 90, 99)
    scores.show(
        "volume's error over its stated deviation, RMS", np.sqrt(np.mean(np.square(volumes)))
    )


def deposits(scores: Scores) -> None:
    """a mound, found by two surveys with lag and GNSS drift, on crossed lines, at two levels"""
    for height_m, radius_m in ((3.0, 35.0), (1.5, 25.0)):
        errors_m3, sds_m3, true_m3 = np.transpose(
            [_deposit(e, height_m, radius_m) for e in range(300, 306)]
        )
        worst = 100 * np.abs(errors_m3 / true_m3).max()
        scores.show(f"{true_m3[0]:,.0f} m3, worst miss of six", worst, "%", most=10)
        scores.show("  within the stated interval", np.sum(np.abs(errors_m3) <= 1.96 * sds_m3))


def _deposit(seed: int, height_m: float, radius_m: float) -> tuple[float, float, float]:
    """The error in its volume, the stated deviation, and the true volume."""
    bed = known.Bed(seed)
    silted, true_m3 = known.with_deposit(bed, height_m, radius_m)
    faults: dict[str, Any] = {"lag_s": 1.0, "wander_m": 0.5}
    old = known.sound(bed, known.lawnmower(bed.size, 12), seed, **faults)
    new = known.sound(silted, known.lawnmower(bed.size, 12, is_turned=True), seed + 99, **faults)
    new[:, 3] -= 0.7
    with _folder() as folder:
        _mapped(folder / "old", old, water_level=100, datum=100)
        _mapped(folder / "new", new, water_level=99.3, datum=100)
        change = grebe("compare", folder / "old", folder / "new", "--out", folder / "c").document
    return change["volume_change_m3"] + true_m3, change["volume_change_sd_m3"], true_m3


def reservoirs(scores: Scores) -> None:
    """Sefidrud's change beside its published table, and Vassivière's volume"""
    table = np.loadtxt(DATA / "reservoirs/sefidrud_capacity.csv", delimiter=",", skiprows=1)
    published = dict(table[table[:, 1] == FULL_POOL_M][:, ::2])
    points = DATA / "reservoirs/sefidrud_bed_points.csv"
    with _folder() as folder:
        for year in (2003, 2006, 2010, 2018):
            options = {"crs": "EPSG:32639", "surface": FULL_POOL_M, "where": f"Year={year}"}
            api.make_map(points, folder / str(year), cell=20, **options)
            if year > 2003:
                change = grebe(
                    "compare", folder / "2003", folder / str(year), "--out", folder / "c"
                )
                old_m3, found = change.document["old_volume_m3"], change.document
                scores.show(
                    f"Sefidrud, 2003 to {year}", 100 * found["volume_change_m3"] / old_m3, "%"
                )
                scores.show("  give or take", 196 * found["volume_change_sd_m3"] / old_m3, "%")
                scores.show("  published", 100 * (published[year] / published[2003] - 1), "%")
        shore = {"area": DATA / "reservoirs/vassiviere_shore.geojson", "pick": "all"}
        summary = api.make_map(
            DATA / "reservoirs/vassiviere_2009.csv", folder, shore_zero=True, **shore
        )
    scores.show("Vassivière, below the survey's surface", summary["volume_m3"] / 1e6, "hm3")
    scores.show("  give or take", 1.96 * summary["volume_sd_m3"] / 1e6, "hm3")
    scores.show("  mapped", 100 * summary["area_m2"] / summary["boundary_area_m2"], "%")


def beside_gmt(scores: Scores) -> None:
    """40,000 soundings to every product, beside GMT's blockmedian and surface on the same grid"""
    if not shutil.which("gmt"):
        raise SystemExit("this part needs GMT; on Debian, apt install gmt")
    bed = known.Bed(1, 1000, 900)
    rows = known.sound(bed, known.lawnmower(bed.size, 25), 1, lag_s=0.8, wander_m=0.5, rate_hz=1.63)
    grebe_s, gmt_s = [], []
    with _folder() as folder:
        path = known.write(folder / "soundings.csv", rows)
        (west_m, south_m), (east_m, north_m) = rows[:, 1:3].min(axis=0), rows[:, 1:3].max(axis=0)
        edges_m = (
            2 * round(each / 2) for each in (west_m - 10, east_m + 10, south_m - 10, north_m + 10)
        )
        grid = f"-R{'/'.join(map(str, edges_m))} -I2"
        script = f"gmt blockmedian {path} -h1 -i1,2,3 {grid} | gmt surface {grid} -Gdepth.nc"
        for _ in range(3):
            run = grebe("map", path, "--crs", known.CRS, "--out", folder / "map")
            grebe_s.append(run.wall_s)
            gmt_s.append(
                timed(
                    lambda: subprocess.run(
                        script, shell=True, cwd=folder, check=True, capture_output=True
                    )
                )[0]
            )
    scores.show("Grebe's cells", run.document["cell_m"], "m", 2, 2)
    scores.show(f"Grebe, {len(rows):,} soundings", min(grebe_s), "s")
    scores.show("GMT", min(gmt_s), "s")
    scores.show("Grebe takes", min(grebe_s) / min(gmt_s), "x", most=2)
