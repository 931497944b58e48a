"""A scenario file: the world, the faults, and changes to the node's and the mission's files."""

from collections.abc import Sequence
from functools import reduce
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from daemon.base.errors import BadInput, suggest
from daemon.base.files import read_toml
from daemon.base.settings import (
    RelativePath,
    Settings,
    merge_tables,
    parse_assignment,
    parse_settings,
)
from simulator.emulators.base import Fault
from simulator.emulators.sonde import SENSORS

BUILT_IN = ("survey", "waypoints", "sample", "landing", "marsupial", "laser", "expedition")
# The usual, the least and the most: in seconds, but for the share that is lost.
AMOUNTS = {"delay": (0.5, 0, 60), "loss": (0.5, 0, 1), "clock_jump": (3600.0, -1.5e9, 1.5e9)}
USUAL_WORLDS: dict[str, dict[str, Any]] = {
    "waypoints": {"vehicle": "copter"},
    "sample": {"vehicle": "sampler"},
    "laser": {"vehicle": "receiver", "wind_mps": 2.0},
    "landing": {"vehicle": "marsupial", "photos": False},
    "marsupial": {"vehicle": "marsupial", "boat_speed_mps": 1.0},
    "expedition": {"vehicle": "deck_sampler", "boat_speed_mps": 1.0, "photos": False},
}
OTHER_VEHICLES = {"waypoints": ("boat", "sampler"), "laser": ("deck_receiver",)}


class WorldSettings(Settings):
    """These are the keys of [world]."""

    lake: RelativePath | None = None
    boats: int = Field(default=1, ge=1, le=24)
    vehicle: Literal[
        "boat", "copter", "sampler", "marsupial", "receiver", "deck_sampler", "deck_receiver"
    ] = "boat"
    autopilot: Literal["emulated", "sitl", "px4"] | None = None
    warm: bool = False
    parameters: dict[str, float] = Field(default_factory=dict)
    link_loss: float = Field(default=0.0, ge=0, le=1)
    wind_mps: float = Field(default=2.5, ge=0, le=25)
    current_mps: float = Field(default=0.05, ge=0, le=3)
    battery_packs: int | None = Field(default=None, ge=1, le=100)
    sites: int = Field(default=3, ge=1, le=100)
    battery_charge: float = Field(default=0.97, gt=0, le=1)
    wind_from_deg: float | None = Field(default=None, ge=-360, le=360)
    boat_speed_mps: float = Field(default=0.0, ge=0, le=2.4)
    boat_gnss: Literal["poor", "good"] = "poor"
    roll_deg: float | None = Field(default=None, ge=0, le=25)
    heave_m: float | None = Field(default=None, ge=0, le=0.6)
    false_poses: float = Field(default=0.02, ge=0, le=0.5)
    rendered: bool = False
    photos: bool = True
    rov_speed_mps: float = Field(default=0.2, ge=0, le=0.8)
    rov_depth_m: float = Field(default=5.0, ge=0.5, le=30)
    rov_velocity_known: bool = False
    daylight: bool | Annotated[float, Field(ge=0, le=5)] = False
    acoustic: bool = True
    beam: Literal["diffuser", "lens"] = "diffuser"
    sonde: bool = False
    amphibious: bool = False
    gimbal: bool = False
    flow_meter: bool = False
    firmware: bool = False
    spread: float = Field(default=0.0, ge=0, le=1)
    silt: float | None = Field(default=None, ge=0, le=10)
    late_s: float = Field(default=0.1, ge=0, le=10)
    fence_m: float | None = Field(default=None, ge=-100, le=10_000)

    @property
    def has_carrier(self) -> bool:
        return self.vehicle in ("marsupial", "deck_sampler", "deck_receiver")

    @property
    def has_sampler(self) -> bool:
        return self.vehicle in ("sampler", "deck_sampler")

    @property
    def has_receiver(self) -> bool:
        return self.vehicle in ("receiver", "deck_receiver")

    @property
    def has_microcontroller(self) -> bool:
        is_bare_boat = self.vehicle == "boat" and not self.autopilot
        return is_bare_boat or self.has_sampler or self.has_receiver


class FaultSettings(Settings):
    """These are the keys of one [[faults]] table."""

    node: str = "ALPHA"
    device: str
    kind: Fault
    at_s: float = Field(ge=0)
    for_s: float | None = Field(default=None, gt=0)
    amount: float | None = None

    @property
    def size(self) -> float:
        if self.kind == "stall":
            return self.for_s or 0.0
        usual = AMOUNTS[self.kind][0] if self.kind in AMOUNTS else 0.0
        return usual if self.amount is None else self.amount

    @model_validator(mode="after")
    def _check_amount(self) -> Self:
        if self.kind == "stall" and self.for_s is None:
            raise ValueError("for_s: a stall needs one")
        if self.amount is None:
            return self
        if self.kind not in AMOUNTS:
            raise ValueError(f"amount: only {', '.join(AMOUNTS)} take one")
        _, least, most = AMOUNTS[self.kind]
        if not least <= self.amount <= most:
            raise ValueError(f"amount: that of a {self.kind} is from {least:g} to {most:g}")
        return self


