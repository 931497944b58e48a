"""The laser scenario: an ROV off the bank, scored by the light that truly reached the receiver."""

import math
from bisect import bisect
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from daemon.journal.reader import read_journal
from simulator.scenarios import marsupial
from simulator.scenarios.outing import Outing, write_configs, write_mission, write_outlines
from simulator.settings import Scenario
from simulator.world.lake import Lake
from simulator.world.optics import LEVEL_AT_USUAL, Shine
from simulator.world.setup import Setup
from simulator.world.world import World

HALF = 0.5
AT_WORK = ("searching", "confirming", "tracking", "reacquiring")


def prepare(scenario: Scenario, seed: int, lake: Lake, folder: Path) -> Outing:
    world = scenario.world
    setup = Setup(seed, lake, world, scenario.faults, world.battery_packs or 2)
    write_outlines(scenario, seed, lake, folder)
    if world.has_carrier:
        marsupial.write_deck_files(setup, folder)
    guess = sum(setup.dive)
    lon_deg, lat_deg = lake.projection(guess.real, guess.imag, inverse=True)
    mission = {
        "kind": "laser",
        "guess": {"lat_deg": round(lat_deg, 7), "lon_deg": round(lon_deg, 7)},
        "rov_velocity": world.rov_velocity_known,
        "beam": {"peak": LEVEL_AT_USUAL} if world.rov_depth_m == 5 else {},
    }
    mission = write_mission(scenario, mission, folder)
    return Outing(scenario.kind, folder, setup, write_configs(scenario, setup, folder), mission)


def score(outing: Outing, world: World, status: dict[str, Any], sailed_s: float) -> dict[str, Any]:
    assert world.optics
    copter, shines = world.optics.copter, world.optics.shines
    with read_journal(outing.state_dir(outing.lead), lambda _: None) as journal:
        changes = list(journal.records("mission_changed"))
        estimates = list(journal.records("beam_estimate"))
        samples = [(each["wall_s"], each["level"]) for each in journal.records("beam_sample")]
    working = [n for n, each in enumerate(changes) if each["state"] in AT_WORK]
    begun_s = changes[working[0]]["wall_s"] if working else math.inf
    ended_s = min(
        (each["wall_s"] for each in changes[max(working, default=0) + 1 :]), default=math.inf
    )
    seen = [each for each in shines if begun_s <= each.utc_s <= ended_s]
    met = next((n for n, each in enumerate(seen) if each.share >= HALF), None)
    errors = [(each["wall_s"], _error_m(each, shines), each["sd_m"]) for each in estimates]
    _draw(outing.folder / "laser.png", seen, samples, errors)
    scores = {
        "acquire_s": None if met is None else round(seen[met].utc_s - begun_s, 1),
        "in_beam_share": 0.0
        if met is None
        else round(np.mean([e.share >= HALF for e in seen[met:]]), 4),
        "contacts": sum(each["cause"] == "contact" for each in changes),
        "estimate_error_m": round(math.sqrt(np.mean([e[1] ** 2 for e in errors])), 2)
        if errors
        else None,
        "min_height_m": round(copter.lowest_m, 2) if copter.lowest_m < math.inf else None,
        "crashed": copter.crash is not None,
        "landed": copter.is_standing and copter.crash is None,
        "plot": str(outing.folder / "laser.png"),
    }
    return scores | (marsupial.score_landings(outing, world) if world.vessels else {})


def _error_m(estimate: dict[str, Any], shines: list[Shine]) -> float:
    then = shines[min(bisect(shines, estimate["wall_s"], key=lambda s: s.utc_s), len(shines) - 1)]
    return abs(complex(estimate["east_m"], estimate["north_m"]) - (then.rov - then.drone))


def _draw(path: Path, seen: list[Shine], samples: list[Any], errors: list[Any]) -> None:
    figure = Figure((13, 6), layout="constrained")
    layout: Any = [["plan", name] for name in ("level", "share", "error")]
    plan, level, share, error = figure.subplot_mosaic(layout, width_ratios=(2, 3)).values()
    if seen:
        zero_s, origin = seen[0].utc_s, seen[0].rov
        drone, rov = (np.array([each[n] for each in seen]) - origin for n in (1, 2))
        plan.plot(drone.real, drone.imag, color="#c2410c", linewidth=0.8, label="drone")
        plan.plot(rov.real, rov.imag, "o-", color="#0f766e", markevery=[0], label="ROV")
        plan.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False)
        level.plot([s - zero_s for s, _ in samples], [each for _, each in samples], linewidth=0.5)
        share.plot([e.utc_s - zero_s for e in seen], [e.share for e in seen], linewidth=0.5)
        for column, label in ((1, "true"), (2, "as the filter estimates it")):
            error.plot(
                [e[0] - zero_s for e in errors],
                [e[column] or math.nan for e in errors],
                label=label,
            )
        error.legend(loc="upper right", ncols=2)
    share.axhline(HALF, color="#b91c1c", linewidth=0.8, label="in the beam above this")
    share.legend(loc="lower right")
    plan.set(xlabel="east, m", ylabel="north, m")
    plan.set_aspect("equal", "datalim")
    level.set(ylabel="reading, of full scale")
    share.set(ylabel="true signal, share of peak")
    error.set(ylabel="estimate's error, m", xlabel="time since the search began, s", ylim=(0, None))
    for axes in (share, error):
        axes.sharex(level)
    figure.savefig(path, dpi=110)
