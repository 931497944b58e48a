"""A line for each reading: $PLUX,counts and NMEA's checksum, or just the number."""

import re
from collections.abc import Sequence

from daemon.devices.driver import Codec
from daemon.messages.base import Reading
from daemon.messages.laser import Light
from drivers.nmea.codec import checksum

LONGEST_LINE = 60
_NUMBER = rb"[-+]?\d{1,10}(?:\.\d{0,10})?"
_SENTENCE = re.compile(rb"\$(PLUX,(%b))\*([0-9A-Fa-f]{2})$" % _NUMBER)


class PhotodiodeCodec(Codec[float]):
    """This codec reads the bytes of the laser's receiver."""

    def __init__(self, dark: float = 0.0, full_scale: float = 1023.0) -> None:
        self._dark, self._full_scale = dark, full_scale
        self._line, self._has_checksums = b"", False

    def feed(self, data: bytes) -> list[float]:
        *lines, rest = re.split(rb"[\r\n]", self._line + data)
        self._line = rest[-LONGEST_LINE:]
        counts = [self._parse(line[-LONGEST_LINE:].strip()) for line in lines if line]
        self.bad_frames += counts.count(None)
        return [each for each in counts if each is not None]

    def _parse(self, line: bytes) -> float | None:
        if (said := _SENTENCE.search(line)) and int(said[3], 16) == checksum(said[1]):
            self._has_checksums = True
            return float(said[2])
        # Among sentences, a bare number is the stump of one.
        return float(line) if re.fullmatch(_NUMBER, line) and not self._has_checksums else None

    def kind(self, frame: float) -> str:
        return "light"

    def readings(self, frame: float) -> Sequence[Reading]:
        level = (min(frame, self._full_scale) - self._dark) / (self._full_scale - self._dark)
        return (Light(level=round(level, 5), saturated=level > 0.995),)
