"""The survey scenario: the files that a crew would write for this lake, and the true score."""

import json
import math
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import tomli_w
from pyproj import Transformer

from daemon.cli.mission import read_mission
from daemon.config import Config, load_config
from daemon.journal.reader import read_journal
from daemon.settings import merge_tables
from simulator.emulators.ahrs import DECLINATION_DEG
from simulator.emulators.sonar import TRANSDUCER_DRAFT_M
from simulator.lake import Lake, generate_lake, read_lake
from simulator.settings import Scenario
from simulator.world import DEVICES, Setup, World

NODE = "ALPHA"
MINUTES_PER_PACK = 90  # the paper's safe mission time
METRES_PER_PACK = 4500


@dataclass(frozen=True)
class Outing:
    """One run, ready to start."""

    folder: Path
    setup: Setup
    config_file: Path
    config: Config
    mission: dict[str, Any]

    @property
    def time_limit_s(self) -> float:
        return float(60 * (self.mission["minutes"] or math.inf))


def load_lake(scenario: Scenario, seed: int) -> Lake:
    return read_lake(scenario.world.lake) if scenario.world.lake else generate_lake(seed)


def prepare(scenario: Scenario, seed: int, lake: Lake, folder: Path) -> Outing:
    """The crew knows the shoreline, and gives a larger lake more time, batteries and berth."""
    hectares = lake.shoreline.area / 10_000
    survey = {
        "kind": "survey",
        "area": "shoreline.geojson",
        "margin_m": max(5, round(2 * lake.cell_m), round(min(2 * math.sqrt(hectares), 30))),
        "shore_is_zero": "area" not in scenario.mission or "water" in scenario.mission,
    }
    if not {"spacing_m", "lines"} & set(scenario.mission):
        survey["minutes"] = min(max(15 * round(2 * math.sqrt(hectares)), 15), 300)
    (folder / NODE).mkdir(parents=True, exist_ok=True)
    for name, beyond_m in (("shoreline", 0), ("fence", 10)):
        outline = lake.shoreline_in_degrees(beyond_m).__geo_interface__
        (folder / f"{name}.geojson").write_text(json.dumps(outline))
    (folder / "mission.toml").write_text(tomli_w.dumps(merge_tables(survey, scenario.mission)))
    mission = read_mission(folder / "mission.toml")

    packs = scenario.world.battery_packs or math.ceil((mission["minutes"] or 1) / MINUTES_PER_PACK)
    node = {
        "node": {"name": NODE, "state_dir": NODE},
        "devices": {
            name: {"driver": kind.driver, "port": f"ports/{name}"} for name, kind in DEVICES.items()
        },
        "vehicle": {"kind": "thruster_boat", "declination_deg": DECLINATION_DEG},
        "soundings": {"draft_m": TRANSDUCER_DRAFT_M},
        "geofence": {"area": "fence.geojson"},
        "risk": {"assessors": {"battery": {"range_m": METRES_PER_PACK * packs}}},
    }
    config_file = folder / f"{NODE}.toml"
    config_file.write_text(tomli_w.dumps(merge_tables(node, scenario.config)))
    off_shore_m = mission["margin_m"] * 1.25 + 5
    setup = Setup(seed, lake, scenario.world, scenario.faults, packs, off_shore_m)
    return Outing(folder, setup, config_file, load_config(config_file), mission)


def score(outing: Outing, world: World, status: dict[str, Any], sailed_s: float) -> dict[str, Any]:
    """`status` is the node's last, and `sailed_s` runs from the start to the thrusters' rest."""
    lake, results = outing.setup.lake, (status["mission"] or {}).get("results") or {}
    with read_journal(outing.config.node.state_dir) as journal:
        kept = sum(1 for _ in journal.records("sounding"))
    error_m = share = picture = None
    if "map" in results:
        picture = shutil.copy(results["map"], outing.folder)
        error_m, share = _mapping_error(lake, Path(results["map"]).with_name("depth.tif"))
    return {
        "mapping_error_m": error_m,
        "mapped_share": share,
        "groundings": world.hull.groundings,
        "soundings": kept,
        "soundings_lost": max(status["soundings"]["stored"] - kept, 0),
        "overtime_s": round(max(sailed_s - outing.time_limit_s, 0.0), 1),
        "distance_m": round(float(np.abs(np.diff(world.track or [0j])).sum())),
        "map": picture and str(picture),
    }


def _mapping_error(lake: Lake, depth_tif: Path) -> tuple[float, float]:
    """Equation 3.6 over the whole lake, and the share of it that the map paints.

    Leaving water blank earns nothing: there the map is taken to say its own mean depth.
    """
    east_m, north_m, true_m = lake.wet_cells()
    with rasterio.open(depth_tif) as grid:
        mapped = np.pad(grid.read(1, masked=True).filled(np.nan), 1, constant_values=np.nan)
        x, y = Transformer.from_crs(lake.crs, grid.crs, always_xy=True).transform(east_m, north_m)
        rows, columns = rasterio.transform.rowcol(grid.transform, x, y)
    said_m = mapped[
        np.clip(rows + 1, 0, len(mapped) - 1), np.clip(columns + 1, 0, mapped.shape[1] - 1)
    ]
    painted = np.isfinite(said_m)
    said_m[~painted] = np.nanmean(mapped)
    return round(float(np.abs(said_m - true_m).mean()), 4), round(float(painted.mean()), 3)
