"""The user's configuration, on the simulator's devices."""

from pathlib import Path
from typing import Any

from daemon.base.files import read_toml
from daemon.base.settings import merge_tables
from daemon.config import Config
from daemon.control.vehicle import vehicle_type_of
from simulator.emulators.ahrs import DECLINATION_DEG
from simulator.emulators.sonar import TRANSDUCER_DRAFT_M
from simulator.settings import anchor_paths

Table = dict[str, Any]
STAND_INS = {"sonar": "sounder", "gnss": "GNSS receiver", "ahrs": "compass", "sonde": "sonde"}
# These tell of the user's own wiring and mounting, which are not the emulators'.
HARDWARE = {"port", "baud", "send_to", "key_file", "system", "firmware", "stand_in_for", "lag_s"}
KEPT_DRIVERS = "mavlink", "ping", "nmea", "mip"  # whose other keys suit the emulators too
ALWAYS_ASSESSED = "devices", "journal", "tasks", "geofence"


def read_own(path: Path, config: Config) -> Table:
    """The file's tables, with every path in [vehicle] and [geofence] made absolute."""
    table: Table = anchor_paths(read_toml(path), path.parent)
    for key in table.get("vehicle", {}):
        if isinstance(value := getattr(config.vehicle, key), Path):
            table["vehicle"][key] = str(value)
    return table


def refit(own: Table, config: Config, stock: Table, notes: list[str]) -> Table:
    """`stock` is what the simulator would have configured for this node."""
    table: Table = {key: stock[key] for key in ("node", "fleet") if key in stock}
    table |= {key: own[key] for key in ("geofence", "vehicle", "soundings") if key in own}
    table["devices"] = _devices(own.get("devices", {}), config, stock["devices"], notes)
    table |= {"measurements": stock["measurements"]} if "measurements" in stock else {}
    if config.vehicle is None:
        return table
    is_whole = set(config.devices) - set(config.radios) <= set(table["devices"])
    table["risk"] = _risk(own.get("risk", {}), config, set(table["devices"]), is_whole, notes)
    mounted: Table = {}
    if config.vehicle.kind == "thruster_boat":
        mounted = {
            "declination_deg": DECLINATION_DEG,
            "heading_offset_deg": 0,
            "heading_deg_per_a": 0,
        }
    mounted |= {"boat": stock["vehicle"]["boat"]} if "boat" in stock["vehicle"] else {}
    sounder = {"draft_m": TRANSDUCER_DRAFT_M, "forward_m": 0, "starboard_m": 0}
    return merge_tables(table, {"vehicle": mounted, "soundings": sounder})


def _devices(own: Table, config: Config, stock: Table, notes: list[str]) -> Table:
    """Each takes the first free emulator of its kind, and keeps its own name."""
    free, devices = dict(stock), {}
    for name, settings in own.items():
        kind = settings["driver"], settings.get("other_vehicle", False)
        alike = [n for n, e in free.items() if (e["driver"], e.get("other_vehicle", False)) == kind]
        if alike:
            kept = settings if settings["driver"] in KEPT_DRIVERS else {}
            tuning = {key: value for key, value in kept.items() if key not in HARDWARE}
            devices[name] = tuning | free.pop(name if name in alike else alike[0])
        elif name not in config.radios:
            notes.append(f"devices.{name} has no emulator, and is left out")
    for name, settings in free.items():
        if name in STAND_INS:
            notes.append(f"the simulator's own {STAND_INS[name]} stands in for the boat's")
        if name in STAND_INS or settings["driver"] in ("asvlang", "tracker"):
            devices[f"simulated_{name}" if name in own else name] = settings
    return devices


def _risk(own: Table, config: Config, devices: set[str], is_whole: bool, notes: list[str]) -> Table:
    """An assessor that the user has added may need what is left out, and so forbid any start."""
    assert config.vehicle
    vehicle = vehicle_type_of(vars(config.vehicle))
    usual = {*vehicle.default_risk["assessors"], *vehicle.fleet_assessors, *ALWAYS_ASSESSED}
    assessors = dict(own.get("assessors", {}))
    left_out = {
        name
        for name, settings in assessors.items()
        if name not in usual and not (is_whole and settings.get("kind", name) == "limit")
    }
    notes += [
        f"risk.assessors.{name} cannot be simulated, and is left out" for name in sorted(left_out)
    ]
    assessors = {name: each for name, each in assessors.items() if name not in left_out}
    responses = {n: e for n, e in own.get("responses", {}).items() if e.get("risk") not in left_out}
    optional = [
        name for name in assessors.get("devices", {}).get("optional", ()) if name in devices
    ]
    pack = {"chemistry": "lipo", "cells": 4, "charge_from": "voltage"}
    assessors["battery"] = {
        k: v for k, v in assessors.get("battery", {}).items() if k != "cell_volts"
    }
    changes = {"devices": {"optional": optional}, "battery": pack}
    return {"assessors": merge_tables(assessors, changes), "responses": responses}
