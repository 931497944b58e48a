"""The XBee frames against Digi's own library, and the driver against the emulated controller."""

import json

import anyio
import pytest
from digi.xbee.models.mode import OperatingMode
from digi.xbee.packets import common, raw
from hypothesis import given
from hypothesis import strategies as st

from daemon.base.clock import Every
from daemon.base.settings import parse_settings
from daemon.devices.supervisor import Device
from daemon.messages.autopilot import Range
from daemon.messages.bus import Bus
from daemon.messages.sampling import RadioDelivery, RadioSignal, SamplerOrder, SamplerState
from drivers.sampler import xbee
from drivers.sampler.codec import SamplerCodec
from drivers.sampler.driver import SamplerSettings
from drivers.sampler.packets import Kind, Packet, PacketCodec, encode, order_packet
from simulator.computer.virtual_host import VirtualHost
from tests.support import ROOT, in_virtual_time

STATUS = encode(Packet(Kind.STATUS, (5000, 7, 3, 1, 0b00011, 0, 200, 0x7E, 0, 0x117D, -150)))
SOURCE = bytes.fromhex("0013a20040a1b2c3")


@pytest.mark.parametrize("mode", ["api1", "api2"])
def test_published_frames_are_read_and_written(data, mode):
    for vector in json.loads((data / "captures" / "vectors.json").read_text())["xbee"]:
        sent, fields = bytes.fromhex(vector[mode]), vector["fields"]
        framer = xbee.Framer([mode == "api2"])
        (frame,) = [part for byte in sent for part in framer.scan(bytes([byte]))]
        assert xbee.encode(frame, mode == "api2") == sent
        assert xbee.delivery_status(frame) == fields.get("transmit_status")
        if heard := xbee.received(frame):
            assert heard.data.hex() == fields["rf_data"]
            assert heard.strength_dbm == (-fields["rssi"] if "rssi" in fields else None)


@pytest.mark.parametrize(
    ("kind", "reader"),
    [
        (xbee.RECEIVE_64, raw.TX64Packet),
        (xbee.RECEIVE_16, raw.TX16Packet),
        (xbee.RECEIVE, common.TransmitPacket),
    ],
)
@given(payload=st.binary(min_size=1, max_size=90), number=st.integers(1, 255))
def test_digi_reads_what_is_sent(kind, reader, payload, number):
    source = SOURCE[:2] if kind == xbee.RECEIVE_16 else SOURCE
    frame = xbee.answer(xbee.Received(kind, source, None, b""), number, payload)
    theirs = reader.create_packet(bytearray(xbee.encode(frame, False)), OperatingMode.API_MODE)
    address = theirs.x16bit_dest_addr if len(source) == 2 else theirs.x64bit_dest_addr
    assert (theirs.frame_id, theirs.rf_data, address.address) == (number, payload, source)
    assert theirs.output(escaped=True) == xbee.encode(frame, True)


def test_the_manual_s_examples_are_true():
    manual = (ROOT / "docs" / "sampler.md").read_text()
    assert encode(order_packet(SamplerOrder(1, 1, 2, 6.7))).hex(" ").upper() in manual
    assert encode(Packet(Kind.RANGE, (1, 920))).hex(" ").upper() in manual


def wrapped(mode, data, source=SOURCE):
    frame = xbee.ApiFrame(xbee.RECEIVE_64, source + b"\x28\0" + data)
    return data if mode == "transparent" else xbee.encode(frame, mode == "api2")


@pytest.mark.parametrize("mode", ["api1", "api2", "transparent"])
@in_virtual_time
async def test_in_each_mode_it_hears_a_split_packet_and_passes_orders_on(mode):
    host, bus, sent = VirtualHost(), Bus(), bytearray()
    wire = host.wire("xbee")
    wire.to_device = sent.extend
    wire.plug()
    settings = {"driver": "sampler", "port": "xbee", "mode": mode}
    device = Device("sampler", parse_settings(SamplerSettings, settings, ""), bus, host)
    async with anyio.create_task_group() as group:
        group.start_soon(device.run)
        async for time_s in Every(0.1):
            wire.to_daemon(wrapped(mode, STATUS[:9]) + wrapped(mode, STATUS[9:]))
            if time_s > 1:
                break
        bus.publish(order := SamplerOrder(7, 3, 4, 12.6), "mission")
        state = bus.latest(SamplerState, 1)
        assert state == SamplerState(
            5, 7, 3, True, (True, True, False, False, False), (0, 20, 12.6, 0, 447.7), -1.5
        )
        if mode != "transparent":
            assert bus.latest(RadioSignal, 1) == RadioSignal(-40)
            ((_, body),) = xbee.Framer([mode == "api2"]).scan(bytes(sent))
            assert body[1:9] == SOURCE
            sent = body[10:]
        assert PacketCodec().feed(bytes(sent)) == [order_packet(order)]

        for _ in range(40 * (mode != "transparent")):  # the near radio alone still speaks
            wire.to_daemon(xbee.encode(xbee.ApiFrame(0x89, b"\x01\x01"), mode == "api2"))
            await anyio.sleep(0.1)
            if device.health != "ok":
                assert bus.latest(RadioDelivery, 1) == RadioDelivery(False, 1)
                break
        else:
            await anyio.sleep(4 * (mode == "transparent"))
        assert "the controller is not heard" in device.reason
        group.cancel_scope.cancel()


def test_a_second_sampler_on_the_channel_is_not_believed():
    codec = SamplerCodec("api2")
    near = encode(Packet(Kind.RANGE, (0, 900)))
    frames = codec.feed(wrapped("api2", near) + wrapped("api2", STATUS, bytes(8)))
    assert [r for frame in frames for r in codec.readings(frame)][1:] == [Range(0, 0.9, True)]


@given(noise=st.binary(max_size=40), size=st.integers(1, 60))
def test_a_recording_is_read_in_any_mode_however_it_is_split(noise, size):
    stream = b"".join(noise + wrapped(mode, STATUS) for mode in ("api1", "api2", "transparent"))
    whole, split = SamplerCodec(), SamplerCodec()
    frames = whole.feed(stream) + whole.finish()
    parts = [f for at in range(0, len(stream), size) for f in split.feed(stream[at : at + size])]
    assert parts + split.finish() == frames
    assert sum(isinstance(frame, Packet) for frame in frames) == 3
