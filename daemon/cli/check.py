"""`grebe check`: validates a configuration and a mission, and reviews devices and parameters."""

import io
import json
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from daemon.base.errors import BadInput, GrebeError, InputWarning
from daemon.base.location import find_config
from daemon.cli.options import PATH, json_option, parse_place

if TYPE_CHECKING:
    from daemon.config import Config
    from daemon.devices.duty import Duty
    from daemon.devices.supervisor import Device

PROBE_S = 9.0  # an Arduino spends two of these in its boot loader, and an autopilot is slow to tell


@click.command(epilog="Example: grebe check -c config.toml --probe")
@click.option(
    "-c", "--config", type=PATH, metavar="FILE", help="The node's configuration, as for `run`."
)
@click.option(
    "--probe", is_flag=True, help="Open each device, and review an autopilot's parameters."
)
@click.option("--params", type=PATH, metavar="FILE", help="Review a saved parameter file.")
@click.option("--mission", type=PATH, metavar="FILE", help="Plan this mission too.")
@click.option("--start", metavar="LAT,LON", help="The launch point for --mission, if known.")
@json_option
def check(
    config: Path | None,
    probe: bool,
    params: Path | None,
    mission: Path | None,
    start: str | None,
    as_json: bool,
) -> None:
    """Validate the configuration, and with it a mission or an autopilot. Nothing moves."""
    from daemon.cli.mission import read_mission
    from daemon.config import load_config

    if start and not mission:
        raise BadInput("--start needs --mission")
    path = _find(config, is_needed=bool(probe or mission or not params))
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", InputWarning)
        loaded = load_config(path) if path else None
        table = read_mission(mission) if mission else {}
    repairs = dict.fromkeys(str(each.message) for each in raised if each.category is InputWarning)
    duty = _duty(loaded, table.get("speed_mps"))
    report: dict[str, Any] = {
        "node": loaded and loaded.node.name,
        "warnings": [*repairs, *loaded.warnings(), *_plugin_faults()] if loaded else [],
        "devices": _probe_devices(loaded, duty) if loaded and probe else {},
    }
    if params:
        report["parameters"] = _review(params, loaded, duty)
    if mission and path and loaded:
        _check_suited(mission, table["kind"], path, loaded)
        report["mission"] = _plan(mission, table, loaded, start, _firmware_in(report))
    lines = _describe(report, path, params, mission)
    click.echo(json.dumps(report) if as_json else "\n".join(lines))
    if failing := [name for name, each in report["devices"].items() if each["health"] != "ok"]:
        raise GrebeError(f"no readings from {', '.join(failing)}")


def _find(given: Path | None, is_needed: bool) -> Path | None:
    try:
        return find_config(given)
    except BadInput:
        if is_needed:
            raise
        return None


def _describe(
    report: dict[str, Any], config: Path | None, params: Path | None, mission: Path | None
) -> Iterator[str]:
    yield from (f"{path}: valid" for path in (config, mission) if path)
    if plan := report.get("mission"):
        from daemon.readiness.summary import describe_place, describe_plan

        if "lat_deg" in plan:
            yield f"  {describe_place(plan)}"
        yield f"  {describe_plan(plan)}"
    for warning in (*report["warnings"], *(plan["warnings"] if plan else ())):
        yield f"warning: {warning}"
    for name, device in report["devices"].items():
        about = device["reason"] or device["identity"] or f"{device['readings']} readings"
        yield f"{name}: {device['health']} ({about})"
        yield from _advice_lines(device)
    if review := report.get("parameters"):
        said = "" if review["advice"] else "; every value that matters is a safe one"
        yield f"{params}: {review['identity']}{said}"
        yield from _advice_lines(review)


def _advice_lines(review: dict[str, Any]) -> Iterator[str]:
    return (f"  {'DANGER: ' * (each in review['dangers'])}{each}" for each in review["advice"])


def _sorted_advice(advice: list[str]) -> dict[str, list[str]]:
    from daemon.devices.duty import Danger

    return {"advice": advice, "dangers": [each for each in advice if isinstance(each, Danger)]}


def _duty(config: "Config | None", mission_mps: Any) -> "Duty":
    """A mission may ask for more speed than the vehicle's own."""
    from dataclasses import replace

    from daemon.devices.duty import Duty

    duty = config.duty if config else Duty()
    if duty.speed_mps and isinstance(mission_mps, float):
        return replace(duty, speed_mps=max(duty.speed_mps, mission_mps))
    return duty


def _review(params: Path, config: "Config | None", duty: "Duty") -> dict[str, Any]:
    from daemon.base.plugins import load_plugin

    own = config.autopilot if config else None
    identity, advice = load_plugin("driver", "mavlink").review_saved(params, own, duty)
    return {"identity": identity} | _sorted_advice(advice)


def _firmware_in(report: dict[str, Any]) -> str | None:
    found = (*report["devices"].values(), report.get("parameters", {}))
    return "px4" if any(str(each.get("identity")).startswith("PX4") for each in found) else None


def _plan(
    mission: Path, table: dict[str, Any], config: "Config", start: str | None, firmware: str | None
) -> dict[str, Any]:
    from daemon.base.logs import configure_logs
    from daemon.readiness.desk import plan_at_desk

    launch = parse_place(start) if start else None
    configure_logs(io.StringIO())
    try:
        return plan_at_desk(config, table, launch, firmware)
    except BadInput as error:
        raise BadInput(f"{mission}: {error}") from None


def _check_suited(mission: Path, kind: str, path: Path, config: "Config") -> None:
    from daemon.base.plugins import load_plugin
    from daemon.control.vehicle import vehicle_type_of

    if vehicle := config.vehicle:
        vehicle_type = vehicle_type_of(vars(vehicle))
        if not load_plugin("mission", kind).suitability(vehicle.kind, vehicle_type):
            raise BadInput(f"{mission}: the {vehicle.kind} of {path} cannot do a {kind} mission")


def _plugin_faults() -> list[str]:
    """Even a plug-in that the configuration does not name is loaded by the console and reports."""
    from daemon.base.plugins import PluginWarning, foreign_kinds, load_plugins
    from daemon.messages.catalogue import message_types

    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", PluginWarning)
        for kind in foreign_kinds():
            load_plugins(kind)
        message_types()
    return list(dict.fromkeys(str(w.message) for w in raised if w.category is PluginWarning))


def _probe_devices(config: "Config", duty: "Duty") -> dict[str, Any]:
    import anyio

    from daemon.base.logs import configure_logs
    from daemon.base.state_dir import locked

    configure_logs(io.StringIO())
    with locked(config.node.state_dir):
        return anyio.run(_probe, config, duty)


async def _probe(config: "Config", duty: "Duty") -> dict[str, Any]:
    import anyio

    from daemon.devices.supervisor import Supervisor
    from daemon.host.computer import Host
    from daemon.messages.bus import Bus

    supervisor = Supervisor(config.devices, Bus(), Host(), duty)
    devices = supervisor.devices
    for device in devices:
        device.wants_advice = True
    async with anyio.create_task_group() as group:
        group.start_soon(supervisor.run)
        with anyio.move_on_after(PROBE_S):
            while not all(_has_answered(device) for device in devices):
                await anyio.sleep(0.1)
        report = {each.name: each.status() | _sorted_advice(each.advice) for each in devices}
        group.cancel_scope.cancel()
    return report


def _has_answered(device: "Device") -> bool:
    return not device.wants_advice if device.readings else device.errors > 3
