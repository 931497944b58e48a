"""The paper's planner: waypoints on springs, drawn to the centroids of a costly field.

Algorithms 1 and 2 of Brancato's thesis, with the spring of 4.8 reversed and the size of the time
error in 4.10. The thesis gives no values for the springs or for alpha.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from missions.algorithms.kriging.arrays import Floats
from missions.algorithms.kriging.common_neighbourhoods import CommonNeighbourhoods
from missions.algorithms.kriging.likelihood import thin
from missions.algorithms.planning.belief import form_belief
from missions.algorithms.planning.coverage import trim
from missions.algorithms.planning.craft import TOLERANCE_S, Craft
from missions.algorithms.planning.paths import NOWHERE, Places, as_xy, evenly, length_m
from missions.algorithms.planning.problem import Paths, Problem
from missions.algorithms.planning.sweeps import headings_deg, sweep

ALPHA = 0.1  # of the sill
PATH_STIFFNESS = CENTROID_STIFFNESS = 1.0
MOST_TUNINGS, MOST_STEPS = 20, 40
SETTLED = 1e-4  # of the area's width, in a unit of the springs' time
FEWEST_WAYPOINTS, MOST_WAYPOINTS = 32, 250
MOST_POOLS = 600


@dataclass
class _Chain:
    """One boat's waypoints that may still move, between its start and any fixed end."""

    craft: Craft
    path: Places
    centroid_stiffness: float = CENTROID_STIFFNESS
    worst_error_s: float = 0.0

    @property
    def moving(self) -> slice:
        return slice(0 if self.craft.start is None else 1, None if self.craft.end is None else -1)


def plan_paper(problem: Problem) -> Paths:
    """Algorithm 2, for one cycle."""
    waters = problem.waters
    chains = list(map(_Chain, problem.crafts, _first_waypoints(problem)))
    frozen = np.concatenate([NOWHERE, *(craft.behind[:-1] for craft in problem.crafts)])
    cells = waters.cells(max(1600, 6 * (len(frozen) + sum(len(each.path) for each in chains))))
    costs = cost_field(problem, cells)
    for _ in range(MOST_TUNINGS):
        _settle(chains, frozen, cells, costs, problem)
        errors_s = [c.craft.seconds - c.craft.simulate_s(waters.routed(c.path)) for c in chains]
        if max(map(abs, errors_s)) <= TOLERANCE_S:
            break
        for chain, error_s in zip(chains, errors_s, strict=True):
            chain.worst_error_s = max(chain.worst_error_s, abs(error_s))
            if abs(error_s) > TOLERANCE_S:  # equation 4.10
                factor = abs(error_s) / chain.worst_error_s + 1
                chain.centroid_stiffness *= factor if error_s > 0 else 1 / factor
    # The thesis gives up after so many tries, and lets the boat be late. Here it may not be.
    return [
        chain.path
        if chain.craft.time_s(waters.routed(chain.path)) <= chain.craft.seconds
        else trim(chain.path, chain.craft, waters)
        for chain in chains
    ]


def cost_field(problem: Problem, cells: Places) -> Floats:
    """Equation 4.5, about the mean depth. With no soundings it is the same everywhere."""
    if len(problem.soundings.xy) < 2:
        return np.ones(len(cells))
    variogram = problem.variogram or form_belief(problem, problem.swath_m / 2).variogram
    samples = thin(problem.soundings, min(variogram.range_m, problem.swath_m) / 4, MOST_POOLS)
    field = CommonNeighbourhoods(as_xy(cells), variogram, selector_side=1.5, least_samples=10)
    field.add(samples._replace(value=samples.value - samples.value.mean()))
    return np.asarray((ALPHA * variogram.sill + field.variances) * np.abs(field.values) + 1e-12)


def _first_waypoints(problem: Problem) -> Paths:
    """The last cycle's; or at first, places along a lawnmower."""
    paths = [craft.ahead for craft in problem.crafts if craft.ahead is not None]
    if len(paths) == len(problem.crafts):
        return paths
    paths = sweep(problem, headings_deg(problem)[0])
    return [
        evenly(path, 1 + _waypoint_count(problem, craft))
        for craft, path in zip(problem.crafts, paths, strict=True)
    ]


def _waypoint_count(problem: Problem, craft: Craft) -> int:
    """A chain through n centroids is about n cells long, so a long survey needs many."""
    share = craft.reach_m / max(craft.reach_m + length_m(craft.behind), 1e-9)
    needed = 1.6 * craft.reach_m / share / problem.swath_m if share else 0
    whole = problem.waypoints or np.clip(needed, FEWEST_WAYPOINTS, MOST_WAYPOINTS)
    return max(round(share * whole), 2)


def _settle(
    chains: list[_Chain], frozen: Places, cells: Places, costs: Floats, problem: Problem
) -> None:
    """Algorithm 1, by Euler steps with unit masses."""
    velocities = [np.zeros_like(chain.path) for chain in chains]
    settled_m = SETTLED * math.sqrt(problem.waters.area.area)
    cells_xy = as_xy(cells)
    for _ in range(MOST_STEPS):
        generators = np.concatenate([*(chain.path for chain in chains), frozen])
        owner, count = KDTree(as_xy(generators)).query(cells_xy)[1], len(generators)
        mass, east, north = (np.bincount(owner, costs * w, count) for w in (1, *cells_xy.T))
        pulls = np.where(mass > 0, (east + 1j * north) / (mass + 1e-300) - generators, 0)
        done = 0
        for chain, velocity in zip(chains, velocities, strict=True):
            path, moving = chain.path.copy(), chain.moving
            stiffest = max(PATH_STIFFNESS, chain.centroid_stiffness)
            force = _spring_forces(chain) - 0.5 * math.sqrt(stiffest) * velocity
            force += chain.centroid_stiffness * pulls[done : (done := done + len(path))]
            step = 0.5 / math.sqrt(stiffest)
            velocity[moving] += step * force[moving]
            path[moving] = problem.waters.nearest(path[moving] + step * velocity[moving])
            velocity[:], chain.path = (path - chain.path) / step, path
        if max(np.abs(velocity).max() for velocity in velocities) <= settled_m:
            return


def _spring_forces(chain: _Chain) -> Places:
    """Equation 4.8."""
    runs = np.diff(chain.path) + 1e-9
    relaxed_m = 0.5 * chain.craft.reach_m / max(len(runs), 1)
    tension = PATH_STIFFNESS * (np.abs(runs) - relaxed_m) * runs / np.abs(runs)
    return np.asarray(np.diff(tension, prepend=0, append=0))
