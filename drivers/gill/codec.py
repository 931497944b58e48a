"""Gill's polar format. Larger models put more fields before the status."""

import re
from collections.abc import Sequence

from daemon.messages.base import Reading
from daemon.messages.sensors import Wind
from drivers.framing import PatternCodec
from drivers.nmea.codec import checksum

UNITS_MPS = {"M": 1.0, "N": 1852 / 3600, "P": 0.44704, "K": 1 / 3.6, "F": 0.00508}
GOOD = ("00", "60")  # the second with its heater on
_WIND = re.compile(r"[A-Z],(\d{0,3}(?:\.\d)?),(\d{1,4}(?:\.\d+)?),([MNPKF]),(?:.*,)?(\w\w),")


def encode(body: str) -> bytes:
    return b"\x02%b\x03%02X\r\n" % (body.encode(), checksum(body.encode()))


class GillCodec(PatternCodec[str]):
    """This codec reads the bytes of a Gill anemometer."""

    pattern = re.compile(rb"\x02([ -~]{1,100})\x03([0-9A-Fa-f]{2})")
    longest = 104

    def parse(self, match: re.Match[bytes]) -> str | None:
        return match[1].decode() if int(match[2], 16) == checksum(match[1]) else None

    def kind(self, frame: str) -> str:
        return "wind"

    def readings(self, frame: str) -> Sequence[Reading]:
        if not (wind := _WIND.fullmatch(frame)) or wind[4] not in GOOD:
            return ()
        direction_deg = float(wind[1]) if wind[1].strip(".") else None
        if (direction_deg or 0) > 360:
            return ()
        speed_mps = round(float(wind[2]) * UNITS_MPS[wind[3]], 3)
        return (
            Wind(speed_mps=speed_mps, direction_deg=direction_deg, reference="bow", apparent=True),
        )
