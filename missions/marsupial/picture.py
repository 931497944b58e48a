"""A picture of a drone's flights from its boat: the tracks, the height, and the states."""

import math
from pathlib import Path
from typing import Any

from daemon.base.files import staged
from daemon.geo.frame import LocalFrame
from daemon.journal.timeline import read_series
from missions.marsupial.chart import MarsupialChart
from missions.processing.plotting import draw_states, draw_steps, linear_then_log, tidy

PLACES = {"pose": "drone", "boat_motion": "boat", "photo": "photos"}


def draw_flights(state_dir: Path, mission: int, path: Path) -> None:
    from matplotlib.figure import Figure

    frames: list[LocalFrame] = []

    def values_of(record: dict[str, Any]) -> dict[str, Any]:
        if name := PLACES.get(record["type"]):
            frames[:] = frames or [LocalFrame(record["lon_deg"], record["lat_deg"])]
            return {name: complex(*frames[0].to_metres(record["lon_deg"], record["lat_deg"]))}
        if record["type"] != "deck_offset":
            return {}
        off_m = math.hypot(record["east_m"], record["north_m"])
        return {"up": record["up_m"] if record["in_sight"] else math.nan, "off": off_m}

    series = read_series(state_dir, mission, values_of)
    figure = Figure((13, 6.5), layout="constrained")
    axes = figure.subplot_mosaic([["plan", "gap"], ["plan", "state"]], width_ratios=(2, 3))
    plan, gap, state = axes.values()
    for name, label, style, colour in (
        ("boat", "boat, by its own GPS", "-", "#94a3b8"),
        ("drone", "drone", "-", "#c2410c"),
        ("photos", "photos", ".", "#0f172a"),
    ):
        if places := [complex(place) for _, place in series[name]]:
            east_m, north_m = [p.real for p in places], [p.imag for p in places]
            plan.plot(east_m, north_m, style, color=colour, label=label)
    plan.set(xlabel="east, m", ylabel="north, m")
    plan.set_aspect("equal", "datalim")
    draw_steps(gap, series["off"], color="#94a3b8", label="from the deck's centre")
    draw_steps(gap, series["up"], color="#1d4ed8", label="over the deck, while it is seen")
    linear_then_log(gap, [0, 1, 2, 5, 10, 20, 50, 100])
    gap.set(ylabel="m", ylim=(-0.1, None))
    draw_states(state, series["state"], MarsupialChart)
    state.sharex(gap)
    state.set(xlabel="time, s")
    tidy(plan, gap, state)
    with staged(path.parent) as scratch:
        figure.savefig(scratch / path.name, dpi=110)
