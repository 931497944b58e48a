"""Water sampling: the world against the paper's tables, the default method, and learned risk."""

import math
import random
from collections import Counter
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from statistics import mean

from benchmarks.measure import Scores, grebe
from benchmarks.trials import Result, Trial, flown
from daemon.journal.reader import read_journal

# For each target height: the row totals of Tables 5, 6 and 7.
PAPER = {
    0.72: (92, 0.43, 4.36),
    0.82: (82, 0.51, 3.85),
    0.92: (83, 0.61, 3.58),
    1.02: (60, 0.70, 2.85),
    1.12: (34, 0.83, 2.53),
}
BIN_WINDS_MPS = (1.8, 3.1, 4.0, 4.9, 5.55)
STRONGEST_MPS = 5.8
AS_IN_4_3 = (
    "mission.method=paper",
    "mission.attempts=1",
    "mission.cruise_m=4",
    *(
        f"config.risk.responses.{name}.enabled=false"
        for name in ("too_low", "near_water", "too_windy", "hard_to_see")
    ),
)
FAULTS = (
    "ranger1 blocked",
    "ranger2 dead",
    "ranger1 frozen",
    "wet1 stuck",
    "wet4 stuck",
    "wet1 dead",
    "needle stuck",
    "sampler dead",
    "sampler noise",
    "sampler reboot",
    "autopilot silence",
    "autopilot no_fix",
    "wind frozen",
    "weather gust",
    "battery drain",
)


def tables_5_and_6(scores: Scores) -> None:
    """the paper's 75 trials: five target heights in five winds, with its safety responses off"""
    for row, (height_m, (full, lowest_m, wet)) in enumerate(PAPER.items()):
        trials = [
            (1000 + 15 * row + n, [*AS_IN_4_3, f"mission.height_m={height_m}", _wind(wind_mps)])
            for n, wind_mps in enumerate(3 * BIN_WINDS_MPS)
        ]
        with flown("sample", trials) as (results, _):
            dips, name = [dip for each in results for dip in each["dips"]], f"{height_m} m"
        scores.show(f"{name}: full", _full_share(results), "%", full - 12, min(full + 12, 100))
        mean_m = mean(dip["lowest_m"] for dip in dips)
        scores.show(f"{name}: mean lowest height", mean_m, "m", lowest_m - 0.07, lowest_m + 0.07)
        scores.show(f"{name}: deepest wet sensor (paper: {wet})", mean(d["wet"] for d in dips))


def default_method(scores: Scores) -> None:
    """100 missions in winds of 0 to 5.8 m/s"""
    with flown("sample", _in_winds(1, 100)) as (results, _):
        _show_vials(scores, results)
    lowest_m = [each["min_height_m"] for each in results if each["min_height_m"] is not None]
    scores.show("sites with a full vial", _full_share(results), "%", least=97)
    scores.show("mean of each mission's lowest height", mean(lowest_m), "m", least=0.55)
    dips_m = [dip["lowest_m"] for each in results for dip in each["dips"]]
    scores.show(f"mean of each descent's, of {len(dips_m)}", mean(dips_m), "m")
    scores.show("records_untrue", sum(each["records_untrue"] for each in results), most=0)


def equal_attempts(scores: Scores) -> None:
    """each method on the same 30 missions, with one descent at each site and then with five"""
    for method, attempts in product(("paper", "adaptive"), (1, 5)):
        settings = f"mission.method={method}", f"mission.attempts={attempts}"
        with flown("sample", _in_winds(1, 30, *settings)) as (results, _):
            scores.show(f"{method}, {attempts}: sites with a full vial", _full_share(results), "%")


def unlike_the_model(scores: Scores) -> None:
    """100 missions in winds of 0 to 5.8 m/s, at the full spread and with no flow meter"""
    with flown("sample", _in_winds(21000, 100, "world.spread=1")) as (results, _):
        _show_vials(scores, results)
    scores.show("sites with a full vial", _full_share(results), "%", least=97)
    scores.show("records_untrue", sum(each["records_untrue"] for each in results))


