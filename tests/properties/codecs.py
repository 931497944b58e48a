"""A frame for each codec, and what must hold of any bytes. The tests and the fuzzer share them."""

import io
import json
import pickle

from PIL import Image
from pymavlink.dialects.v20 import ardupilotmega as mav

from daemon.base.plugins import load_plugin
from daemon.datalink import sentences
from daemon.messages.base import field_values
from drivers.control_computer import codec as control
from drivers.gill import codec as gill
from drivers.mip import codec as mip
from drivers.nmea import codec as nmea
from drivers.ping import codec as ping
from drivers.sampler import packets as sampler
from drivers.sampler import xbee

MOST_HELD_BYTES = 70_000  # Water Linked's longest answer; a camera's is larger


def _jpeg():
    Image.new("L", (8, 8)).save(picture := io.BytesIO(), "jpeg", optimize=True)
    return picture.getvalue()


_RANGE = sampler.encode(sampler.Packet(sampler.Kind.RANGE, (1, 920)))
_ATTITUDE = mav.MAVLink_attitude_message(1000, 0.1, 0.2, 0.3, 0, 0, 0.5)
FRAMES = {
    "asvlang": sentences.encode("AWAYPOINT,7,ALPHA,ONSHORE,1,500000.5,4000000", None),
    "camera": _jpeg(),
    "control_computer": control.encode(control.Packet(1, 2, 0, 900)),
    "gill": gill.encode("Q,229,002.74,M,00,"),
    "line": b"\r\n21.5,7.9\r\n",
    "mavlink": _ATTITUDE.pack(mav.MAVLink(None, 1, 1)),
    "maxbotix": b"R092\r",
    "mip": mip.encode(mip.Packet(mip.Set.FILTER, {mip.EULER: bytes(13) + b"\x01"})),
    "modbus": bytes.fromhex("0103 0441 ac00 002e 2e"),
    "nmea": nmea.encode("GPRMC,123519,A,4807.038,N,01131.000,E,022.4,084.4,230324,003.1,W"),
    "photodiode": nmea.encode("PLUX,512"),
    "ping": ping.encode(ping.Frame(ping.Id.DISTANCE_SIMPLE, (2500, 100))),
    "sampler": xbee.encode(xbee.ApiFrame(xbee.RECEIVE_64, bytes(range(1, 11)) + _RANGE), True),
    "tracker": nmea.encode("PMARK,2,0.1,0.2,1.5,0,0,0.3"),
    "waterlinked": b'HTTP/1.1 200 OK\r\nContent-Length: 20\r\n\r\n{"lat":4.5,"lon":11}',
}
UNCHECKED = ("camera", "line", "maxbotix", "waterlinked")  # their frames have no checksum


def resealed(driver, data):
    """The bytes in a frame with a true checksum, so that they reach what reads its fields."""
    text = data.decode("ascii", "ignore").strip("$\2\r\n").partition("*")[0].partition("\3")[0]
    if driver in ("nmea", "photodiode", "tracker"):
        return nmea.encode(text)
    if driver == "asvlang":
        return sentences.encode(text, None)
    if driver == "mip":
        return mip.encode(mip.Packet(mip.Set.FILTER, {(data or b"\5")[0]: data[1:200]}))
    return gill.encode(text) if driver == "gill" else data


def decode(driver, stream, size):
    codec = load_plugin("driver", driver).codec_type()
    parts = (stream[start : start + size] for start in range(0, len(stream), size))
    frames = [frame for part in parts for frame in codec.feed(part)]
    assert driver == "camera" or len(pickle.dumps(_held(codec))) < MOST_HELD_BYTES
    frames += codec.finish()
    for frame in frames:
        codec.kind(frame)
        for reading in codec.readings(frame):
            json.dumps(field_values(reading), allow_nan=False)
    return frames


def _held(codec):
    """Its buffers, and those of the parts that it is made of."""
    return [
        _held(each) if type(each).__module__.startswith("drivers.") else each
        for each in getattr(codec, "__dict__", {}).values()
        if isinstance(each, bytes | bytearray | list)
        or type(each).__module__.startswith("drivers.")
    ]


def check_any_bytes(driver, data, size):
    stream = FRAMES[driver] + data + resealed(driver, data)
    assert decode(driver, stream, size) == decode(driver, stream, len(stream))
