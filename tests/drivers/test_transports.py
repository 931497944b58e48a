import asyncio
import json
import socket

import anyio
import pytest

from daemon.base.clock import now
from daemon.base.settings import parse_settings
from daemon.devices.supervisor import Device
from daemon.host.computer import Host
from daemon.messages.bus import Bus
from drivers.nmea.codec import encode
from drivers.nmea.driver import NmeaSettings
from simulator.world.wire import PtyWire
from tests.support import free_port, grebe_here, until

pytestmark = pytest.mark.asyncio


async def test_tcp_both_ways_and_a_hang_up():
    async def echo_once(reader, writer):
        writer.write(await reader.read(4))
        writer.close()

    async with await asyncio.start_server(echo_once, "127.0.0.1", 0) as server:
        link = await Host().connect(f"tcp://127.0.0.1:{server.sockets[0].getsockname()[1]}", 0)
        link.write(b"ping")
        assert await link.read(now() + 20) == b"ping"
        with pytest.raises(ConnectionError):
            await link.read(now() + 20)
        await link.close()


async def test_udp_answers_the_sender():
    with socket.socket(type=socket.SOCK_DGRAM) as spare:
        spare.bind(("127.0.0.1", 0))
        address = spare.getsockname()
    link = await Host().connect(f"udp://127.0.0.1:{address[1]}", 0)
    with socket.socket(type=socket.SOCK_DGRAM) as device:
        device.settimeout(20)
        device.bind(("127.0.0.1", 0))
        device.sendto(b"hello", address)
        assert await link.read(now() + 20) == b"hello"
        link.write(b"back")
        assert device.recv(9) == b"back"
    await link.close()


async def test_a_serial_port_is_exclusive_and_reports_unplugging(tmp_path):
    wire, port = PtyWire(tmp_path / "tty"), str(tmp_path / "tty")
    wire.plug()
    link = await Host().connect(port, 9600)
    with pytest.raises(OSError, match="another program has it open"):
        await Host().connect(port, 9600)
    wire.to_daemon(b"data")
    assert await link.read(now() + 20) == b"data"
    wire.unplug()
    with pytest.raises(ConnectionError):
        await link.read(now() + 20)
    await link.close()


async def test_what_is_no_port_says_so(tmp_path):
    (tmp_path / "file").touch()
    for port, cause in (
        (tmp_path / "file", "not a serial port"),
        (tmp_path / "none", "No such file"),
        ("usb:ffff:fffe", "not plugged in"),
    ):
        with pytest.raises(OSError, match=cause):
            await Host().connect(str(port), 9600)


async def test_ports_gives_each_adapters_stable_names(tmp_path, monkeypatch):
    from serial.tools.list_ports_common import ListPortInfo

    adapter = ListPortInfo(str(tmp_path / "ttyUSB0"))
    adapter.vid, adapter.pid, adapter.serial_number = 0x403, 0x6015, "DK01"
    (link := tmp_path / "by-id" / "usb-FTDI").parent.mkdir()
    link.symlink_to(adapter.device)
    monkeypatch.setattr("drivers.transports.command.comports", lambda: [adapter])
    monkeypatch.setattr("drivers.transports.command.LINKS", tmp_path)
    (port,) = json.loads(grebe_here("ports", "--json").stdout)["ports"]
    assert port["stable_names"] == [str(link), "usb:0403:6015:DK01"]


async def test_of_a_board_s_two_ports_the_first_interface_is_opened(monkeypatch):
    from serial.tools.list_ports_common import ListPortInfo

    def port(device, location):
        info = ListPortInfo(f"/nowhere/{device}")
        info.vid, info.pid, info.serial_number, info.location = 0x3162, 0x53, "X", location
        return info

    ports = [port("ttyACM0", "1-1.2:1.2"), port("ttyACM1", "1-1.2:1.0")]
    monkeypatch.setattr("drivers.transports.serial_port.comports", lambda: ports)
    with pytest.raises(OSError, match="ttyACM1: No such file"):
        await Host().connect("usb:3162:0053", 9600)
    ports.append(port("ttyACM2", "1-1.3:1.0"))
    with pytest.raises(OSError, match=r"matches \S*ttyACM1 and \S*ttyACM2;"):
        await Host().connect("usb:3162:0053", 9600)


async def test_a_driver_that_only_listens_still_wakes_a_udp_server():
    with socket.socket(type=socket.SOCK_DGRAM) as server:
        server.bind(("127.0.0.1", 0))
        server.setblocking(False)
        table = {"driver": "nmea", "port": f"udp://127.0.0.1:{free_port()}"}
        table["send_to"] = ["{}:{}".format(*server.getsockname())]
        device = Device("sounder", parse_settings(NmeaSettings, table, ""), Bus(), Host())
        async with anyio.create_task_group() as group:
            group.start_soon(device.run)
            with anyio.fail_after(30):
                _, client = await asyncio.get_running_loop().sock_recvfrom(server, 100)
                server.sendto(encode("SDDPT,4.2,0"), client)
                await until(lambda: device.readings)
            group.cancel_scope.cancel()
    assert device.status()["latest"]["depth"]["range_m"] == 4.2
