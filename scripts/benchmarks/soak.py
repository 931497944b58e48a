"""Each system on a real clock, on an overloaded computer whose daemons are stopped at random."""

import json
import os
import random
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from tempfile import mkdtemp

from benchmarks.faults import HARMS
from benchmarks.measure import GREBE, Scores
from benchmarks.trials import Result
from simulator.settings import load_scenario
from simulator.world.setup import node_names

SOAK_S, SHORTEST_RUN_S = 600.0, 60.0
STALL_S, BETWEEN_S = (0.1, 5.0), (2.0, 30.0)
KEPT_FOR = (*HARMS[:3], "daemon_exits", "records_untrue")
SYSTEMS = {
    "survey": ("world.boats=2", "mission.minutes=8"),
    "sample": ("world.warm=true",),
    "marsupial": ("world.warm=true", "world.photos=false"),
    "laser": ("world.warm=true",),
}


def stalls(scenario: str, settings: Sequence[str], seed: int, until_s: float) -> str:
    """As a `--set` of faults. Each node has its own."""
    rng, faults = random.Random(seed), []
    for node in node_names(load_scenario(scenario, settings).world):
        at_s = 0.0
        while (at_s := at_s + rng.uniform(*BETWEEN_S)) < until_s:
            for_s = rng.uniform(*STALL_S)
            where = f'node="{node}",device="computer",kind="stall"'
            faults.append(f"{{{where},at_s={at_s:.2f},for_s={for_s:.2f}}}")
            at_s += for_s
    return f"faults=[{','.join(faults)}]"


@contextmanager
def _overloaded() -> Iterator[None]:
    """More busy processes than there are cores, before Grebe's own are counted."""
    with ExitStack() as hogs:
        already = round(os.getloadavg()[0])
        for _ in range(max(len(os.sched_getaffinity(0)) + 1 - already, 1)):
            hog = hogs.enter_context(subprocess.Popen([sys.executable, "-c", "while True: pass"]))
            hogs.callback(hog.kill)
        yield


def _run_live(scenario: str, seed: int, limit_s: float) -> Result:
    settings = SYSTEMS[scenario]
    options = [f"--set={each}" for each in (*settings, stalls(scenario, settings, seed, limit_s))]
    out = mkdtemp(prefix="grebe-soak-")
    command = [*GREBE, "sim", scenario, "--live", "--json", f"--seed={seed}", f"--out={out}"]
    with subprocess.Popen(
        [*command, *options], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as run:
        with suppress(subprocess.TimeoutExpired):
            run.communicate(timeout=limit_s)
        run.terminate()
        result: Result = json.loads(run.communicate()[0])["runs"][0]
    if not result.get("records"):  # a mission that is cut off has written none to judge
        result.pop("records_untrue", None)
    # A run on the real clock cannot be repeated, so its journals are the only evidence.
    if harms := [harm for harm in KEPT_FOR if result.get(harm)]:
        print(f"  {', '.join(harms)}: the run is kept in {out}", flush=True)
    else:
        shutil.rmtree(out)
    return result


def soak(scores: Scores) -> None:
    """four systems live for ten minutes each, overloaded, and stopped for 0.1 to 5 s at random"""
    with _overloaded():
        for scenario in SYSTEMS:
            results, end_s = list[Result](), time.monotonic() + SOAK_S
            for seed in count(1):  # a mission that ends early is followed by another
                if (left_s := end_s - time.monotonic()) <= 0:
                    break
                results.append(result := _run_live(scenario, seed, max(left_s, SHORTEST_RUN_S)))
                print(f"  {scenario} {seed}: {result['outcome']}, {result['cause']}", flush=True)
            exits = sum(each["daemon_exits"] for each in results)
            harmed = sum(any(each.get(harm) for harm in HARMS[:3]) for each in results)
            scores.show(f"{scenario}: daemons that exited", exits, most=0)
            scores.show(f"{scenario}: runs with a wreck, a grounding or a breach", harmed, most=0)
            if judged := [each for each in results if "records_untrue" in each]:
                untrue = sum(each["records_untrue"] for each in judged)
                scores.show(f"{scenario}: vial records that are untrue", untrue, most=0)
