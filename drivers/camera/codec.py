"""Finds whole JPEG pictures in a stream, as `rpicam-vid --codec mjpeg` sends them."""

import re
from collections.abc import Sequence

from daemon.base.files import MEGABYTE
from daemon.devices.driver import Codec
from daemon.messages.base import Reading

LARGEST_BYTES = 16 * MEGABYTE
START = b"\xff\xd8\xff"
END, SCAN = 0xD9, 0xDA
_NEXT_MARK = re.compile(rb"\xff[^\x00\xd0-\xd7\xff]")


class JpegCodec(Codec[bytes]):
    """This codec steps from segment to segment, since a thumbnail has its own start and end."""

    def __init__(self) -> None:
        self._buffer = bytearray()
        self._at = 0  # how far the present picture has been walked; 0 between pictures
        self._is_scanning = False

    def feed(self, data: bytes, ended: bool = False) -> list[bytes]:
        buffer, pictures = self._buffer, list[bytes]()
        buffer += data
        while True:
            if not self._at:
                start = buffer.find(START)
                del buffer[: start if start >= 0 else -len(START)]
                if start < 0:
                    return pictures
                self._at, self._is_scanning = 2, False
            if (is_whole := self._walk()) is None and len(buffer) <= LARGEST_BYTES and not ended:
                return pictures
            if is_whole:
                pictures.append(bytes(buffer[: self._at]))
            self.bad_frames += not is_whole
            del buffer[: self._at if is_whole else 1]
            self._at = 0

    def finish(self) -> list[bytes]:
        return self.feed(b"", ended=True)

    def _walk(self) -> bool | None:
        """Whether it ends well; None if more is needed."""
        buffer = self._buffer
        while self._at + 2 <= len(buffer):
            if self._is_scanning:
                if (mark := _NEXT_MARK.search(buffer, self._at)) is None:
                    self._at = len(buffer) - 1
                    return None
                self._at = mark.start()
            lead, kind = buffer[self._at : self._at + 2]
            if lead != 0xFF or kind < 0xC0 or kind == START[1]:
                return False
            if kind == END:
                self._at += 2
                return self._is_scanning
            if self._at + 4 > len(buffer):
                return None
            self._at += 2 + int.from_bytes(buffer[self._at + 2 : self._at + 4])
            self._is_scanning = kind == SCAN
        return None

    def kind(self, frame: bytes) -> str:
        return "jpeg"

    def readings(self, frame: bytes) -> Sequence[Reading]:
        return ()
