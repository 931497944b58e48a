"""Surveys and expeditions with a sonde, on the generated lake and its bloom."""

from statistics import mean

from benchmarks.measure import Scores
from benchmarks.trials import Result, flown

SEEDS, LOSSY_SEEDS = range(1, 21), range(21, 27)
BLOOM = "world.sonde=true", "mission.value=chlorophyll"
FLEET = *BLOOM, "world.boats=2"


def beside_a_lawnmower(scores: Scores) -> None:
    """two boats map a bloom on 20 seeds, by each method; and on 6 more with 30 % packet loss"""
    errors = {}
    for method in ("adaptive", "lawnmower"):
        results = _runs(scores, method, "survey", SEEDS, *FLEET, f"mission.method={method}")
        errors[method] = [each["value_error"] for each in results]
        scores.show(f"{method}: mean error", mean(errors[method]), "µg/L")
        scores.show(f"{method}: mean distance", mean(each["distance_m"] for each in results), "m")
    ratio = mean(errors["adaptive"]) / mean(errors["lawnmower"])
    scores.show("adaptive error over the lawnmower's", ratio, most=0.8)
    pairs = zip(*errors.values(), strict=True)
    scores.show("seeds on which adaptive is better", sum(own < other for own, other in pairs))
    results = _runs(scores, "lossy", "survey", LOSSY_SEEDS, *FLEET, "world.link_loss=0.3")
    scores.show("lossy: measurements delivered", sum(each["measurements"] for each in results))
    busiest = max(each["airtime_bytes_per_s"] for each in results)
    scores.show("lossy: most airtime", busiest, "bytes/s", most=1000)


def peaks(scores: Scores) -> None:
    """20 expeditions that sample a bloom"""
    results = _runs(scores, "expeditions", "expedition", SEEDS, *BLOOM)
    shares = [each["peak_share"] for each in results]
    scores.show("with a vial of 80 % of the peak", sum(each >= 0.8 for each in shares), least=18)
    scores.show("mean share of the peak", mean(shares))
    for each in results:
        if each["peak_share"] < 0.8:
            scores.show(f"share of the peak, on seed {each['seed']}", each["peak_share"])
    scores.show("mean share of the lake in the depth map", mean(e["mapped_share"] for e in results))


def _runs(scores: Scores, name: str, kind: str, seeds: range, *settings: str) -> list[Result]:
    with flown(kind, [(seed, settings) for seed in seeds]) as (results, _):
        completed = sum(each["outcome"] == "completed" for each in results)
    scores.show(f"{name}: completed, of {len(seeds)}", completed, least=len(seeds))
    for key in ("measurements_lost", "soundings_lost", "groundings"):
        scores.show(f"{name}: {key}", sum(each[key] for each in results), most=0)
    return results
