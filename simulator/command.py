"""`grebe sim`: runs a scenario and prints its scores."""

import json
from pathlib import Path
from typing import Any

import click

from daemon.base.errors import BadInput, GrebeError
from daemon.cli.options import PATH, json_option


@click.command(epilog="Example: grebe sim survey --seed 3 --set world.wind_mps=4")
@click.argument("scenario")
@click.option("--seed", type=click.IntRange(0), default=1, show_default=True, metavar="N")
@click.option("--runs", type=click.IntRange(1), default=1, metavar="N", help="Seeds N, N+1, ...")
@click.option("--set", "overrides", multiple=True, metavar="KEY=VALUE", help="Change a setting.")
@click.option("--out", type=PATH, default="out", show_default=True, metavar="DIR")
@click.option("--jobs", type=click.IntRange(1), default=1, metavar="N", help="Runs at a time.")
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
    from simulator.campaign import intervals, run_campaign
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
    summary = intervals(results)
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
        f"{k:{width}} {'-' if value is None else value}" for k, value in result.items()
    )
