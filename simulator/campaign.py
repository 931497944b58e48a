"""Many seeds of one scenario: here, on several cores, or on a Dask cluster."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean, stdev
from typing import Any

from daemon.base.errors import GrebeError, describe
from daemon.base.extras import require
from daemon.cli.progress import Report
from simulator.run import run_seed
from simulator.settings import Scenario

Result = dict[str, Any]
CONNECTING_S = 10
WORKERS_S = 60


def run_campaign(
    scenario: Scenario, seeds: range, out: Path, report: Report, jobs: int, scheduler: str | None
) -> list[Result]:
    """In the order of their seeds, wherever they ran."""
    results: list[Result] = []

    def report_part(share: float, about: str) -> None:
        report((len(results) + share) / len(seeds), about)

    if scheduler:
        finished = _on_cluster(scenario, seeds, out.absolute(), scheduler)
    elif min(jobs, len(seeds)) > 1:
        finished = _on_cores(scenario, seeds, out, jobs)
    else:
        finished = (run_seed(scenario, seed, out, report_part) for seed in seeds)
    for result in finished:
        results.append(result)
        report_part(0, f"{len(results)} of {len(seeds)} runs")
    return sorted(results, key=lambda result: result["seed"])


def intervals(results: Sequence[Result]) -> dict[str, dict[str, float]]:
    """Each score's mean and its 95 % interval: Student's, or Wilson's for a share of the runs."""
    rows = [{"completed": each["outcome"] == "completed"} | each for each in results]
    summary = {}
    for key in dict.fromkeys(key for row in rows for key in row if key != "seed"):
        values = [row[key] for row in rows if isinstance(row.get(key), int | float)]
        if len(values) > 1:
            figures = zip(("mean", "low", "high"), (fmean(values), *_interval(values)), strict=True)
            summary[key] = {name: round(x, 4) for name, x in figures} | {"runs": len(values)}
    return summary


def _interval(values: Sequence[float]) -> tuple[float, float]:
    from scipy import stats

    count = len(values)
    if isinstance(values[0], bool):
        low, high = stats.binomtest(int(sum(values)), count).proportion_ci(method="wilson")
        return float(low), float(high)
    half = float(stats.t.ppf(0.975, count - 1)) * stdev(values) / math.sqrt(count)
    return fmean(values) - half, fmean(values) + half


def _quiet(share: float, about: str) -> None:
    return


def _on_cores(scenario: Scenario, seeds: range, out: Path, jobs: int) -> Iterator[Result]:
    pool = ProcessPoolExecutor(min(jobs, len(seeds)), get_context("spawn"))
    try:
        futures = [pool.submit(run_seed, scenario, seed, out, _quiet) for seed in seeds]
        yield from (each.result() for each in as_completed(futures))
    finally:
        pool.shutdown(cancel_futures=True)


def _on_cluster(scenario: Scenario, seeds: range, out: Path, address: str) -> Iterator[Result]:
    require("distributed", "cluster")
    import distributed

    try:
        client = distributed.Client(address, timeout=CONNECTING_S)
    except (OSError, ValueError) as error:
        raise GrebeError(f"--scheduler {address}: {describe(error)}") from None
    with client:
        try:
            client.wait_for_workers(1, WORKERS_S)
        except TimeoutError:
            raise GrebeError(f"--scheduler {address}: it has no workers") from None
        futures = client.map(partial(_run_apart, scenario, out), seeds, pure=False)
        yield from (each.result() for each in distributed.as_completed(futures))


def _run_apart(scenario: Scenario, out: Path, seed: int) -> Result:
    """A worker may run several in threads, and a run's logging is its whole process's."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(run_seed, scenario, seed, out, _quiet).result()
