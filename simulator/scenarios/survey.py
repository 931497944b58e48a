"""The survey scenario: the files that a crew would write for this lake."""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w

from daemon.cli.mission import read_mission
from daemon.config import Config, load_config
from daemon.errors import BadInput, suggest
from daemon.settings import merge_tables
from simulator.emulators.ahrs import DECLINATION_DEG
from simulator.emulators.radio import Modem
from simulator.emulators.sonar import TRANSDUCER_DRAFT_M
from simulator.lake import Lake, generate_lake, read_lake
from simulator.noise import stream
from simulator.settings import Scenario
from simulator.vessel import DEVICES
from simulator.world import RADIO, STATION, Setup, boat_names, node_names, port_name

MINUTES_PER_PACK = 90  # the paper's safe mission time
METRES_PER_PACK = 4500


@dataclass(frozen=True)
class Outing:
    """One run, ready to start."""

    folder: Path
    setup: Setup
    configs: dict[str, Config]
    mission: dict[str, Any]

    @property
    def lead(self) -> str:
        return next(iter(self.configs))

    @property
    def time_limit_s(self) -> float:
        return float(60 * (self.mission["minutes"] or math.inf))

    def config_file(self, node: str) -> Path:
        return self.folder / f"{node}.toml"

    def state_dir(self, node: str) -> Path:
        return self.configs[node].node.state_dir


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
        boat_minutes = min(15 * round(2 * math.sqrt(hectares)), 300)
        survey["minutes"] = max(boat_minutes / scenario.world.boats, 15)
    for name, beyond_m in (("shoreline", 0), ("fence", 10)):
        outline = lake.shoreline_in_degrees(beyond_m).__geo_interface__
        (folder / f"{name}.geojson").write_text(json.dumps(outline))
    (folder / "mission.toml").write_text(tomli_w.dumps(merge_tables(survey, scenario.mission)))
    mission = read_mission(folder / "mission.toml")

    packs = scenario.world.battery_packs or math.ceil((mission["minutes"] or 1) / MINUTES_PER_PACK)
    nodes = node_names(scenario.world)
    if strangers := [name for name in scenario.nodes if name not in nodes]:
        raise BadInput(
            f"nodes.{strangers[0]}: there is no such node; {suggest(strangers[0], nodes)}"
        )
    if STATION in nodes:
        (folder / "fleet.key").write_text(stream(seed, "key").randbytes(32).hex())
    configs = {}
    for name in nodes:
        (folder / name).mkdir(exist_ok=True)
        table = merge_tables(_node_table(scenario, name, packs), scenario.nodes.get(name, {}))
        (folder / f"{name}.toml").write_text(tomli_w.dumps(table))
        configs[name] = load_config(folder / f"{name}.toml")
    off_shore_m = mission["margin_m"] * 1.25 + 5
    setup = Setup(seed, lake, scenario.world, scenario.faults, packs, off_shore_m)
    return Outing(folder, setup, configs, mission)


def _node_table(scenario: Scenario, name: str, packs: int) -> dict[str, Any]:
    drivers = {} if name == STATION else {each: kind.driver for each, kind in DEVICES.items()}
    table: dict[str, Any] = {"node": {"name": name, "state_dir": name}}
    if scenario.world.boats > 1:
        drivers[RADIO] = Modem.driver
        table["fleet"] = {"vehicles": boat_names(scenario.world), "key_file": "fleet.key"}
        table = merge_tables(table, {"fleet": scenario.config.get("fleet", {})})
    table["geofence"] = {"area": "fence.geojson"}
    table["devices"] = {
        device: {"driver": driver, "port": f"ports/{port_name(name, device)}"}
        for device, driver in drivers.items()
    }
    if name == STATION:
        return table
    boat = {
        "vehicle": {"kind": "thruster_boat", "declination_deg": DECLINATION_DEG},
        "soundings": {"draft_m": TRANSDUCER_DRAFT_M},
        "risk": {"assessors": {"battery": {"range_m": METRES_PER_PACK * packs}}},
    }
    return merge_tables(table | boat, scenario.config)
