"""The MIP commands that set a 3DM-GX5 streaming."""

import struct
from collections.abc import Mapping
from typing import NamedTuple

from drivers.mip.codec import ACK, Packet, Set, encode

ERRORS = {1: "unknown command", 2: "bad checksum", 3: "bad parameter", 4: "failed", 5: "timed out"}
IMU_STREAM, GNSS_STREAM, FILTER_STREAM = 1, 2, 3


class Command(NamedTuple):
    """This is one command that sets the unit up."""

    name: str
    descriptor_set: Set
    descriptor: int
    data: bytes = b""

    def encode(self) -> bytes:
        return encode(Packet(self.descriptor_set, {self.descriptor: self.data}))

    def is_answered_by(self, packet: Packet) -> bool:
        answer = packet.fields.get(ACK, b"")
        same_set = packet.descriptor_set == self.descriptor_set
        return same_set and len(answer) == 2 and answer[0] == self.descriptor


IDLE = Command("idle", Set.BASE, 0x02)
RESUME = Command("resume", Set.BASE, 0x06)
AUTO_INITIALISE = Command("filter auto-initialisation", Set.FILTER_COMMAND, 0x19, b"\x01\x01")
FILTER_BASE_RATE = Command("filter base rate", Set.DEVICE, 0x0B)
GNSS_BASE_RATE = Command("GNSS base rate", Set.DEVICE, 0x07)
BASE_RATE_FIELD = {FILTER_BASE_RATE: 0x8A, GNSS_BASE_RATE: 0x84}


def set_format(stream: int, divisors: Mapping[int, int]) -> Command:
    entries = b"".join(struct.pack(">BH", *entry) for entry in divisors.items())
    descriptor = 0x0A if stream == FILTER_STREAM else 0x09
    return Command("message format", Set.DEVICE, descriptor, bytes((1, len(divisors))) + entries)


def enable_stream(stream: int, enabled: bool = True) -> Command:
    return Command("stream switch", Set.DEVICE, 0x11, bytes((1, stream, enabled)))
