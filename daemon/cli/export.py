"""`grebe export`: a journal's content in formats that other tools read."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from io import TextIOWrapper
from pathlib import Path
from typing import BinaryIO

import click

from daemon.base.errors import BadInput, suggest
from daemon.base.files import staged
from daemon.base.state_dir import JOURNAL
from daemon.cli.options import PATH
from daemon.cli.progress import warn
from daemon.journal.export import EXPORTERS, result_types
from daemon.journal.reader import read_journal

FORMATS = (*EXPORTERS, "mcap")


@click.command(epilog="Example: grebe export state --format csv --out soundings.csv")
@click.argument("state_dir", type=PATH)
@click.option(
    "--format",
    "form",
    type=click.Choice(FORMATS),
    help="By default the extension of --out, or else jsonl.",
)
@click.option(
    "--type",
    "kind",
    metavar="TYPE",
    help="Only these records. By default jsonl and mcap have all, csv and geojson the "
    "mission's results, and gpx the fixes.",
)
@click.option("--out", type=PATH, metavar="PATH", help="By default standard output.")
def export(state_dir: Path, form: str | None, kind: str | None, out: Path | None) -> None:
    """Export the journal in STATE_DIR, even while it is being written."""
    form = form or _format_for(out)
    with read_journal(state_dir, warn, is_thorough=True) as journal:
        if kind and not next(journal.records(kind), None):
            raise BadInput(f"{state_dir}: no '{kind}' records; {suggest(kind, journal.types())}")
        if kind is None and form in ("csv", "geojson"):
            kind, *others = result_types(journal)
            if others:
                warn(f"these are the {kind} records; for {' or '.join(others)}, give --type")
        if form == "mcap":
            from daemon.journal.mcap_export import write_mcap

            if out is None and sys.stdout.isatty():
                raise BadInput("MCAP is not text; give --out FILE.mcap")
            with writing(out, state_dir) as file:
                write_mcap(journal, kind, file)
        else:
            with writing(out, state_dir) as file:
                EXPORTERS[form](journal, kind, text := TextIOWrapper(file, "utf-8", newline=""))
                text.detach()


@contextmanager
def writing(out: Path | None, state_dir: Path) -> Iterator[BinaryIO]:
    """A file is whole or absent, and a journal is never written over."""
    if out is None or str(out) == "-":
        yield sys.stdout.buffer
    elif out.is_dir() or out.name.startswith(JOURNAL) or out.resolve() == state_dir.resolve():
        raise BadInput(f"--out {out}: should name a file, and not a journal")
    elif out.exists() and not out.is_file():  # a device or a pipe must not be replaced
        with out.open("wb") as stream:
            yield stream
    else:
        with staged(out.parent) as scratch, (scratch / out.name).open("wb") as file:
            yield file


def _format_for(out: Path | None) -> str:
    suffix = out.suffix[1:].lower() if out else ""
    if suffix in ("", "json", "ndjson", "txt"):
        return "jsonl"
    if suffix not in FORMATS:
        raise BadInput(f"--out {out}: give a --format, one of {', '.join(FORMATS)}")
    return suffix
