"""MicroStrain's MIP packets. Fields that Grebe does not know are skipped."""

import math
import struct
from collections.abc import Iterator, Sequence
from enum import IntEnum
from itertools import accumulate
from typing import Any, NamedTuple

from daemon.messages.base import Reading
from daemon.messages.sensors import AngularRate, Attitude, FilterStatus, Fix, Heading, NoFix
from drivers.framing import SyncCodec


class Set(IntEnum):
    """These are the descriptor sets that Grebe uses."""

    BASE = 0x01
    DEVICE = 0x0C
    FILTER_COMMAND = 0x0D
    GNSS = 0x81
    FILTER = 0x82


ACK = 0xF1
EULER, ANGULAR_RATE, FILTER_STATUS = 0x05, 0x0E, 0x10  # in Set.FILTER
POSITION, VELOCITY, FIX_TYPE = 0x03, 0x05, 0x0B  # in Set.GNSS
LAYOUTS = {
    (Set.FILTER, EULER): struct.Struct(">3fH"),
    (Set.FILTER, ANGULAR_RATE): struct.Struct(">3fH"),
    (Set.FILTER, FILTER_STATUS): struct.Struct(">3H"),
    (Set.GNSS, POSITION): struct.Struct(">4d2fH"),
    (Set.GNSS, VELOCITY): struct.Struct(">8fH"),
    (Set.GNSS, FIX_TYPE): struct.Struct(">BBHH"),
}
_NO_POSITION_FIX_TYPES = (2, 3, 4)  # time only, none, invalid; 0 is a 3D fix


class Packet(NamedTuple):
    """A packet holds the fields of one descriptor set."""

    descriptor_set: int
    fields: dict[int, bytes]


def encode(packet: Packet) -> bytes:
    payload = b"".join(bytes((len(data) + 2, key)) + data for key, data in packet.fields.items())
    data = MipCodec.sync + bytes((packet.descriptor_set, len(payload))) + payload
    return data + _checksum(data)


def _checksum(data: bytes) -> bytes:
    return bytes((sum(data) & 0xFF, sum(accumulate(data)) & 0xFF))


class MipCodec(SyncCodec[Packet]):
    """This codec reads the bytes of a MicroStrain attitude unit."""

    sync = b"\x75\x65"
    header_size = 4

    def __init__(self, magnetic: bool = True) -> None:
        super().__init__()
        self._magnetic = magnetic

    def frame_size(self, header: bytes) -> int:
        return self.header_size + header[3] + 2

    def parse(self, data: bytes) -> Packet | None:
        if _checksum(data[:-2]) != data[-2:]:
            return None
        fields, start, end = {}, self.header_size, len(data) - 2
        while start < end:
            size = data[start]
            if size < 2 or start + size > end:
                return None
            fields[data[start + 1]] = data[start + 2 : start + size]
            start += size
        return Packet(data[2], fields)

    def kind(self, frame: Packet) -> str:
        return f"0x{frame.descriptor_set:02X}"

    def readings(self, frame: Packet) -> Sequence[Reading]:
        if frame.descriptor_set == Set.FILTER:
            return list(self._filter_readings(frame))
        if frame.descriptor_set == Set.GNSS and POSITION in frame.fields:
            return (_gnss_reading(frame),)
        return ()

    def _filter_readings(self, packet: Packet) -> Iterator[Reading]:
        if status := _values(packet, Set.FILTER, FILTER_STATUS):
            yield FilterStatus(state=status[0], flags=status[2])
        if rates := _values(packet, Set.FILTER, ANGULAR_RATE, valid_bits=1):
            roll, pitch, yaw = (round(rate, 8) for rate in rates[:3])
            yield AngularRate(roll_radps=roll, pitch_radps=pitch, yaw_radps=yaw)
        if euler := _values(packet, Set.FILTER, EULER, valid_bits=1):
            roll, pitch, yaw = (round(angle, 8) for angle in euler[:3])
            yield Attitude(roll_rad=roll, pitch_rad=pitch, yaw_rad=yaw)
            yield Heading(
                heading_deg=round(math.degrees(euler[2]), 6) % 360, magnetic=self._magnetic
            )


def _values(packet: Packet, within: Set, key: int, valid_bits: int = 0) -> tuple[Any, ...] | None:
    layout, data = LAYOUTS[within, key], packet.fields.get(key, b"")
    if len(data) != layout.size:
        return None
    values = layout.unpack(data)
    valid = values[-1] & valid_bits == valid_bits and math.isfinite(sum(values))
    return values if valid else None


def _gnss_reading(packet: Packet) -> Reading:
    position = _values(packet, Set.GNSS, POSITION, valid_bits=0x01)
    fix_type = _values(packet, Set.GNSS, FIX_TYPE, valid_bits=0x01)
    counted = _values(packet, Set.GNSS, FIX_TYPE, valid_bits=0x02)
    speed = _values(packet, Set.GNSS, VELOCITY, valid_bits=0x04)
    course = _values(packet, Set.GNSS, VELOCITY, valid_bits=0x08)
    satellites = counted[1] if counted else None
    if position is None or (fix_type and fix_type[0] in _NO_POSITION_FIX_TYPES):
        return NoFix(satellites=satellites)
    lat_deg, lon_deg, _, altitude_m, accuracy_m, _, flags = position
    if abs(lat_deg) > 90 or abs(lon_deg) > 180 or not (lat_deg or lon_deg):
        return NoFix(satellites=satellites)
    return Fix(
        lat_deg=lat_deg,
        lon_deg=lon_deg,
        speed_mps=speed[4] if speed else None,
        course_deg=course[5] if course else None,
        altitude_m=altitude_m if flags & 0x04 else None,
        accuracy_m=accuracy_m if flags & 0x08 else None,
        satellites=satellites,
    )
