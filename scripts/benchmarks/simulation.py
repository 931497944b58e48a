"""The simulator's speed, and how the survey fares over many seeds."""

from operator import itemgetter
from statistics import mean
from tempfile import TemporaryDirectory

from benchmarks.measure import DATA, Run, Scores, grebe, timed
from benchmarks.trials import Result, flown
from daemon.base.clock import Every
from daemon.host.virtual_time import run_in_virtual_time

WAKE_UPS = 100_000
SLIVSO, ROTOMA = (f"world.lake={DATA}/lakes/{name}_depth.asc" for name in ("slivso", "rotoma"))
BLACKOUT = '{node="ALL", device="radio", kind="silence", at_s=520, for_s=120}'
CRASHES = """{node="ONSHORE", device="computer", kind="crash", at_s=500, for_s=40},
{node="BRAVO", device="computer", kind="crash", at_s=900, for_s=20}"""
WORST_ALLOWED = {
    "soundings_lost": 0,
    "commands_repeated": 0,
    "overtime_s": 10,
    "undertime_s": 10,
    "airtime_bytes_per_s": 1000,
}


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


def fleet_speed(scores: Scores) -> None:
    """a station and two boats, then twelve, on the generated lake"""
    run = _simulate("--set", "world.boats=2")
    times_real = run.document["runs"][0]["sim_time_s"] / run.wall_s
    scores.show("two boats: faster than real time", times_real, "x", least=25)
    _show_fleet(scores, "twelve boats", _runs(1, "world.boats=12"))


def campaign(scores: Scores) -> None:
    """whole surveys by one boat on lines, scored against the true lake"""
    for name, runs, setting in (
        ("generated lake", 20, "world.wind_mps=2.5"),
        ("generated lake, 5 m/s wind", 10, "world.wind_mps=5"),
        ("Slivsø", 6, SLIVSO),
        ("Rotomā", 2, ROTOMA),
    ):
        _show_surveys(scores, name, _runs(runs, setting))


def unlike_the_model(scores: Scores) -> None:
    """30 surveys at the full spread: on lines in two winds, and adaptive by two boats"""
    for name, seed, *settings in (
        ("on lines", 21000),
        ("on lines, 5 m/s wind", 21010, "world.wind_mps=5"),
        ("two boats", 21020, "world.boats=2"),
    ):
        _show_surveys(scores, name, _runs(10, "world.spread=1", *settings, seed=seed))


def fleet_campaign(scores: Scores) -> None:
    """50 adaptive surveys by two boats, each on a seed of its own"""
    seed = 1
    for name, runs, *settings in (
        ("generated lake", 30),
        ("generated lake, bad link", 8, "world.link_loss=0.3", f"faults=[{BLACKOUT}]"),
        ("generated lake, restarts", 4, f"faults=[{CRASHES}]"),
        ("Slivsø", 5, SLIVSO),
        ("Rotomā", 3, ROTOMA),
    ):
        _show_fleet(scores, name, _runs(runs, "world.boats=2", *settings, seed=seed))
        seed += runs


def expeditions(scores: Scores) -> None:
    """20 seeds on the generated lake, and one on Slivsø"""
    for name, runs, *settings in (("generated lake", 20), ("Slivsø", 1, SLIVSO)):
        with flown("expedition", [(1 + n, settings) for n in range(runs)]) as (results, _):
            _show_surveys(scores, name, results)
        for key, least in (("vials_full", 3 * runs), ("landed", runs)):
            scores.show(f"{name}: {key}", sum(each[key] for each in results), least=least)
        for key in ("crashed", "records_untrue", "fence_breaches"):
            scores.show(f"{name}: {key}", sum(each[key] for each in results), most=0)
        for key in ("landing_time_s", "landing_error_m", "wave_offs"):
            scores.show(f"{name}: mean {key}", mean(each[key] or 0 for each in results))


def _show_surveys(scores: Scores, name: str, results: list[Result]) -> None:
    completed = sum(each["outcome"] == "completed" for each in results)
    scores.show(f"{name}: completed, of {len(results)}", completed, least=len(results))
    scores.show(f"{name}: groundings", sum(each["groundings"] for each in results), most=0)
    scores.show(f"{name}: mean error", mean(each["mapping_error_m"] for each in results), "m")
    scores.show(f"{name}: painted", 100 * mean(each["mapped_share"] for each in results), "%")


def _show_fleet(scores: Scores, name: str, results: list[Result]) -> None:
    _show_surveys(scores, name, results)
    for key, most in WORST_ALLOWED.items():
        worst = max(results, key=itemgetter(key))
        scores.show(f"{name}: most {key} (seed {worst['seed']})", worst[key], most=most)
    worst = min(results, key=itemgetter("closest_m"))
    scores.show(f"{name}: closest (seed {worst['seed']})", worst["closest_m"], "m", least=1.5)


def _runs(count: int, *settings: str, seed: int = 1) -> list[Result]:
    options = [word for each in settings for word in ("--set", each)]
    return list(_simulate("--seed", seed, "--runs", count, "--jobs", 2, *options).document["runs"])


def _simulate(*options: object) -> Run:
    with TemporaryDirectory() as folder:
        return grebe("sim", "survey", "--out", folder, *options)
