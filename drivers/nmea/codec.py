"""Finds NMEA 0183 sentences anywhere in a stream, among binary, cut lines and joined lines."""

import re
from collections.abc import Sequence
from functools import reduce
from operator import xor

from daemon.messages.base import Reading
from drivers.framing import PatternCodec
from drivers.nmea.sentences import Sentence, read_sentence

LONGEST_BODY = 400  # the standard allows 76, and real devices exceed it
_BODY = rb"[$!]([^\x00-\x1f\x7f-\xff$!*]{1,%d})" % LONGEST_BODY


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

    def parse(self, match: re.Match[bytes]) -> Sentence | None:
        body, stated = match.groups()
        if int(stated, 16) != checksum(body) if stated else self._require_checksum:
            return None
        address, *fields = body.decode().split(",")
        # A talker's name does not matter, but a maker's own sentence keeps its whole one.
        kind = address[2:] if len(address) == 5 and address[0] != "P" else address
        return Sentence(kind, fields)

    def kind(self, frame: Sentence) -> str:
        return frame.kind

    def readings(self, frame: Sentence) -> Sequence[Reading]:
        try:
            reading = read_sentence(frame)
        except ValueError:
            self.bad_frames += 1
            return ()
        return (reading,) if reading else ()
