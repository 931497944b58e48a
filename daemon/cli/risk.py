"""`grebe risk learn`: infers invariants from the journals of good missions."""

import json
from pathlib import Path

import click

from daemon.base.errors import BadInput
from daemon.base.files import staged
from daemon.base.state_dir import JOURNAL
from daemon.cli.options import PATH, json_option

ENOUGH_MISSIONS = 10


@click.group(epilog="Example: grebe risk learn trip1 trip2 --out learned.toml")
def risk() -> None:
    """Make risk assessors."""


@risk.command(epilog="Example: grebe risk learn out/*/ALPHA --out learned.toml")
@click.argument("state_dirs", metavar="STATE_DIR...", type=PATH, nargs=-1, required=True)
@click.option("--out", type=PATH, required=True, metavar="FILE", help="For risk.assessors.learned.")
@json_option
def learn(state_dirs: tuple[Path, ...], out: Path, as_json: bool) -> None:
    """Learn what holds in every completed mission of these journals."""
    from daemon.cli.progress import progress_bar
    from daemon.risk.learned.invariants import as_lines
    from daemon.risk.learned.learning import Trace, bounds_of, traces_of, transitions_of

    if out.is_dir() or out.name.startswith(JOURNAL):
        raise BadInput(f"--out {out}: should name a file, and not a journal")
    traces: list[Trace] = []
    notes, places = [], {each.resolve(): each for each in state_dirs}
    with progress_bar() as report:
        for done, state_dir in enumerate(places.values()):
            report(done / len(places), str(state_dir))
            found = list(traces_of(state_dir))
            traces += [each for each in found if isinstance(each, Trace)]
            notes += [
                f"{state_dir}: a {each} mission is left out"
                for each in found
                if isinstance(each, str)
            ]
    if not traces:
        raise BadInput(f"{', '.join(map(str, state_dirs[:3]))}: no completed mission to learn from")
    if len(traces) < ENOUGH_MISSIONS:
        notes.append(f"with fewer than {ENOUGH_MISSIONS} missions, expect false alarms")
    bounds = bounds_of(traces)
    with staged(out.parent) as scratch:
        lines = as_lines(len(traces), transitions_of(traces), bounds)
        (scratch / out.name).write_text("\n".join([*lines, ""]), "utf-8")
    for note in notes:
        click.echo(f"note: {note}", err=True)
    summary = {"missions": len(traces), "invariants": len(bounds), "file": str(out), "notes": notes}
    said = f"{out}: {len(bounds)} invariants from {len(traces)} missions"
    click.echo(json.dumps(summary) if as_json else said)