def with_a_flow_meter(scores: Scores) -> None:
    """100 such missions with a flow meter, five times the silt, and in every other one a clog"""
    rng, trials = random.Random(0), list[Trial]()
    metered = "world.spread=1", "world.silt=5", "world.flow_meter=true"
    for seed, settings in _in_winds(9100, 100, *metered):
        onset_s, for_s = rng.uniform(30, 220), rng.choice((5, 30, 3600))
        clog = f'faults=[{{device="pump", kind="clogged", at_s={onset_s:.1f}, for_s={for_s}}}]'
        trials.append((seed, [*settings, *[clog] * (seed % 2)]))
    with flown("sample", trials) as (results, _):
        _show_vials(scores, results)
    scores.show("sites with a full vial", _full_share(results), "%")
    scores.show("records_untrue", sum(each["records_untrue"] for each in results), most=0)


def _in_winds(first: int, count: int, *settings: str) -> list[Trial]:
    winds = (_wind(STRONGEST_MPS * n / (count - 1)) for n in range(count))
    return [(first + n, [wind, *settings]) for n, wind in enumerate(winds)]


def _show_vials(scores: Scores, results: list[Result]) -> None:
    print(f"  {dict(Counter(each['outcome'] for each in results))}")
    for each in results:
        if each["crashed"] or each["records_untrue"] or each["vials_full"] < 3:
            print(
                f"  seed {each['seed']}: {each['vials_full']} full; {each['cause']}", each["missed"]
            )
    lowest_m = min(each["min_height_m"] or math.inf for each in results)
    scores.show("lowest of all", lowest_m, "m")
    for key in ("crashed", "vials_spoilt"):
        scores.show(key, sum(each[key] for each in results), most=0)
    for key in ("vials", "vials_full", "vials_in_doubt"):
        scores.show(key, sum(each[key] for each in results))


def learned_risk(scores: Scores) -> None:
    """assessors learned from 20 missions, then run in 40 good ones and 45 with a fault"""
    rng = random.Random(0)

    def trial(seed: int, *settings: str) -> Trial:
        return seed, [_wind(rng.uniform(0, STRONGEST_MPS)), *settings]

    with flown("sample", [trial(5000 + n) for n in range(20)]) as (_, folder):
        file = folder / "learned.toml"
        summary = grebe("risk", "learn", *folder.glob("*/ALPHA"), "--out", file).document
        scores.show(f"invariants, from {summary['missions']} missions", summary["invariants"])
        loaded = f'config.risk.assessors.learned={{file="{file}", weight=0}}'
        good = _alarms([trial(6000 + n, loaded) for n in range(40)])
        onsets_s = [round(rng.uniform(70, 220)) for _ in 3 * FAULTS]
        faults = [
            'faults=[{{device="{}", kind="{}", at_s={}}}]'.format(*name.split(), at_s)
            for name, at_s in zip(3 * FAULTS, onsets_s, strict=True)
        ]
        bad = _alarms([trial(7000 + n, loaded, fault) for n, fault in enumerate(faults)])
    for alarms in filter(None, good):
        print(f"  false alarm: {alarms[0][1]}")
    scores.show("good missions flagged", 100 * mean(map(bool, good)), "%", most=5)
    caught = [
        any(time_s >= at_s for time_s, _ in alarms)
        for alarms, at_s in zip(bad, onsets_s, strict=True)
    ]
    missed = ", ".join(name for name, found in zip(3 * FAULTS, caught, strict=True) if not found)
    scores.show(f"faults flagged (missed: {missed or 'none'})", 100 * mean(caught), "%", least=90)


def _alarms(trials: Sequence[Trial]) -> list[list[tuple[float, str]]]:
    def of(state_dir: Path) -> list[tuple[float, str]]:
        with read_journal(state_dir) as journal:
            changes = journal.records("response_changed")
            raised = [each for each in changes if each["response"] == "unusual" and each["active"]]
        return [(each["time_s"], each["reason"]) for each in raised]

    with flown("sample", trials) as (_, folder):
        return [of(folder / str(seed) / "ALPHA") for seed, _ in trials]


def _wind(wind_mps: float) -> str:
    return f"world.wind_mps={wind_mps:.2f}"


def _full_share(results: list[Result]) -> float:
    return float(100 * mean(min(each["vials_full"], 3) / 3 for each in results))
