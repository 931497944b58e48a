"""For a survey that must find a quantity's peak: it explores first, and then closes in."""

import math
from dataclasses import replace

import numpy as np
import shapely

from missions.algorithms.planning.belief import LEAST_TO_FIT, form_belief
from missions.algorithms.planning.paths import as_xy
from missions.algorithms.planning.problem import Problem
from missions.algorithms.planning.waters import Waters

EXPLORED_SHARE, UNMARKED_SHARE = 0.3, 0.7  # of the survey: with a bloom in sight, and with none
CELLS, POOLS_PER_SWATH = 2000, 6
HOPE_SDS = 1.5
LEAST_SHARE, MOST_SHARE = 0.04, 0.15  # of the area


def closed_in(problem: Problem) -> Problem:
    """The same problem on just the water that may hold the peak, so that its tracks lie closer."""
    is_marked = problem.scale is not None and problem.scale.is_log
    due_m = (EXPLORED_SHARE if is_marked else UNMARKED_SHARE) * problem.total_m
    belief = form_belief(problem, problem.swath_m / POOLS_PER_SWATH)
    if problem.sailed_m < due_m or len(belief.known.xy) < LEAST_TO_FIT:
        return problem
    waters, cells = problem.waters, problem.waters.cells(CELLS)
    value, sd = belief.expected(cells)
    hoped = value + HOPE_SDS * sd
    share = np.clip(np.mean(hoped >= value.max()), LEAST_SHARE, MOST_SHARE)
    likely = shapely.MultiPoint(as_xy(cells[hoped >= np.quantile(hoped, 1 - share)]))
    area = likely.buffer(math.sqrt(waters.area.area / len(cells)), quad_segs=2)
    crafts = [replace(each, ahead=None) for each in problem.crafts]
    near = Waters(area.intersection(waters.area), waters.router, None)
    return replace(problem, waters=near, crafts=crafts, sailed_m=0.0)
