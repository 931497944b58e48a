"""`grebe report`: one mission as a page."""

from pathlib import Path

import click

from daemon.cli.export import writing
from daemon.cli.options import PATH
from daemon.cli.progress import warn
from daemon.journal.reader import read_journal


@click.command(epilog="Example: grebe report state --out trip.html")
@click.argument("state_dir", type=PATH)
@click.option("--out", type=PATH, required=True, metavar="FILE.html")
@click.option("--mission", type=click.IntRange(1, 10**9), metavar="N", help="By default the last.")
def report(state_dir: Path, out: Path, mission: int | None) -> None:
    """Write a page that needs no other file, from the journal in STATE_DIR."""
    from daemon.view.report import make_report

    with read_journal(state_dir, warn, is_thorough=True) as journal:
        page = make_report(journal, state_dir, mission)
    with writing(out, state_dir) as file:
        file.write(page.encode(errors="replace"))
