"""Landings on a deck: Table 2 of the marsupial team's paper, and seas that it did not try."""

import math
import random
from collections import Counter
from collections.abc import Sequence
from statistics import mean, median

from benchmarks.measure import Scores
from benchmarks.trials import Result, Trial, flown

# The speed, and where it comes from: ahead, abeam, or 3 m/s of each.
WINDS = (0, 0), (3, 0), (4, 0), (3, 90), (4, 90), (4.24, 45)
TARGETS = {"landing_time_s": 7.0, "landing_error_m": 0.06, "overshoot_m": 0.10}
BRIEF = 'mission.steps=[{do="ride", seconds=10}, {do="follow", seconds=8}]'
SEA = "world.roll_deg=5", "world.heave_m=0.1", BRIEF


def table_2(scores: Scores) -> None:
    """30 landings on a still boat in six winds, by each controller"""
    for method in ("feedforward", "paper", "pid"):
        trials = [
            (
                100 + n,
                [f"mission.method={method}", f"world.wind_mps={mps}", f"world.wind_from_deg={deg}"],
            )
            for n, (mps, deg) in enumerate(5 * WINDS)
        ]
        _show(
            scores,
            method,
            trials,
            len(trials) if method == "feedforward" else 0,
            method == "feedforward",
        )


def at_sea(scores: Scores) -> None:
    """200 landings under way in waves, a quarter at the most of both wind and speed; then worse"""
    _show(scores, "under way", _under_way(1000, 200), 198)
    worse = [
        (seed, [*each, "world.roll_deg=12", "world.heave_m=0.3"])
        for seed, each in _under_way(2000, 10)
    ]
    with flown("landing", worse) as (results, _):
        print(f"  {dict(Counter(each['cause'].rstrip('0123456789. m/sdegr') for each in results))}")
    scores.show("worse seas: waved off, of 10", sum(each["wave_offs"] > 0 for each in results))
    scores.show("worse seas: crashed", sum(each["crashed"] for each in results), most=0)


def unlike_the_model(scores: Scores) -> None:
    """100 landings under way in waves, at the full spread"""
    _show(scores, "spread", _under_way(21000, 100, "world.spread=1"), 99)


def rendered(scores: Scores) -> None:
    """20 of those, by the real detector on rendered frames"""
    _show(scores, "rendered", _under_way(3000, 20, "world.rendered=true"), 20)


def against_sitl(scores: Scores) -> None:
    """10 of those, flown by ArduCopter; it needs GREBE_SITL"""
    _show(scores, "SITL", _under_way(4000, 10, "world.autopilot=sitl"), 10)


def false_poses(scores: Scores) -> None:
    """the error of the relative position while following, with one pose in ten false"""
    for gate, most_m in (("true", 0.10), ("false", math.inf)):
        settings = (
            "world.false_poses=0.1",
            "world.boat_speed_mps=0.55",
            f"config.vehicle.gate={gate}",
        )
        with flown("landing", [(5000 + n, settings) for n in range(10)]) as (results, _):
            errors_m = [each["relative_error_m"] for each in results if each["relative_error_m"]]
        root_m = math.sqrt(mean(each**2 for each in errors_m))
        scores.show(f"gate = {gate}: RMS of {len(errors_m)} flights", root_m, "m", most=most_m)
        scores.show(f"gate = {gate}: landed, of 10", sum(each["landed"] for each in results))
        scores.show(f"gate = {gate}: crashed", sum(each["crashed"] for each in results))


def _under_way(first: int, count: int, *settings: str) -> list[Trial]:
    rng, trials = random.Random(first), list[Trial]()
    for n in range(count):
        speed_mps, wind_mps = (rng.uniform(0.3, 2), rng.uniform(0, 5)) if n % 4 else (2, 5)
        moving = f"world.boat_speed_mps={speed_mps:.2f}", f"world.wind_mps={wind_mps:.2f}"
        trials.append((first + n, [*moving, *SEA, *settings]))
    return trials


def _show(
    scores: Scores,
    name: str,
    trials: Sequence[Trial],
    least: int,
    is_timed: bool = False,
) -> None:
    warmed = [(seed, [*settings, "world.warm=true"]) for seed, settings in trials]
    with flown("landing", warmed) as (results, _):
        landed: list[Result] = [each for each in results if each["landed"]]
    for each, (_, settings) in zip(results, trials, strict=True):
        if not each["landed"]:
            print(f"  seed {each['seed']}, {' '.join(settings)}: {each['cause']}")
    scores.show(f"{name}: landed, of {len(results)}", len(landed), least=least)
    scores.show(
        f"{name}: crashed", sum(e["crashed"] for e in results), most=0 if least else math.inf
    )
    scores.show(f"{name}: wave-offs", sum(each["wave_offs"] for each in results))
    # A wave-off adds half a minute or so, which would swamp a mean.
    scores.show(f"{name}: median landing_time_s", median(e["landing_time_s"] for e in landed))
    for key, most in TARGETS.items():
        scores.show(
            f"{name}: mean {key}",
            mean(e[key] for e in landed),
            most=most if is_timed else math.inf,
        )
