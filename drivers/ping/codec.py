"""The Ping protocol, as far as an echosounder speaks it."""

import struct
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from daemon.messages.base import Reading
from daemon.messages.sensors import Depth
from drivers.framing import SyncCodec


class Id(IntEnum):
    """These are the messages of the Ping protocol that Grebe uses."""

    ACK = 1
    NACK = 2
    DEVICE_INFORMATION = 4
    PROTOCOL_VERSION = 5
    GENERAL_REQUEST = 6
    SET_SPEED_OF_SOUND = 1002
    SET_MODE_AUTO = 1003
    SET_PING_INTERVAL = 1004
    SET_PING_ENABLE = 1006
    FIRMWARE_VERSION = 1200
    SPEED_OF_SOUND = 1203
    PING_INTERVAL = 1206
    DISTANCE_SIMPLE = 1211
    DISTANCE = 1212
    PROFILE = 1300
    CONTINUOUS_START = 1400
    CONTINUOUS_STOP = 1401


_LAYOUTS = {
    int(message): struct.Struct("<" + layout)
    for message, layout in {
        Id.ACK: "H",
        Id.NACK: "H",
        Id.DEVICE_INFORMATION: "6B",
        Id.PROTOCOL_VERSION: "4B",
        Id.GENERAL_REQUEST: "H",
        Id.SET_SPEED_OF_SOUND: "I",
        Id.SET_MODE_AUTO: "B",
        Id.SET_PING_INTERVAL: "H",
        Id.SET_PING_ENABLE: "B",
        Id.FIRMWARE_VERSION: "BBHH",
        Id.SPEED_OF_SOUND: "I",
        Id.PING_INTERVAL: "H",
        Id.DISTANCE_SIMPLE: "IB",
        Id.DISTANCE: "IHH4I",
        Id.PROFILE: "IHH4IH",
        Id.CONTINUOUS_START: "H",
        Id.CONTINUOUS_STOP: "H",
    }.items()
}
_LONGEST_TAIL = {int(Id.NACK): 128, int(Id.PROFILE): 1200}
_LONGEST_UNKNOWN = 128
_HEADER = struct.Struct("<2sHHBB")


class Frame(NamedTuple):
    """A frame is one message of the Ping protocol."""

    id: int
    values: tuple[int, ...] = ()  # none, for a known id, is the older form of request
    tail: bytes = b""  # a refusal's text, a profile's strengths, or an unknown payload


def encode(frame: Frame) -> bytes:
    payload = (_LAYOUTS[frame.id].pack(*frame.values) if frame.values else b"") + frame.tail
    data = _HEADER.pack(PingCodec.sync, len(payload), frame.id, 0, 0) + payload
    return data + _checksum(data)


def _checksum(data: bytes) -> bytes:
    return (sum(data) & 0xFFFF).to_bytes(2, "little")


class PingCodec(SyncCodec[Frame]):
    """This codec reads the bytes of a Ping echosounder."""

    sync = b"BR"
    header_size = _HEADER.size

    def __init__(self, trust_first_ping: bool = True) -> None:
        super().__init__()
        self._trust_first_ping = trust_first_ping
        self._last_ping_number: int | None = None

    def frame_size(self, header: bytes) -> int | None:
        # Believing a corrupt length would hold back every frame behind it.
        _, length, message, _, _ = _HEADER.unpack(header)
        if layout := _LAYOUTS.get(message):
            plausible = length == 0 or 0 <= length - layout.size <= _LONGEST_TAIL.get(message, 0)
        else:
            plausible = length <= _LONGEST_UNKNOWN
        return _HEADER.size + length + 2 if plausible else None

    def parse(self, data: bytes) -> Frame | None:
        if _checksum(data[:-2]) != data[-2:]:
            return None
        message, payload = _HEADER.unpack_from(data)[2], data[_HEADER.size : -2]
        if not payload or (layout := _LAYOUTS.get(message)) is None:
            return Frame(message, (), payload)
        return Frame(message, layout.unpack_from(payload), payload[layout.size :])

    def kind(self, frame: Frame) -> str:
        return Id(frame.id).name.lower() if frame.id in _LAYOUTS else str(frame.id)

    def readings(self, frame: Frame) -> Sequence[Reading]:
        if frame.id not in (Id.DISTANCE_SIMPLE, Id.DISTANCE, Id.PROFILE) or not frame.values:
            return ()
        if frame.id != Id.DISTANCE_SIMPLE:
            # Asked twice for one ping, the sonar repeats it; that is no depth at the new place.
            last, self._last_ping_number = self._last_ping_number, frame.values[3]
            if last == frame.values[3] or (last is None and not self._trust_first_ping):
                return ()
        return (Depth(range_m=frame.values[0] / 1000, confidence=min(frame.values[1], 100) / 100),)
