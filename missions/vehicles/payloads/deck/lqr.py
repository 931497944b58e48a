"""The linear-quadratic regulator of 5.3.1, from the model of equations 9, 10 and 12."""

from functools import cache

import numpy as np
from scipy.linalg import solve_continuous_are

from missions.algorithms.guidance.vectors import GRAVITY_MPS2
from missions.vehicles.payloads.deck.settings import Tilting

Weights = tuple[float, ...]  # on each state, with 1 on the command
# The paper gives no weights. With Table 1, these give the gains that its authors published.
PAPER_LEVEL: Weights = 0.785, 0.06, 0.25, 0.005
PAPER_CLIMB: Weights = 0.365, 0.25


@cache
def level_gains(model: Tilting, weights: Weights) -> tuple[float, ...]:
    """On place, speed, tilt and its rate, with tilt taken in the direction that it pushes."""
    plant: list[list[float]] = [
        [0, 1, 0, 0],
        [0, -model.drag, GRAVITY_MPS2, 0],
        [0, 0, 0, 1],
        [0, 0, -model.stiffness, -model.damping],
    ]
    return _gains(plant, [0, 0, 0, model.gain], weights)


@cache
def climb_gains(lag_s: float, weights: Weights) -> tuple[float, ...]:
    return _gains([[0, 1], [0, -1 / lag_s]], [0, 1 / lag_s], weights)


def _gains(plant: list[list[float]], drive: list[float], weights: Weights) -> tuple[float, ...]:
    column = np.array(drive, float)[:, None]
    cost = solve_continuous_are(np.array(plant, float), column, np.diag(weights), np.eye(1))
    return tuple((column.T @ cost)[0].tolist())
