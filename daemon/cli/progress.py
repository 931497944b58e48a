"""Progress on standard error: a bar on a terminal, and a line now and then anywhere else."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

Report = Callable[[float, str], None]  # the share that is done, and what is going on
_WIDTH = 20


@contextmanager
def progress_bar(is_shown: bool = True) -> Iterator[Report]:
    if not is_shown:
        yield lambda _share, _about: None
        return
    if not sys.stderr.isatty():
        yield _plain_lines()
        return
    text = TextColumn("{task.description}", markup=False)
    columns = BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), text
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=1)
        yield lambda share, about: bar.update(task, completed=share, description=about)


def _plain_lines() -> Report:
    shown = -1

    def report(share: float, about: str) -> None:
        nonlocal shown
        if int(share * 10) != shown:
            shown = int(share * 10)
            bar = ("#" * round(share * _WIDTH)).ljust(_WIDTH, ".")
            print(f"[{bar}] {share:4.0%} {about}", file=sys.stderr, flush=True)

    return report


def warn(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr)
