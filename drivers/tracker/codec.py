"""One sentence for each frame: $PMARK,markers,x,y,z,rx,ry,rz and NMEA's checksum."""

import math
import re
from collections.abc import Sequence

from daemon.messages.base import Reading
from daemon.messages.deck import MarkerPose, NoMarkers
from drivers.framing import PatternCodec
from drivers.nmea.codec import checksum

FARTHEST_M = 1000.0


class TrackerCodec(PatternCodec[Reading]):
    """This codec reads the bytes of a marker tracker."""

    pattern = re.compile(rb"\$(PMARK,[^$*\r\n]{1,120})\*([0-9A-Fa-f]{2})")
    longest = 130

    def parse(self, match: re.Match[bytes]) -> Reading | None:
        if int(match[2], 16) != checksum(match[1]):
            return None
        _, count, *figures = match[1].split(b",")
        try:
            if not (markers := int(count)):
                return NoMarkers()
            x, y, z, rx, ry, rz = map(float, figures)
        except ValueError:
            return None
        is_sane = markers > 0 and math.hypot(x, y, z) < FARTHEST_M and math.hypot(rx, ry, rz) < 7
        return (
            MarkerPose(position_m=(x, y, z), rotation_rad=(rx, ry, rz), markers=markers)
            if is_sane
            else None
        )

    def kind(self, frame: Reading) -> str:
        return "PMARK"

    def readings(self, frame: Reading) -> Sequence[Reading]:
        return (frame,)
