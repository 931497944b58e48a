"""`grebe check`: validates a configuration, and can listen to each device."""

import io
import json
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from daemon.base.errors import BadInput, GrebeError
from daemon.cli.options import PATH, config_option, json_option

if TYPE_CHECKING:
    from daemon.config import Config
    from daemon.devices.supervisor import Device

PROBE_S = 6.0  # an Arduino spends two of these in its boot loader, and an autopilot is slow to tell


@click.command(epilog="Example: grebe check -c config.toml --probe")
@config_option
@click.option(
    "--probe", is_flag=True, help="Open each device, and review an autopilot's parameters."
)
@click.option("--mission", type=PATH, metavar="FILE", help="Validate this mission file too.")
@json_option
def check(config: Path, probe: bool, mission: Path | None, as_json: bool) -> None:
    """Validate the configuration. Nothing moves."""
    import anyio

    from daemon.base.logs import configure_logs
    from daemon.base.state_dir import locked
    from daemon.cli.mission import read_mission
    from daemon.config import load_config

    loaded = load_config(config)
    if mission:
        _check_suited(mission, read_mission(mission)["kind"], config, loaded)
    notes = [*loaded.warnings(), *_plugin_faults()]
    devices: dict[str, Any] = {}
    if probe:
        configure_logs(io.StringIO())
        with locked(loaded.node.state_dir):
            devices = anyio.run(_probe, loaded)
    if as_json:
        report = {"node": loaded.node.name, "warnings": notes, "devices": devices}
        click.echo(json.dumps(report))
    else:
        for path in filter(None, (config, mission)):
            click.echo(f"{path}: valid")
        for warning in notes:
            click.echo(f"warning: {warning}")
        for name, device in devices.items():
            about = device["reason"] or device["identity"] or f"{device['readings']} readings"
            click.echo(f"{name}: {device['health']} ({about})")
            for advice in device["advice"]:
                click.echo(f"  {advice}")
    if failing := [name for name, device in devices.items() if device["health"] != "ok"]:
        raise GrebeError(f"no readings from {', '.join(failing)}")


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


async def _probe(config: "Config") -> dict[str, Any]:
    import anyio

    from daemon.devices.supervisor import Supervisor
    from daemon.host.computer import Host
    from daemon.messages.bus import Bus

    supervisor = Supervisor(config.devices, Bus(), Host())
    devices = supervisor.devices
    for device in devices:
        device.wants_advice = True
    async with anyio.create_task_group() as group:
        group.start_soon(supervisor.run)
        with anyio.move_on_after(PROBE_S):
            while not all(_has_answered(device) for device in devices):
                await anyio.sleep(0.1)
        report = {each.name: each.status() | {"advice": each.advice} for each in devices}
        group.cancel_scope.cancel()
    return report


def _has_answered(device: "Device") -> bool:
    return not device.wants_advice if device.readings else device.errors > 3
