"""Fits the beam's model to a pass through it, as 6.3.1 of the thesis did by hand."""

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter
from scipy.optimize import least_squares

from daemon.base.errors import BadInput
from daemon.journal.reader import read_journal
from daemon.tables.cells import number
from daemon.tables.table import Table
from missions.laser.beam import Beam

Array = NDArray[np.float64]
FEWEST, POOREST = 12, 0.6
BEFORE, AFTER = 50, 150  # samples, about first contact
_LEVEL = re.compile(r"(?i)level|intens|signal|count|light|volt|adc|value|reading|^i$")
_PLACE = re.compile(r"(?i)^\W*(?:x|y|r|east|north|pos|dist|offset)(?:ing|ition|ance)?(?:\b|_)")
_UNITS_M = {"mm": 0.001, "cm": 0.01, "ft": 0.3048, "in": 0.0254}


class Pass(NamedTuple):
    """A pass holds the readings of one flight through the beam."""

    places: NDArray[np.complex128]
    levels: Array
    range_m: float | None = None


class Fit(NamedTuple):
    """A fit is the beam that best explains a pass."""

    peak: float
    background: float
    beam: Beam
    explained: float


def read_pass(path: Path) -> Pass:
    return _from_journal(path) if path.is_dir() or path.suffix == ".sqlite" else _from_table(path)


def _from_journal(path: Path) -> Pass:
    with read_journal(path) as journal:
        met = [each for each in journal.records("mission_changed") if each["cause"] == "contact"]
        if not met:
            raise BadInput(f"{path}: no mission made contact with a beam")
        run, at_s = met[0]["run"], met[0]["time_s"]
        rows = [
            (complex(each["east_m"], each["north_m"]), each["level"], each["range_m"])
            for each in journal.records("beam_sample")
            if each["run"] == run and -BEFORE < 10 * (each["time_s"] - at_s) < AFTER
        ]
    places, levels, ranges_m = np.reshape(rows, (-1, 3)).T
    return Pass(places.astype(complex), levels.real, float(ranges_m.real.mean()))


def _from_table(path: Path) -> Pass:
    table = Table(path, least_columns=2)
    levels = [n for n, name in enumerate(table.names) if _LEVEL.search(name)]
    places = [n for n, name in enumerate(table.names) if _PLACE.search(name) and n not in levels]
    if not table.names and table.width <= 3:
        *places, last = range(table.width)
        levels = [last]
    if not levels or len(places) not in (1, 2):
        raise BadInput(f"{path}: name its columns x,level or x,y,level")
    columns = table.columns(dict.fromkeys((*places, levels[0]), number))
    metres = [columns[n] * _unit_m(table.names[n] if table.names else "") for n in places]
    along = metres[0] + 1j * (metres[1] if places[1:] else 0)
    is_whole = np.isfinite(along + columns[levels[0]])
    return Pass(along[is_whole].astype(complex), columns[levels[0]][is_whole])


def _unit_m(name: str) -> float:
    return _UNITS_M.get(re.findall(r"[a-z]+|$", name.lower())[-2:][0], 1.0)


def fit_pass(recorded: Pass, source: Path) -> Fit:
    """A straight pass is taken to go through the centre."""
    if len(recorded.levels) < FEWEST:
        raise BadInput(f"{source}: has {len(recorded.levels)} readings, and needs {FEWEST}")
    low, high = np.percentile(median_filter(recorded.levels, 3), (5, 99))
    shares = (recorded.levels - low) / ((high - low) or 1)
    lit = recorded.places[median_filter(shares, 3) > 0.5]
    if len(lit) < 3 or not (radius_m := 1.6 * float(lit.std())):
        raise BadInput(f"{source}: shows no beam; the pass should go from dark to bright and back")
    places = (recorded.places - lit.mean()) / radius_m

    def misfits(figures: Array) -> Array:
        peak, background, sigma, order, east, north = figures
        drawn = background + peak * Beam(sigma, order).share(abs(places - complex(east, north)))
        return np.append(drawn - shares, (0.3 * east, 0.3 * north))

    bounds = (0, -1, 0.05, 2, -3, -3), (5, 1, 10, 40, 3, 3)
    best = least_squares(misfits, (1, 0, 0.9, 4, 0, 0), bounds=bounds, loss="soft_l1", f_scale=0.1)
    peak, background, sigma, order, *_ = best.x.tolist()
    explained = 1 - float(np.mean(best.fun**2) / shares.var())
    if not math.isfinite(explained) or explained < POOREST:
        raise BadInput(
            f"{source}: no beam fits it; the ROV should keep still, and the light steady"
        )
    beam = Beam(sigma * radius_m, 2.0 if order < 2.5 else round(order, 1))
    return Fit(peak * (high - low), low + background * (high - low), beam, explained)
