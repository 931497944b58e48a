"""One plan for a whole survey, from the options of `grebe plan`."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from daemon.base.errors import BadInput
from daemon.geo.areas import Area
from daemon.geo.frame import LocalFrame, Point
from missions.algorithms.guidance.known_water import KnownWater, keep_off_shore
from missions.algorithms.kriging.variogram import parse_variogram
from missions.algorithms.planning.craft import TURN_RADIUS_M, Craft
from missions.algorithms.planning.planner import WELL_USED, check_time, plan
from missions.algorithms.planning.problem import Method, Paths, Pattern, Problem
from missions.algorithms.planning.waters import Waters

EFFORT = 5.0
MOST_CORNERS = 600
CLOSE_M = 6.0
LAUNCH_AREA_M = 25.0  # boats that share a start are close there whatever the plan
ASHORE_M = 0.5


@dataclass(frozen=True)
class Wishes:
    """These are the options of `grebe plan`, already parsed."""

    boats: int
    speed: list[float]
    minutes: float
    method: Method
    variogram: str | None
    noise_sd: list[float]
    interval: float
    margin: float
    start: str | None
    no_return: bool
    range_m: float | None
    turn_radius: float | None
    waypoints: int | None
    spacing: float | None
    heading: float | None
    shore_zero: bool

    def __post_init__(self) -> None:
        for option, values in (("--speed", self.speed), ("--noise-sd", self.noise_sd)):
            if len(values) not in (1, self.boats):
                raise BadInput(
                    f"{option}: give one number, with a point for decimals, or one for each of "
                    f"the {self.boats} boats"
                )
        if self.method != "lawnmower" and (self.spacing or self.heading is not None):
            raise BadInput("--spacing and --heading need --method lawnmower")


@dataclass(frozen=True)
class Planned:
    """This holds a finished plan, with the problem that it solves."""

    method: Method
    frame: LocalFrame
    outline: BaseGeometry
    problem: Problem
    paths: Paths
    notes: list[str]


def plan_offline(outline: Area, wishes: Wishes) -> Planned:
    frame = LocalFrame(outline.centroid.x, outline.centroid.y)
    area = shapely.make_valid(frame.project(outline), method="structure")
    start = _start(wishes.start, frame, area) if wishes.start else None
    try:
        safe = keep_off_shore(area, wishes.margin, MOST_CORNERS)
    except BadInput as error:
        raise BadInput(str(error).replace("margin_m", "--margin")) from None
    inside = max(shapely.get_parts(safe), key=lambda part: part.area).representative_point()
    here = start or (inside.x, inside.y)
    router = KnownWater(frame, area, wishes.margin, here).build_router(here, MOST_CORNERS)
    basin = min(shapely.get_parts(area), key=router.region.distance)
    problem = Problem(
        Waters(basin, router, basin.boundary if wishes.shore_zero else None),
        _crafts(wishes, None if start is None else complex(*start)),
        variogram=parse_variogram(wishes.variogram) if wishes.variogram else None,
        waypoints=wishes.waypoints,
        pattern=Pattern(wishes.spacing, wishes.heading),
        effort=EFFORT,
    )
    check_time(wishes.method, problem)
    paths = list(map(problem.waters.routed, plan(wishes.method, problem)))
    notes = _meetings(problem, paths)
    if (cut_off := 1 - router.region.area / safe.area) > 0.01:
        notes.append(f"{cut_off:.0%} of the water is cut off by land or by --margin, and left out")
    if start and (gap_m := area.boundary.distance(shapely.Point(start))) < wishes.margin:
        notes.append(f"the start is {gap_m:.1f} m from the shore, inside the margin")
    for number, (craft, path) in enumerate(zip(problem.crafts, paths, strict=True), 1):
        if (used_s := craft.time_s(path)) < WELL_USED * craft.seconds:
            notes.append(
                f"boat {number} uses {used_s / 60:.1f} of its {craft.seconds / 60:g} minutes"
            )
    return Planned(wishes.method, frame, area, problem, paths, notes)


def _start(text: str, frame: LocalFrame, area: BaseGeometry) -> Point:
    try:
        lat_deg, lon_deg = map(float, text.replace(",", " ").split())
    except ValueError:
        lat_deg = lon_deg = math.nan
    if not (abs(lat_deg) <= 90 and abs(lon_deg) <= 360):
        raise BadInput(f"--start {text}: should be latitude then longitude, as in 55.17,9.47")
    start = shapely.Point(frame.to_metres(lon_deg, lat_deg))
    if not (gap_m := area.distance(start)) <= ASHORE_M:
        swapped = abs(lon_deg) <= 90 and area.covers(
            shapely.Point(frame.to_metres(lat_deg, lon_deg))
        )
        hint = "latitude comes first" if swapped else "give a place afloat"
        raise BadInput(f"--start {text} is on land, {gap_m:,.0f} m from the water; {hint}")
    return start.x, start.y


def _crafts(wishes: Wishes, start: complex | None) -> list[Craft]:
    speeds, noises = (np.resize(each, wishes.boats) for each in (wishes.speed, wishes.noise_sd))
    return [
        Craft(
            speed_mps,
            min(60 * wishes.minutes, (wishes.range_m or math.inf) / speed_mps),
            start,
            None if wishes.no_return else start,
            wishes.turn_radius or TURN_RADIUS_M,
            noise_sd_m,
            wishes.interval,
        )
        for speed_mps, noise_sd_m in zip(speeds.tolist(), noises.tolist(), strict=True)
    ]


def _meetings(problem: Problem, paths: Paths) -> list[str]:
    """Boats under another ground station do not give way, so say where they would meet."""
    crafts, start = problem.crafts, problem.crafts[0].start
    times_s = np.linspace(0, max(craft.seconds for craft in crafts), 5000)
    tracks = [np.interp(times_s, c.arrivals_s(p), p) for c, p in zip(crafts, paths, strict=True)]
    notes = []
    for first, second in combinations(range(len(crafts)), 2):
        close = np.abs(tracks[first] - tracks[second]) < CLOSE_M
        if start is not None:
            close &= np.abs(tracks[first] - start) > LAUNCH_AREA_M
        if close.any():
            notes.append(
                f"boats {first + 1} and {second + 1} pass within {CLOSE_M:g} m after "
                f"{times_s[close.argmax()] / 60:.1f} minutes if they start together"
            )
    return notes[:5]
