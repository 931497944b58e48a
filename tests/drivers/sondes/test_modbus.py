"""The driver, which uses pymodbus, against modbus-tk's server, over pseudo-terminals."""

import os
import select
import struct
import threading
import tty
from contextlib import ExitStack, contextmanager

import anyio
import pytest
import serial
from modbus_tk import defines, modbus_rtu

from daemon.base.settings import parse_settings
from daemon.devices.supervisor import Device
from daemon.host.computer import Host
from daemon.messages.bus import Bus
from daemon.messages.water import Scan
from drivers.sondes.modbus import ModbusSettings
from tests.support import until

pytestmark = pytest.mark.slow


def words(value):
    return list(struct.unpack(">2H", struct.pack(">f", value)))


@contextmanager
def serving(holding, inputs=(), address=1, garble=lambda data: data):
    """Yields the path of a port, which a null-modem cable joins to the server's."""
    with ExitStack() as stack:
        ends, is_over = [os.openpty(), os.openpty()], threading.Event()
        for end in (*ends[0], *ends[1]):
            tty.setraw(end)
            stack.callback(os.close, end)
        (servers, _), (drivers, _) = ends

        def carry():
            while not is_over.is_set():
                for ready in select.select([servers, drivers], [], [], 0.05)[0]:
                    data = os.read(ready, 1024)
                    os.write(*((drivers, garble(data)) if ready == servers else (servers, data)))

        server = modbus_rtu.RtuServer(serial.Serial(os.ttyname(ends[0][1]), 9600))
        slave = server.add_slave(address)
        for kind, blocks in ((defines.HOLDING_REGISTERS, holding), (defines.ANALOG_INPUTS, inputs)):
            for at, values in dict(blocks).items():
                slave.add_block(name := f"{kind} {at}", kind, at, len(values))
                slave.set_values(name, at, values)
        (cable := threading.Thread(target=carry)).start()
        server.start()
        for undo in (cable.join, is_over.set, server.stop):
            stack.callback(undo)
        yield os.ttyname(ends[1][1])


def read(port, is_done=lambda _, scans: len(scans) >= 2, **keys):
    keys = {"driver": "modbus", "port": port, "interval_s": 0.1} | keys
    settings, scans = parse_settings(ModbusSettings, keys, "config"), []

    async def run():
        (bus := Bus()).listen(Scan, lambda stamped: scans.append(stamped.message))
        device = Device("sonde", settings, bus, Host())
        async with anyio.create_task_group() as group:
            group.start_soon(device.run)
            await until(lambda: is_done(device, scans), 90)
            group.cancel_scope.cancel()
        return device

    return anyio.run(run), scans


def test_registers_of_each_type_table_and_word_order():
    registers = [
        {"at": 0, "name": "temperature", "type": "int16", "scale": 0.1},
        {"at": 1, "name": "turbidity FNU", "low_word_first": True},
        {"at": 3, "name": "ph", "type": "uint16", "scale": 0.01},
        {"at": 8, "name": "conductivity", "type": "uint32", "table": "input"},
    ]
    with serving({0: [0xFFF1, *words(0.3)[::-1], 0xFFFF]}, {8: [1, 2]}, address=17) as port:
        _, scans = read(port, address=17, registers=registers, missing=[65535])
    assert scans[0] == Scan(
        {"temperature": -1.5, "turbidity": 0.3, "conductivity": 65538}, {"turbidity": "FNU"}
    )


def test_an_aqua_troll_gives_the_sensors_that_it_has_in_their_own_units():
    holding = {
        6947: [4],
        5450: [*words(83.25), 0, 2, 1, 0, 0],
        5513: [*words(0.41), 4, 66, 10, 0, 0],
        5562: [*words(7.0), 3, 145, 17, 0, 0],
        5583: [*words(0.0), 7, 117, 20, 0, 0],
    }
    with serving(holding) as port:
        device, scans = read(port, preset="aqua_troll", wake_s=0.2)
    assert scans[0] == Scan(
        {"temperature": 83.25, "specific_conductance": 0.41},
        {"temperature": "degF", "specific_conductance": "mS/cm"},
        ("specific_conductance",),
    )
    assert "ph" in device.identity and "oxygen" not in device.identity


def test_an_exo_lists_its_parameters_and_says_which_are_available():
    values = [word for each in (21.5, 12.1, 8.25, 99.0) for word in words(each)[::-1]]
    with serving({128: [1, 28, 193, 18] + [0] * 28, 256: [0, 0, 0, 2], 384: values}) as port:
        _, scans = read(port, preset="exo")
    assert scans[0].values == {"temperature": 21.5, "chlorophyll": 8.25}


def test_a_damaged_reply_is_counted_and_never_a_value():
    turns = iter(range(10**6))

    def garble(data):
        return data[:-3] + bytes([data[-3] ^ 0x40]) + data[-2:] if next(turns) % 3 == 1 else data

    with serving({0: [*words(21.5), *words(7.25)]}, garble=garble) as port:
        registers = [{"at": 0, "name": "temperature"}, {"at": 2, "name": "ph"}]
        device, scans = read(port, lambda _, scans: len(scans) >= 4, registers=registers)
    assert device.errors and all(e.values == {"temperature": 21.5, "ph": 7.25} for e in scans)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [({}, "refuses register 40, counted from 0"), ({"address": 2}, "the address")],
)
def test_a_wrong_register_or_address_is_named(keys, cause):
    with serving({0: [1, 2]}, garble=lambda data: data * (not keys)) as port:
        registers = [{"at": 40, "name": "ph"}]
        _, scans = read(port, lambda device, _: cause in device.reason, registers=registers, **keys)
    assert scans == []
