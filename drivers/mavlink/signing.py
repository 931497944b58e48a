"""MAVLink 2 signing. Time is taken from the autopilot, as this computer's date may be wrong."""

import hashlib
import hmac
import re
from collections.abc import Callable
from pathlib import Path

from daemon.base.errors import BadInput
from daemon.base.files import decode_text, read_bytes
from drivers.mavlink.framing import SIGNED, V2

TICKS_PER_S = 100_000
OLDEST_TICKS = 60 * TICKS_PER_S  # of a new stream, behind the newest


def read_key(path: Path) -> bytes:
    """64 hex digits are the key itself. Anything else is a passphrase, as in Mission Planner."""
    text = decode_text(read_bytes(path, 2**20)).strip()
    if not text:
        raise BadInput(f"{path}: the file is empty")
    is_hex = re.fullmatch(r"[0-9a-fA-F]{64}", text)
    return bytes.fromhex(text) if is_hex else hashlib.sha256(text.encode()).digest()


class Signing:
    """This signs frames and checks their signatures."""

    def __init__(self, key: bytes, clock: Callable[[], float]) -> None:
        self.key, self._clock = key, clock
        self._streams: dict[bytes, int] = {}
        self._newest = self._used = 0
        self._newest_s = clock()

    def is_authentic(self, frame: bytes) -> bool:
        """pymavlink's check would let a forgery move a stream's time, and so silence it."""
        if frame[0] != V2 or frame[2] != SIGNED:
            return False
        if not hmac.compare_digest(hashlib.sha256(self.key + frame[:-6]).digest()[:6], frame[-6:]):
            return False
        stream, ticks = frame[5:7] + frame[-13:-12], int.from_bytes(frame[-12:-6], "little")
        if ticks <= self._streams.get(stream, self._newest - OLDEST_TICKS):
            return False
        self._streams[stream] = ticks
        if ticks > self._newest:
            self._newest, self._newest_s = ticks, self._clock()
        return True

    def next_timestamp(self) -> int:
        passed = round((self._clock() - self._newest_s) * TICKS_PER_S)
        self._used = max(self._used + 1, self._newest + passed)
        return self._used
