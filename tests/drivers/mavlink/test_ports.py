"""The driver on real sockets, against pymavlink's own connections."""

import socket

import anyio
import pytest
from pymavlink import mavutil

from daemon.base.settings import parse_settings
from daemon.devices.supervisor import Device
from daemon.host.computer import Host
from daemon.messages.bus import Bus
from drivers.mavlink.driver import MavlinkSettings
from tests.support import free_port


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("udpout", lambda at: {"port": f"udp://{at}"}),
        ("udpin", lambda at: {"port": f"udp://127.0.0.1:{free_port()}", "send_to": [at]}),
        ("tcpin", lambda at: {"port": f"tcp://{at}"}),
    ],
)
@pytest.mark.asyncio
async def test_it_is_heard_and_hears(theirs, ours):
    at = f"127.0.0.1:{free_port(socket.SOCK_STREAM if theirs == 'tcpin' else socket.SOCK_DGRAM)}"
    peer = mavutil.mavlink_connection(f"{theirs}:{at}", source_system=3, source_component=1)
    settings = parse_settings(MavlinkSettings, {"driver": "mavlink"} | ours(at), "")
    device = Device("fc", settings, Bus(), Host())
    async with anyio.create_task_group() as group:
        group.start_soon(device.run)
        with anyio.fail_after(20):
            while not (request := peer.recv_match(type="COMMAND_LONG")):
                peer.mav.heartbeat_send(11, 3, 1, 0, 3)
                await anyio.sleep(0.05)
        group.cancel_scope.cancel()
    peer.close()
    assert request.target_system == 3 and device.identity.startswith("ArduPilot boat, system 3")
