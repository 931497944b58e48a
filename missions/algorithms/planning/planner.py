"""Plans by the chosen method."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely
from threadpoolctl import threadpool_limits

from daemon.base.errors import BadInput
from missions.algorithms.planning.adaptive import plan_adaptive
from missions.algorithms.planning.coverage import trim
from missions.algorithms.planning.paper import plan_paper
from missions.algorithms.planning.paths import length_m
from missions.algorithms.planning.problem import Method, Paths, Problem
from missions.algorithms.planning.sweeps import headings_deg, sweep
from missions.algorithms.planning.waters import Waters

LEAST_SURVEY_S = 20.0
WELL_USED = 0.7  # of the distance that the boats could sail


def plan(method: Method, problem: Problem) -> Paths:
    """Waypoints that fit each boat's time. Only the paper's may need routing between them."""
    planners = {"adaptive": plan_adaptive, "paper": plan_paper, "lawnmower": _plan_lawnmower}
    with threadpool_limits(1):  # the matrices are small, and threads only wait for each other
        return planners[method](problem)


def check_time(method: Method, problem: Problem) -> None:
    """Refuse a survey that cannot reach its area, or sail the lines that it was given."""
    waters = problem.waters
    wanted = waters.area.intersection(waters.router.region)
    if not wanted.area:
        raise BadInput("no part of the area is water that a boat can reach")
    for craft in problem.crafts:
        needed_s = LEAST_SURVEY_S
        if craft.start is not None:
            way = waters.routed(np.array([craft.start, waters.nearest_in(wanted, craft.start)]))
            needed_s += craft.time_s(way) * (1 if craft.end is None else 2)
        if needed_s > craft.seconds:
            raise _too_little("to reach the area and sound any of it", needed_s, craft.seconds)
    if method == "lawnmower" and (problem.pattern.spacing_m or problem.pattern.lines):
        for craft, path in zip(problem.crafts, _best_sweep(problem), strict=True):
            if (needed_s := craft.time_s(path)) > craft.seconds:
                raise _too_little(f"to sail {length_m(path):.0f} m", needed_s, craft.seconds)


def _too_little(job: str, needed_s: float, allowed_s: float) -> BadInput:
    return BadInput(
        f"too little time: a boat needs {math.ceil(needed_s / 6) / 10:g} minutes {job}, and the "
        f"time limit and its battery leave {max(allowed_s, 0) / 60:.1f}"
    )


def _plan_lawnmower(problem: Problem) -> Paths:
    paths = [craft.ahead for craft in problem.crafts if craft.ahead is not None]
    if len(paths) == len(problem.crafts):
        return paths  # a boat that runs out of time turns for home by itself
    paths = _fitted_sweep(problem)
    reach_m = sum(craft.reach_m for craft in problem.crafts)
    if problem.pattern.spacing_m or problem.pattern.lines or _total_m(paths) > WELL_USED * reach_m:
        return paths
    return max([paths, *map(_fitted_sweep, _nearer_home(problem))], key=_total_m)


def _total_m(paths: Paths) -> float:
    return sum(map(length_m, paths))


def _nearer_home(problem: Problem) -> Iterator[Problem]:
    """With no time for even a few lines across the whole area, a part of it is surveyed."""
    waters, craft = problem.waters, problem.crafts[0]
    if craft.start is not None:
        centre = waters.nearest_in(waters.area.intersection(waters.router.region), craft.start)
        for share in (0.3, 0.2, 0.1):
            disc = shapely.Point(centre.real, centre.imag).buffer(share * craft.reach_m + 1)
            yield replace(
                problem, waters=Waters(waters.area.intersection(disc), waters.router, waters.shore)
            )


def _fitted_sweep(problem: Problem) -> Paths:
    pairs = zip(_best_sweep(problem), problem.crafts, strict=True)
    return [trim(path, craft, problem.waters) for path, craft in pairs]


def _best_sweep(problem: Problem) -> Paths:
    headings = headings_deg(problem)
    if problem.pattern.spacing_m or problem.pattern.lines:
        return sweep(problem, headings[0])

    def merit(paths: Paths) -> tuple[bool, float]:
        pairs = zip(problem.crafts, paths, strict=True)
        return all(c.time_s(path) <= c.seconds for c, path in pairs), _total_m(paths)

    return max((sweep(problem, heading) for heading in headings), key=merit)
