"""Runs of one scenario, each with a seed and settings of its own, on two cores."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from simulator.run import run_seed
from simulator.settings import load_scenario

Result = dict[str, Any]
Trial = tuple[int, Sequence[str]]


@contextmanager
def flown(scenario: str, trials: Sequence[Trial]) -> Iterator[tuple[list[Result], Path]]:
    with TemporaryDirectory() as folder:
        with ProcessPoolExecutor(2) as pool:
            results = list(pool.map(partial(_fly, scenario, Path(folder)), trials))
        yield results, Path(folder)


def fly_alone(scenario: str, trial: Trial) -> Result:
    """Its files are not kept."""
    with TemporaryDirectory() as folder:
        return _fly(scenario, Path(folder), trial)


def _fly(scenario: str, folder: Path, trial: Trial) -> Result:
    seed, settings = trial
    return run_seed(load_scenario(scenario, settings), seed, folder, lambda _share, _about: None)
