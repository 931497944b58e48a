"""`grebe replay`: whether today's code would have decided as the journal says."""

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING

import click

from daemon.base.errors import GrebeError
from daemon.cli.options import PATH, json_option

if TYPE_CHECKING:
    from daemon.replay.run import Verdict


@click.command(epilog="Example: grebe replay state -c stricter.toml")
@click.argument("state_dir", type=PATH)
@click.option("-c", "--config", type=PATH, metavar="FILE", help="In place of the recorded one.")
@json_option
def replay(state_dir: Path, config: Path | None, as_json: bool) -> None:
    """Run the inputs in STATE_DIR's journal through today's code. Nothing moves.

    It shows the first decision that differs, and then exits with 1.
    """
    from daemon.base.logs import configure_logs
    from daemon.cli.progress import progress_bar, warn
    from daemon.journal.reader import read_journal
    from daemon.replay import run

    with (
        read_journal(state_dir, warn, is_thorough=True) as journal,
        Path(os.devnull).open("w") as nowhere,
    ):
        configure_logs(nowhere)
        with progress_bar() as report:
            last = journal.last_record()
            verdict = run.replay(journal, config, lambda number: report(number / last, "replaying"))
    for reason in verdict.skipped:
        warn(f"not replayed: {reason}")
    click.echo(_as_json(verdict) if as_json else _as_text(verdict))
    if verdict.difference:
        raise GrebeError(f"a decision differs at {verdict.difference.time_s:.1f} s")
    if not verdict.runs:
        raise GrebeError(f"{state_dir}: it holds no run that can be replayed")


def _as_json(verdict: "Verdict") -> str:
    difference = verdict.difference and {
        "run": verdict.run,
        "time_s": round(verdict.difference.time_s, 2),
        "recorded": verdict.difference.recorded and verdict.difference.recorded._asdict(),
        "replayed": verdict.difference.replayed and verdict.difference.replayed._asdict(),
    }
    counts = {key: getattr(verdict, key) for key in ("runs", "inputs", "decisions", "skipped")}
    return json.dumps(counts | {"difference": difference})


def _as_text(verdict: "Verdict") -> str:
    counts = f"{verdict.inputs:,} inputs replayed, and {verdict.decisions:,} decisions agree."
    if (difference := verdict.difference) is None:
        return f"{counts} None differs."
    nothing = "nothing of the kind"
    return (
        f"{counts} The first that differs is in run {verdict.run}:\n"
        f"  recorded: {difference.recorded or nothing}\n"
        f"  replayed: {difference.replayed or nothing}"
    )
