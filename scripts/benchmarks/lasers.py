"""Laser tracking: the default and the thesis's methods on the same seeds, and where each fails."""

from statistics import mean

from benchmarks.measure import Scores
from benchmarks.trials import flown

PUBLISHED = ("ekf", "gradient", "rov", "hold")
CASES = {
    "still, at night": (("world.rov_speed_mps=0",), 0.98),
    "0.2 m/s, by day": (("world.rov_speed_mps=0.2", "world.daylight=true"), 0.95),
}
SPEEDS_MPS, HELD = (0.05, 0.1, 0.2, 0.3, 0.4, 0.6), 0.5


def default_method(scores: Scores) -> None:
    """50 seeds of each case"""
    for case, (settings, least) in CASES.items():
        scores.show(f"{case}: in the beam", _share("particles", 50, *settings), least=least)


def published_methods(scores: Scores) -> None:
    """the thesis's methods on the same seeds; then every method at night, ever faster"""
    for method in PUBLISHED:
        for case, (settings, _) in CASES.items():
            scores.show(f"{method}, {case}: in the beam", _share(method, 50, *settings))
    for method in ("particles", *PUBLISHED):
        lost = (s for s in SPEEDS_MPS if _share(method, 6, f"world.rov_speed_mps={s}") < HELD)
        scores.show(f"{method}: in it under half the time, from", next(lost, float("inf")), "m/s")


def _share(method: str, seeds: int, *settings: str) -> float:
    trials = [
        (1 + n, [f"mission.method={method}", "world.warm=true", *settings]) for n in range(seeds)
    ]
    with flown("laser", trials) as (results, _):
        return float(mean(each["in_beam_share"] for each in results))
