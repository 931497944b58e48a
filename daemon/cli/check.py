"""`grebe check`: validates a configuration, and can listen to each device."""

import io
import json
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
    from daemon.base.plugins import load_plugin
    from daemon.base.state_dir import locked
    from daemon.cli.mission import read_mission
    from daemon.config import load_config

    loaded = load_config(config)
    if mission:
        kinds = load_plugin("mission", read_mission(mission)["kind"]).vehicles
        if kinds and loaded.vehicle and loaded.vehicle.kind not in kinds:
            raise BadInput(
                f"{mission}: needs a {kinds[0]}, and {config} has a {loaded.vehicle.kind}"
            )
    devices: dict[str, Any] = {}
    if probe:
        configure_logs(io.StringIO())
        with locked(loaded.node.state_dir):
            devices = anyio.run(_probe, loaded)
    if as_json:
        report = {"node": loaded.node.name, "warnings": loaded.warnings(), "devices": devices}
        click.echo(json.dumps(report))
    else:
        for path in filter(None, (config, mission)):
            click.echo(f"{path}: valid")
        for warning in loaded.warnings():
            click.echo(f"warning: {warning}")
        for name, device in devices.items():
            about = device["reason"] or device["identity"] or f"{device['readings']} readings"
            click.echo(f"{name}: {device['health']} ({about})")
            for advice in device["advice"]:
                click.echo(f"  {advice}")
    if failing := [name for name, device in devices.items() if device["health"] != "ok"]:
        raise GrebeError(f"no readings from {', '.join(failing)}")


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
