"""One plan for a whole survey, from the options of `grebe plan`."""

import math
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from daemon.base.errors import BadInput
from daemon.cli.options import parse_place
from daemon.geo.areas import Area
from daemon.geo.frame import LocalFrame, Point
from missions.algorithms.guidance.known_water import KnownWater, keep_off_shore
from missions.algorithms.kriging.variogram import parse_variogram
from missions.algorithms.planning.craft import TURN_RADIUS_M, Craft
from missions.algorithms.planning.lawnmower import Lawnmower
from missions.algorithms.planning.paths import as_places, as_point
from missions.algorithms.planning.planner import WELL_USED, check_time, plan
from missions.algorithms.planning.problem import Method, Paths, Pattern, Problem
from missions.algorithms.planning.sorties import split
from missions.algorithms.planning.sweeps import headings_deg, sweep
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
    minutes: float | None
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
    cross_lines: int
    shore_zero: bool

    def __post_init__(self) -> None:
        for option, values in (("--speed", self.speed), ("--noise-sd", self.noise_sd)):
            if len(values) not in (1, self.boats):
                raise BadInput(
                    f"{option}: give one number, with a point for decimals, or one for each of "
                    f"the {self.boats} boats"
                )
        if self.method != "lawnmower" and (
            self.spacing or self.cross_lines or self.heading is not None
        ):
            raise BadInput("--spacing, --heading and --cross-lines need --method lawnmower")
        if self.minutes is None and self.spacing is None:
            raise BadInput("give --minutes, or --spacing for lines that take as long as they take")


@dataclass(frozen=True)
class Planned:
    """This holds a finished plan, with the problem that it solves."""

    method: Method
    frame: LocalFrame
    outline: BaseGeometry
    problem: Problem
    paths: Paths
    notes: list[str]
    labels: list[dict[str, int]]  # of each path: its boat, and its sortie if there are several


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
        pattern=Pattern(wishes.spacing, wishes.heading, wishes.cross_lines),
        effort=EFFORT,
    )
    labels = [{"boat": number} for number in range(1, wishes.boats + 1)]
    if _outlasts_battery(wishes, problem):
        problem, paths, labels, notes = _in_sorties(wishes, problem)
    else:
        check_time(wishes.method, problem)
        paths = list(map(problem.waters.routed, plan(wishes.method, problem)))
        notes = _meetings(problem, paths) + (_idling(problem, paths) if wishes.minutes else [])
    if (cut_off := 1 - router.region.area / safe.area) > 0.01:
        notes.append(f"{cut_off:.0%} of the water is cut off by land or by --margin, and left out")
    if start and (gap_m := area.boundary.distance(shapely.Point(start))) < wishes.margin:
        notes.append(f"the start is {gap_m:.1f} m from the shore, inside the margin")
    return Planned(wishes.method, frame, area, problem, paths, notes, labels)


def _idling(problem: Problem, paths: Paths) -> list[str]:
    return [
        f"boat {number} uses {used_s / 60:.1f} of its {craft.seconds / 60:g} minutes"
        for number, (craft, path) in enumerate(zip(problem.crafts, paths, strict=True), 1)
        if (used_s := craft.time_s(path)) < WELL_USED * craft.seconds
    ]


def _outlasts_battery(wishes: Wishes, problem: Problem) -> bool:
    if not (wishes.spacing and wishes.range_m):
        return False
    pairs = zip(problem.crafts, sweep(problem, headings_deg(problem)[0]), strict=True)
    return any(craft.time_s(path) * craft.speed_mps > wishes.range_m for craft, path in pairs)


def _in_sorties(
    wishes: Wishes, problem: Problem
) -> tuple[Problem, Paths, list[dict[str, int]], list[str]]:
    """The problem then has a craft for each sortie. Each goes to the boat that is free first."""
    assert wishes.spacing and wishes.range_m
    waters, start = problem.waters, problem.crafts[0].start
    if start is None or wishes.no_return:
        remedy = "give --start" if start is None else "leave out --no-return"
        raise BadInput(f"the lines are longer than --range; to split them into sorties, {remedy}")
    home, router = as_point(start), waters.router
    mower = Lawnmower(
        waters.area.intersection(router.region),
        router,
        home,
        headings_deg(problem)[0],
        wishes.cross_lines,
    )
    lines = mower.spaced(wishes.spacing)
    if not (sorties := split(lines.legs, router, home, wishes.range_m)):
        raise BadInput("no line is near enough to --start for --range")
    labels: list[dict[str, int]] = []
    crafts, paths, busy_s = [], [], [0.0] * wishes.boats
    for sortie in sorties:
        path = waters.routed(as_places([home, *(end for leg in sortie.legs for end in leg), home]))
        boat = int(np.argmin(busy_s))
        busy_s[boat] += problem.crafts[boat].time_s(path)
        labels.append({"boat": boat + 1, "sortie": 1 + sum(e["boat"] == boat + 1 for e in labels)})
        crafts.append(problem.crafts[boat])
        paths.append(path)
    if wishes.minutes and max(busy_s) > 60 * wishes.minutes:
        raise BadInput(
            f"too little time: a boat needs {math.ceil(max(busy_s) / 60)} minutes for its sorties, "
            f"and --minutes is {wishes.minutes:g}"
        )
    beyond_m = lines.sounded_m - sum(math.dist(*leg) for each in sorties for leg in each.legs)
    notes = [f"{beyond_m:,.0f} m of lines are too far from --start for --range, and left out"]
    return replace(problem, crafts=crafts), paths, labels, notes * (beyond_m >= 1)


def _start(text: str, frame: LocalFrame, area: BaseGeometry) -> Point:
    lon_deg, lat_deg = parse_place(text)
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
            min(60 * (wishes.minutes or math.inf), (wishes.range_m or math.inf) / speed_mps),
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
    longest_s = max(craft.time_s(path) for craft, path in zip(crafts, paths, strict=True))
    times_s = np.linspace(0, longest_s, 5000)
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
