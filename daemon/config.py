"""A node's configuration file, checked whole before anything starts."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import Field

from daemon.base.errors import BadInput, suggest
from daemon.base.files import read_toml
from daemon.base.location import DEFAULT_STATE_DIR
from daemon.base.plugins import load_plugin
from daemon.base.settings import (
    Name,
    RelativePath,
    Settings,
    chosen_plugin,
    merge_tables,
    parse_plugin_settings,
    parse_settings,
)
from daemon.control.vehicle import VehicleSettings, vehicle_type_of
from daemon.datalink.settings import FleetSettings
from daemon.devices.driver import DeviceSettings
from daemon.devices.duty import Duty
from daemon.geo.settings import GeofenceSettings
from daemon.host.link import transport_name
from daemon.journal.budget import JournalSettings
from daemon.measurements.sensors import MeasurementSettings
from daemon.measurements.soundings import FLEET_INTERVAL_S, SoundingSettings
from daemon.risk.battery import BatteryRiskSettings
from daemon.risk.table import RiskTable, parse_risk_table
from daemon.view.access import ConsoleSettings


class NodeSettings(Settings):
    """These are the keys of [node]."""

    name: Name
    state_dir: RelativePath = Field(DEFAULT_STATE_DIR, validate_default=True)
    resume_after_restart: bool = False


class _File(Settings):
    node: NodeSettings
    devices: dict[Name, dict[str, Any]] = Field(default_factory=dict)
    vehicle: dict[str, Any] | None = None
    geofence: GeofenceSettings | None = None
    soundings: SoundingSettings = Field(default_factory=SoundingSettings)
    measurements: MeasurementSettings = Field(default_factory=MeasurementSettings)
    fleet: FleetSettings | None = None
    risk: dict[str, Any] = Field(default_factory=dict)
    journal: JournalSettings = Field(default_factory=JournalSettings)
    console: ConsoleSettings | None = None


@dataclass(frozen=True)
class Config:
    """A configuration holds every table of a node's file, already checked."""

    node: NodeSettings
    devices: dict[str, DeviceSettings]
    vehicle: VehicleSettings | None
    geofence: GeofenceSettings | None
    soundings: SoundingSettings
    measurements: MeasurementSettings
    risk: RiskTable
    fleet: FleetSettings | None
    journal: JournalSettings
    console: ConsoleSettings | None

    @property
    def radios(self) -> list[str]:
        drivers = {name: load_plugin("driver", each.driver) for name, each in self.devices.items()}
        return [name for name, driver in drivers.items() if driver.links_nodes]

    @property
    def spared(self) -> list[str]:
        """The devices whose loss is no reason to go home, unless a mission says so."""
        drivers = {name: load_plugin("driver", each.driver) for name, each in self.devices.items()}
        return [name for name, each in drivers.items() if each.links_nodes or each.is_sonde]

    @property
    def is_station(self) -> bool:
        return self.fleet is not None and self.fleet.station == self.node.name

    @property
    def autopilot(self) -> DeviceSettings | None:
        return next((each for each in self.devices.values() if each.is_own_autopilot), None)

    @property
    def battery(self) -> BatteryRiskSettings | None:
        found = (a for a in self.risk.assessors.values() if isinstance(a, BatteryRiskSettings))
        return next(found, None)

    @property
    def duty(self) -> Duty:
        if (vehicle := self.vehicle) is None:
            return Duty()
        return Duty(
            "copter" if vehicle_type_of(vars(vehicle)).flies else "boat",
            getattr(vehicle, "speed_mps", None),
            self.battery.pack if self.battery else None,
            bool(getattr(vehicle, "payloads", None)),
        )

    def warnings(self) -> list[str]:
        """Safety checks that are not in force."""
        notes = [f"{name} is switched off" for name in self.risk.switched_off]
        if self.vehicle and not self.geofence:
            notes.append("there is no [geofence]")
        if self.vehicle:
            present = {each.driver for each in self.devices.values() if each.serves_vehicle}
            needed = vehicle_type_of(vars(self.vehicle)).usual_drivers
            lacking = [each for each in needed if present.isdisjoint(each.split(" or "))]
            notes += [f"no device has the driver {name}" for name in lacking]
        if self.node.resume_after_restart:
            notes.append("node.resume_after_restart lets the vehicle move by itself at start-up")
        if self.fleet and self.fleet.without_key:
            notes.append("fleet.without_key lets anyone within range command this node")
        if self.radios and not self.fleet:
            notes.append(f"devices.{self.radios[0]} does nothing without a [fleet]")
        return [*notes, *(self.fleet.doubts() if self.fleet else ())]

    def as_json(self) -> dict[str, Any]:
        """Every setting in force, defaults included."""

        def dump(value: Any) -> Any:
            if isinstance(value, dict):
                return {key: dump(each) for key, each in value.items()}
            return value.model_dump(mode="json") if isinstance(value, Settings) else value

        return dict(dump(vars(self) | {"risk": vars(self.risk)}))


