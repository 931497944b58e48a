"""An independent client, over UDP, against the emulation."""

import socket
import threading

import anyio
import pytest
from mavsdk import ComponentType, Configuration, Mavsdk
from mavsdk.plugins.action import Action
from mavsdk.plugins.telemetry import Telemetry

from daemon.base.clock import now
from tests.support import afloat, free_port, in_virtual_time, wait_for


def as_mavsdk(port, seen):
    with Mavsdk(Configuration.create_with_component_type(ComponentType.GROUND_STATION)) as sdk:
        sdk.add_any_connection(f"udpin://127.0.0.1:{port}")
        system = sdk.first_autopilot(20)
        telemetry = Telemetry(system)
        telemetry.set_rate_position(5)
        telemetry.set_rate_battery(1)
        wait_for(lambda: telemetry.position().latitude_deg > 0 < telemetry.battery().voltage_v, 20)
        seen["place"] = telemetry.position().longitude_deg, telemetry.position().latitude_deg
        seen["volts"] = telemetry.battery().voltage_v
        Action(system).arm()
        seen["armed"] = wait_for(telemetry.armed, 20)


@pytest.mark.slow
@in_virtual_time
async def test_mavsdk_connects_reads_telemetry_and_arms(tmp_path):
    async with afloat(tmp_path, scenario="waypoints") as outing:
        await anyio.sleep(45)
        link, port, seen = outing.host.wire("autopilot").connect(), free_port(), {}
        (client := threading.Thread(target=as_mavsdk, args=(port, seen))).start()
        with socket.socket(type=socket.SOCK_DGRAM) as udp:
            udp.bind(("127.0.0.1", 0))
            udp.settimeout(0.02)  # which paces virtual time for the client
            while client.is_alive():
                if data := await link.read(now() + 0.05):
                    udp.sendto(data, ("127.0.0.1", port))
                try:
                    link.write(udp.recv(4096))
                except TimeoutError:
                    continue
        copter = outing.world.copters["ALPHA"]
        launch = copter.lake.projection(copter.launch.real, copter.launch.imag, inverse=True)
        assert seen["place"] == pytest.approx(launch, abs=1e-4)
        assert seen["volts"] == pytest.approx(copter.battery.voltage_v, abs=0.2)
        assert seen["armed"] and copter.devices["autopilot"].firmware.armed
