"""`grebe sim`: runs a scenario and prints its scores."""

import json
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import click

from daemon.cli.options import PATH, json_option
from daemon.errors import BadInput, GrebeError


@click.command(epilog="Example: grebe sim survey --seed 3 --set world.wind_mps=4")
@click.argument("scenario")
@click.option("--seed", type=click.IntRange(0), default=1, show_default=True, metavar="N")
@click.option("--runs", type=click.IntRange(1), default=1, metavar="N", help="Seeds N, N+1, ...")
@click.option("--set", "overrides", multiple=True, metavar="KEY=VALUE", help="Change a setting.")
@click.option("--out", type=PATH, default="out", show_default=True, metavar="DIR")
@click.option("--jobs", type=click.IntRange(1), default=1, metavar="N", help="Runs at a time.")
@click.option("--live", is_flag=True, help="Run in real time, with a console.")
@click.option("--wait", is_flag=True, help="With --live: leave the mission for you to start.")
@json_option
def sim(
    scenario: str,
    seed: int,
    runs: int,
    overrides: tuple[str, ...],
    out: Path,
    jobs: int,
    live: bool,
    wait: bool,
    as_json: bool,
) -> None:
    """Run the daemon against a simulated world.

    SCENARIO is `survey`, `waypoints`, `sample`, `marsupial`, `landing`, `laser` or a TOML file.
    Each run's files are kept under DIR/SEED.
    """
    import anyio

    from daemon.cli.progress import progress_bar
    from simulator.live import sail_live
    from simulator.run import prepare_run, run_seed
    from simulator.settings import load_scenario

    if live and runs > 1:
        raise BadInput("--live makes one run at a time; leave out --runs")
    if wait and not live:
        raise BadInput("--wait needs --live")
    settings, seeds = load_scenario(scenario, overrides), range(seed, seed + runs)
    results = []
    with progress_bar() as report:
        if live:
            results.append(anyio.run(sail_live, prepare_run(settings, seed, out), report, wait))
        elif min(jobs, runs) == 1:
            for done, each in enumerate(seeds):
                results.append(run_seed(settings, each, out, partial(_part, report, done, runs)))
        else:
            with ProcessPoolExecutor(jobs, get_context("spawn")) as pool:
                for result in pool.map(partial(run_seed, settings, out=out, report=_quiet), seeds):
                    results.append(result)
                    report(len(results) / runs, f"{len(results)} of {runs} runs")
    if as_json:
        click.echo(json.dumps({"scenario": scenario, "runs": results}))
    else:
        click.echo("\n\n".join(map(_describe, results)))
    if failed := [result for result in results if result["outcome"] == "failed"]:
        raise GrebeError(f"seed {failed[0]['seed']} failed: {failed[0]['cause']}")


def _part(report: Any, done: int, runs: int, share: float, about: str) -> None:
    report((done + share) / runs, about)


def _quiet(share: float, about: str) -> None:
    return


def _describe(result: dict[str, Any]) -> str:
    width = max(map(len, result))
    return "\n".join(
        f"{k:{width}} {'-' if value is None else value}" for k, value in result.items()
    )
