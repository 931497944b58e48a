"""`grebe export`: a journal's content in formats that other tools read."""

import sys
from pathlib import Path

import click

from daemon.cli.options import PATH
from daemon.errors import BadInput, suggest
from daemon.files import staged
from daemon.journal.export import EXPORTERS
from daemon.journal.reader import read_journal
from daemon.state_dir import JOURNAL


@click.command(epilog="Example: grebe export state --format csv --out soundings.csv")
@click.argument("state_dir", type=PATH)
@click.option(
    "--format",
    "form",
    type=click.Choice(list(EXPORTERS)),
    help="By default the extension of --out, or else jsonl.",
)
@click.option(
    "--type",
    "kind",
    metavar="TYPE",
    help="Only these records. By default jsonl has all, csv and geojson the soundings or vials, "
    "and gpx the fixes.",
)
@click.option("--out", type=PATH, metavar="PATH", help="By default standard output.")
def export(state_dir: Path, form: str | None, kind: str | None, out: Path | None) -> None:
    """Export the journal in STATE_DIR, even while it is being written."""
    write = EXPORTERS[form or _format_for(out)]
    with read_journal(state_dir, lambda text: click.echo(f"warning: {text}", err=True)) as journal:
        if kind and not next(journal.records(kind), None):
            raise BadInput(f"{state_dir}: no '{kind}' records; {suggest(kind, journal.types())}")
        if out is None or str(out) == "-":
            write(journal, kind, sys.stdout)
            return
        if out.is_dir() or out.name.startswith(JOURNAL) or out.resolve() == state_dir.resolve():
            raise BadInput(f"--out {out}: should name a file, and not a journal")
        if out.exists() and not out.is_file():  # a device or a pipe must not be replaced
            with out.open("w", encoding="utf-8") as stream:
                write(journal, kind, stream)
            return
        with (
            staged(out.parent) as scratch,
            (scratch / out.name).open("w", encoding="utf-8") as file,
        ):
            write(journal, kind, file)


def _format_for(out: Path | None) -> str:
    suffix = out.suffix[1:].lower() if out else ""
    if suffix in ("", "json", "ndjson", "txt"):
        return "jsonl"
    if suffix not in EXPORTERS:
        raise BadInput(f"--out {out}: give a --format, one of {', '.join(EXPORTERS)}")
    return suffix
