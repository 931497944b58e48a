"""What a sampling mission leaves behind: its vials' records, and a picture of its flights."""

from collections import defaultdict
from dataclasses import fields
from pathlib import Path
from typing import Any

from daemon.files import staged
from daemon.journal.export import write_points, write_rows
from daemon.journal.reader import read_journal
from daemon.sampling import Vial
from missions.sampling.chart import SamplingChart
from missions.sampling.tube import SENSORS_APART_M

RUNS_APART_S = 10.0
LEAD_IN = 100  # records; its first state is journalled just before the mission itself
LINEAR_BELOW_M = 2.0
Series = dict[str, list[tuple[float, Any]]]


def write_records(vials: list[dict[str, Any]], out: Path) -> None:
    with staged(out) as scratch:
        # With the mark, a spreadsheet reads accented names rightly.
        is_plain = all(vial["site"].isascii() for vial in vials)
        with (scratch / "vials.csv").open("w", encoding="utf-8" if is_plain else "utf-8-sig") as f:
            write_rows(vials, [field.name for field in fields(Vial)], f)
        with (scratch / "vials.geojson").open("w", encoding="utf-8") as f:
            write_points(vials, f)


def draw_flights(state_dir: Path, mission: int, path: Path) -> None:
    from matplotlib.figure import Figure

    series = _read_series(state_dir, mission)
    figure = Figure((11, 9), layout="constrained")
    height, depth, state, risk = figure.subplots(4, sharex=True, height_ratios=(3, 1.5, 2.5, 2))

    def draw(axes: Any, name: str, **style: Any) -> None:
        if series[name]:
            axes.plot(*zip(*series[name], strict=True), drawstyle="steps-post", **style)

    draw(height, "barometer", color="#94a3b8", label="by the barometer")
    draw(height, "rangers", color="#1d4ed8", label="by the rangers")
    height.set_yscale("symlog", linthresh=LINEAR_BELOW_M, linscale=1.5)
    ticks = [0, 0.5, 1, 1.5, 2, 5, 10, 20]
    height.set_yticks(ticks, [f"{each:g}" for each in ticks])
    height.set(ylabel="height over water, m", ylim=(0, None))
    height.set_title(f"Sampling mission {mission}", loc="left")
    draw(depth, "depth", color="#0e7490", linewidth=0.8)
    depth.set(ylabel="pump depth, m", ylim=(0.5, -0.03))
    draw(state, "state", color="#0f172a")
    names = [each.id.replace("_", " ") for each in SamplingChart.states]
    state.set_yticks(range(len(names)), names)
    state.set_ylim(len(names) - 0.5, -0.5)
    draw(risk, "total", color="#b91c1c", label="total")
    draw(risk, "water_proximity", color="#1d4ed8", linewidth=0.8, label="water proximity")
    risk.set(ylabel="risk", xlabel="time, s", ylim=(0, None))
    for axes in (height, depth, state, risk):
        axes.grid(alpha=0.3)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False)
    with staged(path.parent) as scratch:
        figure.savefig(scratch / path.name, dpi=110)


def _read_series(state_dir: Path, mission: int) -> Series:
    series: Series = defaultdict(list)
    states = [each.id for each in SamplingChart.states]
    run, zero_s, time_s, nan = None, 0.0, -RUNS_APART_S, float("nan")
    with read_journal(state_dir, lambda _: None) as journal:
        for record in journal.records(after=max(journal.mission_start(mission) - LEAD_IN, 0)):
            if record["run"] != run:  # each start of the daemon has a clock of its own
                run, zero_s = record["run"], record["time_s"] - time_s - RUNS_APART_S
                for points in series.values():
                    points.append((time_s, nan))
            time_s, values = record["time_s"] - zero_s, {}
            match record["type"]:
                case "height_over_water":
                    values = {
                        "barometer": record["height_m"],
                        "rangers": record["height_m"] if record["ranged"] else nan,
                        "depth": max(record["wet"] - 0.5, 0) * SENSORS_APART_M,
                    }
                case "risk_levels":
                    values = {"total": record["total"]} | record["risks"]
                case "mission_changed" if record["mission"] == mission:
                    values = {"state": states.index(record["state"])}
                case "mission_changed" if record["mission"] > mission:
                    break
            for name, value in values.items():
                series[name].append((time_s, value))
    return series
