"""The parameters of equations 9, 10 and 12, from what a copter was asked and what it did."""

from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares
from scipy.signal import cont2discrete, lfilter, lfilter_zi

from daemon.base.errors import BadInput
from daemon.journal.reader import read_journal
from daemon.messages.deck import ControlSample
from missions.algorithms.guidance.vectors import GRAVITY_MPS2
from missions.vehicles.payloads.deck.settings import FlightModel, Tilting

STEP_S, GAP_S = 0.05, 0.3
SHORTEST_S, LEAST_S, MOST_SAMPLES = 1.5, 3.0, 50_000
POOREST = 0.5  # share of the variance explained
Array = NDArray[np.float64]
Stretch = dict[str, Array]


def identify(state_dir: Path) -> tuple[FlightModel, dict[str, float]]:
    """With the share of each response's variance that the model explains."""
    stretches = _read_stretches(state_dir)
    if sum(len(each["roll_rad"]) for each in stretches) * STEP_S < LEAST_S:
        raise BadInput(
            f"{state_dir}: has under {LEAST_S:g} s of steering by attitude; "
            'record a flight with method = "paper"'
        )
    axes, explained = {}, {}
    for name, speed, sign in (("roll", "right_mps", 1), ("pitch", "forward_mps", -1)):
        pairs = [(each[f"{name}_asked_rad"], each[f"{name}_rad"]) for each in stretches]
        found, explained[name] = _fit(
            pairs, lambda p: ([p[2]], [1, p[1], p[0]]), (45, 7, 45), (1000, 100, 1000)
        )
        drag = _drag([(sign * each[f"{name}_rad"], each[speed]) for each in stretches])
        axes[name] = Tilting(stiffness=found[0], damping=found[1], gain=found[2], drag=drag)
    pairs = [(each["up_asked_mps"], each["up_mps"]) for each in stretches]
    (lag_s,), explained["climb"] = _fit(pairs, lambda p: ([1], [p[0], 1]), (0.5,), (5,))
    if min(explained["roll"], explained["pitch"]) < POOREST:
        raise BadInput(
            f"{state_dir}: the tilt hardly follows its commands; fly again, in some wind"
        )
    return FlightModel(roll=axes["roll"], pitch=axes["pitch"], climb_lag_s=lag_s), explained


def _read_stretches(state_dir: Path) -> list[Stretch]:
    names, rows = [each.name for each in fields(ControlSample)], []
    with read_journal(state_dir) as journal:
        for record in journal.records("control_sample"):
            rows.append([record["time_s"], *(record[name] for name in names)])
            del rows[:-MOST_SAMPLES]
    table = np.reshape(rows, (-1, len(names) + 1))
    stretches = []
    for part in np.split(table, np.flatnonzero(abs(np.diff(table[:, 0])) > GAP_S) + 1):
        if len(part) and np.ptp(part[:, 0]) >= SHORTEST_S:
            times_s = np.arange(part[0, 0], part[-1, 0], STEP_S)
            columns = (np.interp(times_s, part[:, 0], each) for each in part.T[1:])
            stretches.append(dict(zip(names, columns, strict=True)))
    return stretches


def _fit(
    pairs: list[tuple[Array, Array]],
    transfer: Callable[[Array], Any],
    guess: tuple[float, ...],
    most: tuple[float, ...],
) -> tuple[list[float], float]:
    """By output error, which noise does not bias."""

    def misfits(figures: Array) -> Array:
        rows, below, *_ = cont2discrete(transfer(figures), STEP_S)
        above, errors = np.ravel(rows), []
        for asked, felt in pairs:
            drawn, _ = lfilter(above, below, asked, zi=felt[0] * lfilter_zi(above, below))
            errors.append(drawn - felt)
        return np.concatenate(errors)

    best = least_squares(misfits, guess, bounds=(0.05, most), x_scale=guess)
    spread = np.var(np.concatenate([felt for _, felt in pairs])) or 1.0
    return best.x.round(2).tolist(), round(float(1 - np.mean(best.fun**2) / spread), 3)


def _drag(pairs: list[tuple[Array, Array]]) -> float:
    """The wind is taken as steady over each stretch, and so drops out with the means."""
    slowed = squared = 0.0
    for tilt_rad, speed_mps in pairs:
        unexplained = GRAVITY_MPS2 * np.tan(tilt_rad) - np.gradient(speed_mps, STEP_S)
        slowed += float(unexplained @ (speed_mps - speed_mps.mean()))
        squared += float(len(speed_mps) * speed_mps.var())
    return round(min(max(slowed / max(squared, 1e-9), 0), 5), 2)
