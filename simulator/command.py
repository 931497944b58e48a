"""`grebe sim` and `grebe rehearse`: each runs a scenario and prints its scores."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from daemon.base.errors import BadInput, GrebeError
from daemon.cli.options import PATH, config_option, json_option, parse_place


def _run_options(command: Callable[..., None]) -> Callable[..., None]:
    counts: dict[str, Any] = {"type": click.IntRange(1), "default": 1, "metavar": "N"}
    for option in (
        click.option("--jobs", **counts, help="Runs at a time."),
        click.option("--out", type=PATH, default="out", show_default=True, metavar="DIR"),
        click.option(
            "--set", "overrides", multiple=True, metavar="KEY=VALUE", help="Change a setting."
        ),
        click.option("--runs", **counts, help="Seeds N, N+1, ..."),
        click.option("--seed", type=click.IntRange(0), default=1, show_default=True, metavar="N"),
    ):
        command = option(command)
    return command


@click.command(epilog="Example: grebe sim survey --seed 3 --set world.wind_mps=4")
@click.argument("scenario")
@_run_options
@click.option("--scheduler", metavar="ADDRESS", help="Run them on this Dask cluster.")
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
    scheduler: str | None,
    live: bool,
    wait: bool,
    as_json: bool,
) -> None:
    """Run the daemon against a simulated world.

    SCENARIO is `survey`, `waypoints`, `sample`, `marsupial`, `landing`, `laser`, `expedition`
    or a TOML file. Each run's files are kept under DIR/SEED.
    """
    import anyio

    from daemon.cli.progress import progress_bar
    from simulator.campaign import run_campaign
    from simulator.live import LIVE_FAULTS, sail_live
    from simulator.run import prepare_run
    from simulator.settings import load_scenario
    from simulator.world.setup import COMPUTER

    if live and (runs > 1 or scheduler):
        raise BadInput("--live makes one run at a time, here; leave out --runs and --scheduler")
    if wait and not live:
        raise BadInput("--wait needs --live")
    if scheduler and jobs > 1:
        raise BadInput("give --jobs or --scheduler, and not both")
    settings = load_scenario(scenario, overrides)
    for fault in settings.faults:
        if live and fault.device == COMPUTER and fault.kind not in LIVE_FAULTS:
            raise BadInput(f"a {fault.kind} needs virtual time, since --live runs real processes")
    with progress_bar() as report:
        if live:
            results = [anyio.run(sail_live, prepare_run(settings, seed, out), report, wait)]
        else:
            results = run_campaign(settings, range(seed, seed + runs), out, report, jobs, scheduler)
    _show(scenario, results, as_json)


@click.command(epilog="Example: grebe rehearse survey.toml --start 55.1832,9.4711")
@click.argument("mission", type=PATH)
@config_option
@click.option("--start", required=True, metavar="LAT,LON", help="The launch point.")
@_run_options
@json_option
def rehearse(
    mission: Path,
    config: Path,
    start: str,
    seed: int,
    runs: int,
    overrides: tuple[str, ...],
    out: Path,
    jobs: int,
    as_json: bool,
) -> None:
    """Simulate your own MISSION file, with your own configuration.

    It ends with a picture, and the time and battery that were needed. The bed is invented,
    unless `--set world.lake=FILE` names a depth grid.
    """
    from daemon.cli.progress import progress_bar
    from simulator.campaign import run_campaign
    from simulator.rehearsal.account import verdict
    from simulator.rehearsal.settings import load_rehearsal

    rehearsal = load_rehearsal(mission, config, parse_place(start), overrides)
    with progress_bar() as report:
        results = run_campaign(rehearsal, range(seed, seed + runs), out, report, jobs, None)
    for note in results[0]["notes"]:
        click.echo(f"note: {note}", err=True)
    _show(str(mission), results, as_json)
    for each in results:
        click.echo(f"{verdict(each, each['outcome'])}; see {each['picture']}", err=True)


def _show(scenario: str, results: list[dict[str, Any]], as_json: bool) -> None:
    from simulator.campaign import intervals

    summary, runs = intervals(results), len(results)
    if as_json:
        click.echo(json.dumps({"scenario": scenario, "runs": results, "summary": summary}))
    else:
        spreads = {k: "{mean:g} ({low:g} to {high:g})".format(**v) for k, v in summary.items()}
        means = [{f"{runs} runs": "mean (95 % interval)"} | spreads] if spreads else []
        click.echo("\n\n".join(map(_describe, results + means)))
    if failed := [result for result in results if result["outcome"] == "failed"]:
        raise GrebeError(f"seed {failed[0]['seed']} failed: {failed[0]['cause']}")


def _describe(result: dict[str, Any]) -> str:
    width = max(map(len, result))
    return "\n".join(
        f"{k:{width}} {'-' if value is None else value}"
        for k, value in result.items()
        if k != "notes"
    )
