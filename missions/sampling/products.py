"""What a sampling mission leaves behind: its vials' records, and a picture of its flights."""

import math
from dataclasses import fields
from pathlib import Path
from typing import Any

from daemon.base.files import staged
from daemon.journal.export import write_points, write_rows
from daemon.journal.timeline import read_series
from daemon.messages.sampling import Vial
from missions.processing.plotting import draw_states, draw_steps, linear_then_log, tidy
from missions.sampling.chart import SamplingChart
from missions.vehicles.payloads.sampler.tube import SENSORS_APART_M


def write_table(samples: list[dict[str, Any]], columns: list[str], path: Path) -> None:
    # With the mark, a spreadsheet reads accented names rightly.
    is_plain = all(str(cell).isascii() for each in samples for cell in each.values())
    with path.open("w", encoding="utf-8" if is_plain else "utf-8-sig") as file:
        write_rows(samples, columns, file)


def write_records(vials: list[dict[str, Any]], out: Path) -> None:
    columns = [field.name for field in fields(Vial)] + [key for each in vials for key in each]
    with staged(out) as scratch:
        write_table(vials, list(dict.fromkeys(columns)), scratch / "vials.csv")
        with (scratch / "vials.geojson").open("w", encoding="utf-8") as f:
            write_points(vials, f)


def draw_flights(state_dir: Path, mission: int, path: Path) -> None:
    from matplotlib.figure import Figure

    series = read_series(state_dir, mission, _values_of)
    figure = Figure((11, 9), layout="constrained")
    height, depth, state, risk = figure.subplots(4, sharex=True, height_ratios=(3, 1.5, 2.5, 2))
    draw_steps(height, series["barometer"], color="#94a3b8", label="by the barometer")
    draw_steps(height, series["rangers"], color="#1d4ed8", label="by the rangers")
    linear_then_log(height, [0, 0.5, 1, 1.5, 2, 5, 10, 20])
    height.set(ylabel="height over water, m", ylim=(0, None))
    height.set_title(f"Sampling mission {mission}", loc="left")
    for time_s, label in (each for each in series["vial"] if isinstance(each[1], str)):
        place: dict[str, Any] = {
            "xycoords": ("data", "axes fraction"),
            "rotation": 90,
            "ha": "right",
            "va": "top",
        }
        height.annotate(label, (time_s, 0.98), fontsize="small", parse_math=False, **place)
    draw_steps(depth, series["depth"], color="#0e7490", linewidth=0.8)
    depth.set(ylabel="pump depth, m", ylim=(0.5, -0.03))
    draw_states(state, series["state"], SamplingChart)
    draw_steps(risk, series["total"], color="#b91c1c", label="total")
    nearness = series["water_proximity"]
    draw_steps(risk, nearness, color="#1d4ed8", linewidth=0.8, label="water proximity")
    risk.set(ylabel="risk", xlabel="time, s", ylim=(0, None))
    tidy(height, depth, state, risk)
    with staged(path.parent) as scratch:
        figure.savefig(scratch / path.name, dpi=110)


def _values_of(record: dict[str, Any]) -> dict[str, Any]:
    if record["type"] == "vial":
        volume = f"{record['volume_ml']:g} ml {record.get('volume_basis', 'assumed')}"
        return {"vial": f"{record['site']}: {volume}{', in doubt' * record['in_doubt']}"}
    if record["type"] == "height_over_water":
        return {
            "barometer": record["height_m"],
            "rangers": record["height_m"] if record["ranged"] else math.nan,
            "depth": max(record["wet"] - 0.5, 0) * SENSORS_APART_M,
        }
    return {"total": record["total"]} | record["risks"] if record["type"] == "risk_levels" else {}
