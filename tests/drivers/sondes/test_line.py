from contextlib import asynccontextmanager

import anyio
import pytest

from daemon.base.errors import BadInput
from daemon.base.settings import parse_settings
from daemon.devices.supervisor import Device
from daemon.host.computer import Host
from daemon.host.link import Link
from daemon.messages.bus import Bus
from daemon.messages.water import Scan
from drivers.sondes.line import LineDriver, LineSettings
from tests.support import in_virtual_time


def settings(**keys):
    return parse_settings(LineSettings, {"driver": "line", "port": "/dev/sonde"} | keys, "config")


def decoded(data, **keys):
    codec = LineDriver(settings(**keys), Bus()).make_codec()
    scans = [scan for frame in codec.feed(data) for scan in codec.readings(frame)]
    return [scan.values for scan in scans], codec.bad_frames


class Answering(Link, Host):
    """A sonde that answers each command with the next of its answers, and repeats the last."""

    def __init__(self, answers):
        super().__init__()
        self.answers = answers

    async def connect(self, port, baud):
        return self

    def write(self, data):
        left = self.answers.get(data, [b""])
        self.deliver(left.pop(0) if len(left) > 1 else left[0])

    async def close(self):
        return


@asynccontextmanager
async def talking(answers, **keys):
    bus, scans = Bus(), []
    bus.listen(Scan, lambda stamped: scans.append(stamped.message))
    device = Device("sonde", settings(**keys), bus, Answering(answers))
    async with anyio.create_task_group() as group:
        group.start_soon(device.run)
        await anyio.sleep(8)
        yield device, scans
        group.cancel_scope.cancel()


@pytest.mark.parametrize(
    "line",
    [
        b"21.5",
        b"21.5,7.9,3",
        b"21.5,7.x",
        b"21.5,7..9",
        b"2\xff.5,7.9",
        b"21.5,inf",
        b"215,7.9",
        b"?",
    ],
)
def test_a_garbled_line_is_counted_and_gives_no_value(line):
    sound = b"21.5,7.9\r\n"
    values, bad = decoded(30 * sound + line + b"\r\n" + sound, fields=["temperature", "ph"])
    assert (values, bad) == ([{"temperature": 21.5, "ph": 7.9}] * 31, 1)


def test_a_change_of_range_costs_one_line():
    values, bad = decoded(30 * b"99.50\r" + 3 * b"100.5\r", fields=["conductivity"])
    assert (values[30:], bad) == ([{"conductivity": 100.5}] * 2, 1)


def test_a_manta_s_empty_field_is_no_value_and_zero_is_one():
    line = b">read\r\n#DATA: 10/02/20,13:22:12,0.0,23.11,,0,-1.5\r\n>"
    fields = ["", "temperature", "ph", "chlorophyll", "turbidity"]
    expected = {"temperature": 23.11, "chlorophyll": 0, "turbidity": -1.5}
    assert decoded(line, preset="manta", fields=fields) == ([expected], 0)


def test_an_ezo_s_answers_and_its_absent_probe_are_no_values():
    assert decoded(b"*OK\r25.104\r*OK\r-1023.000\r", preset="ezo_rtd") == (
        [{"temperature": 25.104}],
        0,
    )


@in_virtual_time
async def test_an_exo_names_its_own_values_though_one_answer_is_damaged():
    answers = {
        b"setecho 0\r": [b"setecho 0\r\nOK\r\n# "],
        b"para\r": [b"52 54 7 194 193 22 999\r\n# ", b"52 54 1 194 193 22 999\r\n# "],
        b"data\r": [b"022320 124741 0.975 1.85 7.4 0.31 -2\r\n# "],
    }
    async with talking(answers, preset="exo") as (device, scans):
        assert (device.health, device.errors) == ("ok", 0)
        assert scans[0].values == {
            "temperature": 0.975,
            "chlorophyll_194": 1.85,
            "chlorophyll": 7.4,
            "sensor_depth": 0.31,
            "exo_999": -2,
        }
        assert scans[0].units["chlorophyll_194"] == "RFU"


@in_virtual_time
async def test_too_few_fields_are_named_as_the_cause(new_logs):
    async with talking({b"R\r": [b"1413,706,0.70,1.000\r*OK\r"]}, preset="ezo_ec") as (_, scans):
        assert not scans and "its lines have 4 values" in new_logs()


@in_virtual_time
async def test_a_line_that_was_joined_halfway_is_passed_over():
    link = Answering({})
    link.deliver(b"1.5,7.9\r\n21.5,7.9\r\n")
    bus = Bus()
    device = Device("sonde", settings(fields=["temperature", "ph"]), bus, link)
    with anyio.move_on_after(1):
        await device.run()
    assert device.readings == 1 and bus.latest(Scan, 9).values["temperature"] == 21.5


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({}, "fields: name the values"),
        ({"preset": "manta"}, "fields: name the values"),
        ({"preset": "exxo"}, "did you mean 'exo'"),
        ({"fields": ["ph", "ph"]}, "there twice"),
        ({"fields": ["Temp C"]}, "small letters"),
        ({"fields": ["ph"], "prefix": "("}, "regular expression"),
    ],
)
def test_wrong_keys_are_refused(keys, cause):
    with pytest.raises(BadInput, match=cause):
        settings(**keys)


def test_a_code_for_no_value_costs_only_that_value():
    data = 30 * b"21.5,7.9\n" + b"21.5,-9999\n"
    values, bad = decoded(data, fields=["temperature", "ph"], missing=[-9999])
    assert (values[-1], bad) == ({"temperature": 21.5}, 0)
