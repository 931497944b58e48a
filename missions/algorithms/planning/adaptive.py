"""The default planner: it tries several layouts, and bends the best to lower the expected error."""

from dataclasses import replace

import numpy as np

from missions.algorithms.planning.coverage import Coverage, trim
from missions.algorithms.planning.craft import TOLERANCE_S, Craft
from missions.algorithms.planning.descent import descend
from missions.algorithms.planning.expected_error import ExpectedError
from missions.algorithms.planning.paths import Places, legs_m, length_m
from missions.algorithms.planning.problem import Paths, Problem
from missions.algorithms.planning.sweeps import headings_deg, sweep
from missions.algorithms.planning.waters import Waters

MOST_SWATHS = 18  # across the area; tracks any closer gain too little from being bent
LEG_SWATHS = 0.8
HEATS_SHARE = 0.4  # of the effort, to choose among layouts
AMENDING_SHARE = 0.4  # of the effort, when there is a plan to start from
MOST_STEPS = 400
DENSE_CELLS = 4000


def plan_adaptive(problem: Problem) -> Paths:
    pairs = zip(_least_error(problem), problem.crafts, strict=True)
    return [_sailed_in_time(path, craft, problem.waters) for path, craft in pairs]


def _sailed_in_time(path: Places, craft: Craft, waters: Waters) -> Places:
    """Turns that follow closely on each other cost more than the quick estimate allows."""
    late_s = craft.simulate_s(path) - craft.seconds
    if late_s <= TOLERANCE_S:
        return path
    return trim(path, replace(craft, seconds=craft.time_s(path) - late_s), waters)


def _least_error(problem: Problem) -> Paths:
    rng = np.random.default_rng(0)
    if problem.waters.area.area / problem.swath_m**2 > MOST_SWATHS**2:
        cells = problem.waters.cells(DENSE_CELLS)
        coverage = Coverage(problem, cells, np.ones(len(cells)))
        layouts = _last_plan(problem) or _sweeps(problem)
        return coverage.fill(min(layouts, key=coverage.of), rng, keep_order=True)

    error = ExpectedError(problem)
    coverage = Coverage(problem, error.cells[:1200], error.weights[:1200])
    last_plan = _last_plan(problem)
    effort = problem.effort * (AMENDING_SHARE if last_plan else 1)
    sweeps = [] if last_plan or len(problem.soundings.xy) else _sweeps(problem)
    others = last_plan + [_bare(problem, rng) for _ in range(round(problem.effort**0.5))]
    layouts = [coverage.fill(each, rng, keep_order=True) for each in sweeps]
    layouts += [coverage.fill(each, rng) for each in others]
    steps = effort / max(map(error.work, layouts))

    def bend(paths: Paths, count: float, stride: float) -> Paths:
        pairs = zip(paths, problem.crafts, strict=True)
        paths = [_respace(path, craft, problem) for path, craft in pairs]
        return _trimmed(
            problem, descend(problem, error, paths, int(min(count, MOST_STEPS)), stride)
        )

    heats = [bend(each, HEATS_SHARE * steps / len(layouts), 0.15) for each in layouts]
    best = min(layouts + heats if problem.waypoints is None else heats, key=error.of)
    further = bend(best, 0.7 * (1 - HEATS_SHARE) * steps, 0.1)
    polished = bend(further, 0.3 * (1 - HEATS_SHARE) * steps, 0.03)
    return coverage.fill(min((best, further, polished), key=error.of), rng, keep_order=True)


def _trimmed(problem: Problem, paths: Paths) -> Paths:
    pairs = zip(paths, problem.crafts, strict=True)
    return [trim(path, craft, problem.waters) for path, craft in pairs]


def _last_plan(problem: Problem) -> list[Paths]:
    paths = [craft.ahead for craft in problem.crafts if craft.ahead is not None]
    if len(paths) < len(problem.crafts):
        return []
    moved = [np.concatenate([p[:1], problem.waters.nearest(p[1:-1]), p[1:][-1:]]) for p in paths]
    return [_trimmed(problem, moved)]


def _sweeps(problem: Problem) -> list[Paths]:
    return [_trimmed(problem, sweep(problem, heading)) for heading in headings_deg(problem)]


def _bare(problem: Problem, rng: np.random.Generator) -> Paths:
    """Straight from start to end, with a start drawn for each boat that has none."""
    waters, paths = problem.waters, []
    for craft in problem.crafts:
        start = (
            waters.nearest(rng.choice(waters.cells(64), 1))[0]
            if craft.start is None
            else craft.start
        )
        path = np.array([start] if craft.end is None else [start, craft.end])
        paths.append(routed if len(routed := waters.routed(path)) > 1 else path)
    return paths


def _respace(path: Places, craft: Craft, problem: Problem) -> Places:
    """Enough waypoints to bend at, and none that the boat could not turn between."""
    leg_m = max(LEG_SWATHS * problem.swath_m, 1.5 * craft.shortest_leg_m)
    if problem.waypoints is not None:
        left = max(problem.waypoints - len(craft.behind), 2)
        leg_m = max(length_m(path) / left, 1.5 * craft.shortest_leg_m)
    path = _merge_short_legs(path, max(leg_m / 2, craft.shortest_leg_m), problem.waters)
    counts = np.maximum(np.round(legs_m(path) / leg_m), 1).astype(int)
    parts = (np.linspace(a, b, n, False) for a, b, n in zip(path, path[1:], counts, strict=False))
    return np.concatenate([*parts, path[-1:]])


def _merge_short_legs(path: Places, shortest_m: float, waters: Waters) -> Places:
    kept = [0]
    for index in range(1, len(path) - 1):
        last, onward = path[[kept[-1]]], path[[index + 1]]
        if abs(path[index] - last[0]) >= shortest_m or not waters.clear(last, onward)[0]:
            kept.append(index)
    return path[[*kept, len(path) - 1]] if len(path) > 1 else path
