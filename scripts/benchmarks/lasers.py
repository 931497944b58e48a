"""Laser tracking: the default and the thesis's methods on the same seeds, and where each fails."""

from statistics import mean

from benchmarks.measure import Scores
from benchmarks.trials import flown

PUBLISHED = ("ekf", "gradient", "rov", "hold")
BY_DAY = "world.rov_speed_mps=0.2", "world.daylight=true"
CASES = {"still, at night": (("world.rov_speed_mps=0",), 0.98), "0.2 m/s, by day": (BY_DAY, 0.95)}
# The thesis flew at night, knew the ROV's velocity, and took its receiver to look straight down.
AS_IN_THE_THESIS = "world.rov_speed_mps=0.2", "world.rov_velocity_known=true", "world.gimbal=true"
OUTDOORS = (*BY_DAY, "world.spread=1", "world.gimbal=true", "world.wind_mps=5")
SPEEDS_MPS, HELD = (0.05, 0.1, 0.2, 0.3, 0.4, 0.6), 0.5
FRESH = 9500  # no seed from here on was used in making the tracker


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


def as_in_the_thesis(scores: Scores) -> None:
    """every method on 20 seeds, at night, with the ROV's velocity known and a level receiver"""
    for method in ("particles", *PUBLISHED):
        share = _share(method, 20, *AS_IN_THE_THESIS, "mission.height_m=3")
        scores.show(f"{method}: in the beam", share)


def on_a_gimbal(scores: Scores) -> None:
    """40 seeds by day, in 5 m/s of wind and at the full spread"""
    scores.show("in the beam", _share("particles", 40, *OUTDOORS, first=FRESH), least=0.9)


def on_a_gimbal_under_sitl(scores: Scores) -> None:
    """20 of those, flown by ArduCopter; it needs GREBE_SITL"""
    share = _share("particles", 20, *OUTDOORS, "world.autopilot=sitl", first=FRESH)
    scores.show("in the beam", share, least=0.9)


def fixed_in_wind(scores: Scores) -> None:
    """a fixed receiver on 10 seeds at each wind, by day and at the full spread, with no limit"""
    for wind_mps in (2, 3.5, 5):
        windy = f"world.wind_mps={wind_mps}", "world.spread=1", "mission.most_wind_mps=25"
        share = _share("particles", 10, *BY_DAY, *windy, first=FRESH)
        scores.show(f"{wind_mps} m/s: in the beam", share)


def _share(method: str, seeds: int, *settings: str, first: int = 1) -> float:
    trials = [
        (first + n, [f"mission.method={method}", "world.warm=true", *settings])
        for n in range(seeds)
    ]
    with flown("laser", trials) as (results, _):
        return float(mean(each["in_beam_share"] for each in results))
