"""A figure that a trip implies, with how sure it is."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

BLOCKS = 8


class Unknown(Exception):
    """The trip cannot give this figure. The text says what to drive so that it can."""


class Figure(NamedTuple):
    """The doubt is two standard errors."""

    value: float
    doubt: float


def jackknife(estimate: Callable[[NDArray[np.bool_]], float], count: int) -> Figure:
    """Whole stretches are left out in turn, since errors that are near in time are alike."""
    block = np.arange(count) * BLOCKS // count
    others = np.array([estimate(block != each) for each in range(BLOCKS)])
    return Figure(estimate(np.ones(count, bool)), 2 * float(np.sqrt((BLOCKS - 1) * others.var())))
