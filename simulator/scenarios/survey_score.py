"""A survey's scores, from the truth that only the world knows."""

import math
import shutil
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from numpy.typing import NDArray
from pyproj import Transformer

from daemon.journal.reader import read_journal
from simulator.scenarios.outing import Outing
from simulator.world.lake import Lake
from simulator.world.setup import STATION
from simulator.world.world import World


def score(outing: Outing, world: World, status: dict[str, Any], sailed_s: float) -> dict[str, Any]:
    """`status` is the lead node's last; `sailed_s` runs until the last thrusters rest."""
    lake, results = outing.setup.lake, (status["mission"] or {}).get("results") or {}
    with read_journal(outing.state_dir(outing.lead)) as journal:
        kept = Counter(each["source"] for each in journal.records("sounding"))
    error_m = share = picture = None
    if "map" in results:
        picture = shutil.copy(results["map"], outing.folder)
    if depth_map := results.get("depth_map" if "quantity" in results else "map"):
        depth_tif = Path(depth_map).with_name("depth.tif")
        error_m, share = _mapping_error(lake, depth_tif, lake.wet_cells()[2])
    vessels, spare_s = world.vessels.values(), outing.time_limit_s - sailed_s
    scores = {
        "mapping_error_m": error_m,
        "mapped_share": share,
        "groundings": sum(each.hull.groundings for each in vessels),
        "soundings": kept.total(),
        "soundings_lost": max(status["soundings"]["stored"] - kept.total(), 0),
        "overtime_s": round(max(-spare_s, 0.0), 1),
        "undertime_s": round(max(spare_s, 0.0), 1) if math.isfinite(spare_s) else None,
        "distance_m": round(sum(np.abs(np.diff(each.track or [0j])).sum() for each in vessels)),
        "map": picture and str(picture),
    }
    if outing.lead == STATION:
        made = {name: _made_afloat(outing.state_dir(name), "sounding") for name in world.vessels}
        scores |= {
            "soundings_lost": sum(max(count - kept[name], 0) for name, count in made.items()),
            "soundings_skipped": sum(_skipped(outing, name) for name in world.vessels),
            "commands_repeated": sum(_repeats(outing.state_dir(name)) for name in outing.configs),
            "airtime_bytes_per_s": round(world.air.busiest_bytes_per_s()),
            "closest_m": round(world.closest_m, 1) if math.isfinite(world.closest_m) else None,
        }
    return scores | (
        _score_water(outing, world, status, sailed_s) if world.setup.settings.sonde else {}
    )


def _score_water(
    outing: Outing, world: World, status: dict[str, Any], sailed_s: float
) -> dict[str, Any]:
    """The map is held to the water as it was halfway through the survey."""
    results, water = (status["mission"] or {}).get("results") or {}, outing.setup.water
    with read_journal(outing.state_dir(outing.lead)) as journal:
        kept = Counter(each["source"] for each in journal.records("measurement"))
    lost = status["measurements"]["stored"] - kept.total()
    if outing.lead == STATION:
        made = {name: _made_afloat(outing.state_dir(name), "measurement") for name in world.vessels}
        lost = sum(max(count - kept[name], 0) for name, count in made.items())
    error = None
    if "quantity" in results:
        driven = (
            n for e in world.vessels.values() for n, (_, is_on) in enumerate(e.passage) if is_on
        )
        true = water.at(results["quantity"], water.cells, min(driven, default=0) + sailed_s / 2)
        value_tif = Path(results["map"]).with_name("value.tif")
        error, _ = _mapping_error(outing.setup.lake, value_tif, true)
    return {"value_error": error, "measurements": kept.total(), "measurements_lost": max(lost, 0)}


def _made_afloat(state_dir: Path, kind: str) -> int:
    """Until the boat's last mission ended; it goes on sounding while it lies at the bank."""
    with read_journal(state_dir) as journal:
        end = math.inf
        for number, change in journal.numbered("mission_changed", 0):
            ended = change["status"] not in ("running", "paused")
            end = min(end, number) if ended else math.inf
        return sum(number < end for number, _ in journal.numbered(kind, 0))


def _skipped(outing: Outing, boat: str) -> int:
    """Missing at the station, though a later one has come; so not merely still on their way."""
    made, kept = (
        _soundings(outing.state_dir(boat), None),
        _soundings(outing.state_dir(STATION), boat),
    )
    if not (len(made) and len(kept)):
        return 0
    last = int(np.abs((made - kept[-1]) * (1e5, 1e5, 1)).sum(axis=1).argmin())
    return max(last + 1 - len(kept), 0)


def _soundings(state_dir: Path, source: str | None) -> Any:
    with read_journal(state_dir) as journal:
        every = (each for each in journal.records("sounding") if source in (None, each["source"]))
        return np.array([(each["lon_deg"], each["lat_deg"], each["range_m"]) for each in every])


def _repeats(state_dir: Path) -> int:
    with read_journal(state_dir) as journal:
        taken = Counter(
            (each["source"], each["command"], each["number"])
            for each in journal.records("received")
        )
    return taken.total() - len(taken)


def _mapping_error(lake: Lake, tif: Path, true: NDArray[np.float64]) -> tuple[float, float]:
    """Equation 3.6 over the whole lake, and the share of it that the map paints.

    Leaving water blank earns nothing: there the map is taken to say its own mean.
    """
    east_m, north_m, _ = lake.wet_cells()
    with rasterio.open(tif) as grid:
        mapped = np.pad(grid.read(1, masked=True).filled(np.nan), 1, constant_values=np.nan)
        x, y = Transformer.from_crs(lake.crs, grid.crs, always_xy=True).transform(east_m, north_m)
        rows, columns = rasterio.transform.rowcol(grid.transform, x, y)
    said = mapped[
        np.clip(rows + 1, 0, len(mapped) - 1), np.clip(columns + 1, 0, mapped.shape[1] - 1)
    ]
    painted = np.isfinite(said)
    said[~painted] = np.nanmean(mapped)
    return round(float(np.abs(said - true).mean()), 4), round(float(painted.mean()), 3)
