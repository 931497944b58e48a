"""Finds NMEA 0183 sentences anywhere in a stream, among binary, cut lines and joined lines."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from operator import xor
from typing import Any

from daemon.messages.base import Reading
from daemon.messages.sensors import Depth, Fix
from drivers.framing import PatternCodec
from drivers.nmea.sentences import Sentence, read_accuracy, read_sentence

LONGEST_BODY = 400  # the standard allows 76, and real devices exceed it
DAY_S, GST_S = 86_400, 2.5  # an accuracy comes after its own fix, and so serves the next
_BODY = rb"[$!]([^\x00-\x1f\x7f-\xff$!*]{1,%d})" % LONGEST_BODY
_ADDRESSED = re.compile(rb"[A-Z]{5},")


def checksum(body: bytes) -> int:
    return reduce(xor, body, 0)


def encode(body: str) -> bytes:
    return b"$%b*%02X\r\n" % (body.encode(), checksum(body.encode()))


class NmeaCodec(PatternCodec[Sentence]):
    """This codec reads the bytes of an NMEA 0183 talker."""

    pattern = re.compile(_BODY + rb"(?:\*([0-9A-Fa-f]{2})|[\r\n])")
    longest = LONGEST_BODY + 3

    def __init__(self, require_checksum: bool = True) -> None:
        self._require_checksum = require_checksum
        self._accuracy: dict[str, Any] = {}
        self._accuracy_s = 0.0  # the time of day at which it held
        self._bare: Fix | None = None  # the last fix, which is given again once it has an accuracy
        self._unchecked = 0
        self._has_range = False

    def advice(self) -> str | None:
        if self._unchecked > self.bad_frames / 2:
            return "its sentences have no checksum; to accept them, set require_checksum=false"
        return None

    def parse(self, match: re.Match[bytes]) -> Sentence | None:
        body, stated = match.groups()
        if not stated and self._require_checksum:
            self._unchecked += bool(_ADDRESSED.match(body))
            return None
        if stated and int(stated, 16) != checksum(body):
            return None
        address, *fields = body.decode().split(",")
        # A talker's name does not matter, but a maker's own sentence keeps its whole one.
        kind = address[2:] if len(address) == 5 and address[0] != "P" else address
        return Sentence(kind, fields)

    def kind(self, frame: Sentence) -> str:
        return frame.kind

    def readings(self, frame: Sentence) -> Sequence[Reading]:
        try:
            if frame.kind == "GST":
                self._accuracy, self._accuracy_s = read_accuracy(frame), frame.time_of_day_s(1) or 0
            reading = read_sentence(frame)
        except ValueError:
            self.bad_frames += 1
            return ()
        if isinstance(reading, Depth):
            # Two accounts of one ping, a draft apart, would look like a bed that jumps.
            self._has_range |= not reading.below_surface
            return () if reading.below_surface and self._has_range else (reading,)
        if frame.kind == "GST" and self._bare and self._bare.time_of_day_s == self._accuracy_s:
            reading = replace(self._bare, sentence="GST")
        if self._accuracy and isinstance(reading, Fix) and reading.time_of_day_s is not None:
            age_s = math.remainder(reading.time_of_day_s - self._accuracy_s, DAY_S)
            reading = replace(reading, **self._accuracy) if abs(age_s) <= GST_S else reading
        if isinstance(reading, Fix):
            self._bare = reading if reading.accuracy_m is None else None
        return (reading,) if reading else ()
