"""Copters and boats in as much wind as they can stand, on seeds that no test uses."""

from benchmarks.measure import Scores
from benchmarks.trials import flown

SEEDS = range(70_001, 70_031)
HOME_M = 10.0


def copters_and_boats(scores: Scores) -> None:
    """30 routes flown in 12 m/s of wind, and 30 sailed in 10 m/s"""
    for vehicle, wind_mps in (("copter", 12), ("boat", 10)):
        settings = f"world.vehicle={vehicle}", f"world.wind_mps={wind_mps}"
        warm = ("world.warm=true",) if vehicle == "copter" else ()
        with flown("waypoints", [(seed, (*settings, *warm)) for seed in SEEDS]) as (results, _):
            home = [r for r in results if r["from_launch_m"] <= HOME_M and r.get("landed", True)]
        finished = sum(each["outcome"] == "completed" for each in results)
        scores.show(
            f"{vehicle}s that ended whole, within 10 m of home", len(home), least=len(SEEDS)
        )
        scores.show(f"{vehicle}s that finished the route", finished)
        scores.show("furthest from home", max(each["from_launch_m"] for each in results), "m")
