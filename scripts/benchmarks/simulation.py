"""The simulator's speed, and how the survey fares over many seeds."""

from statistics import mean
from tempfile import TemporaryDirectory

from benchmarks.measure import DATA, Run, Scores, grebe, timed
from daemon.clock import Every
from simulator.virtual_time import run_in_virtual_time

WAKE_UPS = 100_000


def speed(scores: Scores) -> None:
    """one boat on the generated lake, from start-up to the map, beside an empty virtual loop"""

    async def idle() -> None:
        ticks = Every(1.0)
        for _ in range(WAKE_UPS):
            await anext(ticks)

    scores.show(
        "empty loop, wake-ups a second", WAKE_UPS / timed(lambda: run_in_virtual_time(idle))[0]
    )
    run = _simulate()
    times_real = run.document["runs"][0]["sim_time_s"] / run.wall_s
    scores.show("faster than real time", times_real, "x", least=50)
    scores.show("peak memory", run.peak_mb, "MB")


def campaign(scores: Scores) -> None:
    """whole surveys, scored against the true lake"""
    for name, runs, setting in (
        ("generated lake", 20, "world.wind_mps=2.5"),
        ("generated lake, 5 m/s wind", 10, "world.wind_mps=5"),
        ("Slivsø", 6, f"world.lake={DATA / 'lakes' / 'slivso_depth.asc'}"),
        ("Rotomā", 2, f"world.lake={DATA / 'lakes' / 'rotoma_depth.asc'}"),
    ):
        results = _simulate("--runs", runs, "--jobs", 2, "--set", setting).document["runs"]
        completed = sum(each["outcome"] == "completed" for each in results)
        scores.show(f"{name}: completed, of {runs}", completed, least=runs)
        scores.show(f"{name}: groundings", sum(each["groundings"] for each in results), most=0)
        scores.show(f"{name}: mean error", mean(each["mapping_error_m"] for each in results), "m")
        scores.show(f"{name}: painted", 100 * mean(each["mapped_share"] for each in results), "%")


def _simulate(*options: object) -> Run:
    with TemporaryDirectory() as folder:
        return grebe("sim", "survey", "--out", folder, *options)