class Scenario(Settings):
    """These are the keys of a scenario's file."""

    kind: Literal["survey", "waypoints", "sample", "landing", "marsupial", "laser", "expedition"]
    world: WorldSettings = Field(default_factory=WorldSettings)
    faults: list[FaultSettings] = Field(default_factory=list)
    mission: dict[str, Any] = Field(default_factory=dict)
    config: dict[str, Any] = Field(default_factory=dict)  # of every boat
    nodes: dict[str, dict[str, Any]] = Field(default_factory=dict)  # of one node, after that

    def check_vehicle(self) -> None:
        usual = USUAL_WORLDS.get(self.kind, {}).get("vehicle", "boat")
        others = OTHER_VEHICLES.get(self.kind, ())
        if self.world.vehicle not in (usual, *others):
            raise ValueError(f"world.vehicle: a {self.kind} scenario needs a {usual}")

    @model_validator(mode="after")
    def _check_gear(self) -> Self:
        if self.world.gimbal and not self.world.has_receiver:
            raise ValueError("world.gimbal: it carries the receiver of a laser scenario")
        for key in ("flow_meter", "silt"):
            if getattr(self.world, key) and not self.world.has_sampler:
                raise ValueError(f"world.{key}: it is for a copter with a sampler")
        if self.world.firmware and not self.world.has_microcontroller:
            raise ValueError(
                "world.firmware: only a boat with no autopilot, a sampler or a receiver has any"
            )
        return self

    @model_validator(mode="after")
    def _check_world(self) -> Self:
        self.check_vehicle()
        if 0 < self.world.boat_speed_mps < 0.1:
            raise ValueError("world.boat_speed_mps: should be 0, or at least 0.1")
        if self.kind != "survey" and self.world.boats > 1:
            raise ValueError("world.boats: only a survey takes more than one")
        if self.world.sonde and self.world.vehicle != "boat" and not self.world.has_carrier:
            raise ValueError("world.sonde: only a boat carries one")
        if (value := self.mission.get("value", "depth")) != "depth":
            if not self.world.sonde:
                raise ValueError(f"mission.value: {value} needs world.sonde = true")
            if value not in SENSORS:
                hint = suggest(str(value), SENSORS)
                raise ValueError(f"mission.value: the simulated sonde has no {value}; {hint}")
        if self.world.autopilot == "px4" and self.world.vehicle not in ("copter", "sampler"):
            raise ValueError("world.autopilot: px4 flies only a copter or a sampler")
        if self.world.parameters and self.world.vehicle == "boat" and not self.world.autopilot:
            raise ValueError("world.parameters: they are for a world.autopilot")
        return self


def load_scenario(name: str, overrides: Sequence[str]) -> Scenario:
    """A file's paths are relative to it, and those of `--set` to the working directory."""
    if name in BUILT_IN:
        table: dict[str, Any] = {"kind": name}
    elif Path(name).is_file() or name.endswith(".toml"):
        table = anchor_paths(read_toml(Path(name)), Path(name).absolute().parent)
    else:
        raise BadInput(f"'{name}' is no file and no built-in scenario; {suggest(name, BUILT_IN)}")
    table = merge_tables(table, parse_overrides(overrides))
    table = merge_tables({"world": USUAL_WORLDS.get(str(table.get("kind")), {})}, table)
    return parse_settings(Scenario, table, name, folder=Path.cwd())


def parse_overrides(overrides: Sequence[str]) -> dict[str, Any]:
    tables = (anchor_paths(_parse_override(each), Path.cwd()) for each in overrides)
    return reduce(merge_tables, tables, {})


def _parse_override(text: str) -> dict[str, Any]:
    key, value = parse_assignment(text)
    for part in reversed(key.split(".")):
        value = {part: value}
    return dict(value)


_PATH_KEYS = {
    "lake",
    "area",
    "water",
    "lines",
    "route",
    "exclude",
    "file",
    "sites",
    "landing_sites",
}


def anchor_paths(value: Any, folder: Path, key: str = "") -> Any:
    if isinstance(value, dict):
        return {name: anchor_paths(each, folder, name) for name, each in value.items()}
    if isinstance(value, list):
        return [anchor_paths(each, folder, key) for each in value]
    is_path = key in _PATH_KEYS and isinstance(value, str)
    return str(folder / Path(value).expanduser()) if is_path else value