def load_config(path: Path, changes: Mapping[str, Any] | None = None) -> Config:
    folder = path.absolute().parent
    file = parse_settings(_File, merge_tables(read_toml(path), changes or {}), path, folder=folder)
    config = _assemble(file, _parse_devices(file.devices, path, folder), path)
    if file.fleet:
        _check_fleet(config, file.fleet, path)
    try:
        if file.console:
            file.console.read_token()
    except BadInput as error:
        raise BadInput(f"{path}: console.token_file: {error}") from None
    return config


def load_unwired(table: dict[str, Any], path: Path) -> Config:
    """For a node that opens no device and no link, so it needs none of their files or keys."""
    table = table | {"console": None}
    if isinstance(fleet := table.get("fleet"), dict):
        table["fleet"] = fleet | {"key_file": None, "without_key": True}
    file = parse_settings(_File, table, path, folder=path.absolute().parent)
    devices = {
        name: DeviceSettings.model_construct(driver=str(each.get("driver")), port="")
        for name, each in file.devices.items()
    }
    return _assemble(file, devices, path)


def _assemble(file: _File, devices: dict[str, DeviceSettings], path: Path) -> Config:
    folder = path.absolute().parent
    vehicle = vehicle_type = None
    if file.vehicle is not None:
        kind = chosen_plugin("vehicle", "kind", file.vehicle, path, "vehicle")
        try:
            vehicle_type = kind.configured(file.vehicle)
        except BadInput as error:
            raise BadInput(f"{path}: vehicle.{error}") from None
        model = vehicle_type.settings_type
        vehicle = parse_settings(model, file.vehicle, path, key="vehicle", folder=folder)
    try:
        if file.geofence:
            file.geofence.allowed()
        if vehicle:
            vehicles = file.fleet.vehicles if file.fleet else []
            vehicle.check_against(file.node.name, vehicles, file.geofence)
    except BadInput as error:
        raise BadInput(f"{path}: {error}") from None
    is_station = file.fleet is not None and file.fleet.station == file.node.name
    has_fence = file.geofence is not None and (vehicle is not None or not is_station)
    is_in_fleet = file.fleet is not None
    risk = parse_risk_table(file.risk, path, vehicle_type, has_fence, is_in_fleet)
    _check_named_devices(file, risk, path)
    soundings = file.soundings
    if file.fleet and "interval_s" not in soundings.model_fields_set:
        soundings = soundings.model_copy(update={"interval_s": FLEET_INTERVAL_S})
    return Config(
        node=file.node,
        devices=devices,
        vehicle=vehicle,
        geofence=file.geofence,
        soundings=soundings,
        measurements=file.measurements,
        risk=risk,
        fleet=file.fleet,
        journal=file.journal,
        console=file.console,
    )


def _check_named_devices(file: _File, risk: RiskTable, path: Path) -> None:
    optional = getattr(risk.assessors.get("devices"), "optional", ())
    named = [("risk.assessors.devices.optional", name) for name in optional]
    for number, sensor in enumerate(file.measurements.sensors, 1):
        named += [(f"measurements.sensors.{number}.device", sensor.device)] * bool(sensor.device)
    for key, name in named:
        if name not in file.devices:
            hint = suggest(name, file.devices)
            raise BadInput(f"{path}: {key}: there is no device '{name}'; {hint}")


def _parse_devices(
    tables: dict[str, dict[str, Any]], path: Path, folder: Path
) -> dict[str, DeviceSettings]:
    devices: dict[str, DeviceSettings] = {}
    for name, table in tables.items():
        device = parse_plugin_settings("driver", "driver", table, path, f"devices.{name}", folder)
        if transport_name(device.port) == "serial":
            device = device.model_copy(update={"port": os.path.normpath(folder / device.port)})
        for other, settings in devices.items():
            if settings.port == device.port:
                raise BadInput(f"{path}: devices.{name}.port: devices.{other} has the same port")
            if settings.is_own_autopilot and device.is_own_autopilot:
                raise BadInput(
                    f"{path}: devices.{name}: devices.{other} is this vehicle's autopilot already; "
                    "give one of them other_vehicle = true"
                )
        devices[name] = device
    return devices


def _check_fleet(config: Config, fleet: FleetSettings, path: Path) -> None:
    if config.node.name not in fleet.nodes:
        raise BadInput(f"{path}: node.name: {config.node.name} is not in the fleet, {fleet.roll}")
    if not config.radios:
        raise BadInput(f'{path}: fleet: needs a device with driver = "asvlang"')
    try:
        fleet.read_key()
    except BadInput as error:
        raise BadInput(f"{path}: fleet.key_file: {error}") from None
