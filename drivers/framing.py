"""Finds frames in a stream that has noise, gaps and false starts."""

import re
from abc import abstractmethod
from typing import ClassVar, TypeVar

from daemon.devices.driver import Codec

F = TypeVar("F")


class SyncCodec(Codec[F]):
    """This codec finds frames by their first bytes, and loses only the frame that is damaged.

    It holds less than one frame between calls.
    """

    sync: bytes
    header_size: ClassVar[int]

    def __init__(self) -> None:
        self._buffer = b""

    @abstractmethod
    def frame_size(self, header: bytes) -> int | None:
        """The size of the whole frame, or None if no real frame starts this way."""

    @abstractmethod
    def parse(self, data: bytes) -> F | None:
        """None if the checksum or the structure is wrong."""

    def feed(self, data: bytes) -> list[F]:
        return self._scan(self._buffer + data, ended=False) if data else []

    def finish(self) -> list[F]:
        return self._scan(self._buffer, ended=True)

    def _scan(self, data: bytes, ended: bool) -> list[F]:
        frames: list[F] = []
        done = 0
        while (start := data.find(self.sync, done)) >= 0:
            header = data[start : start + self.header_size]
            size = self.frame_size(header) if len(header) == self.header_size else self.header_size
            whole = size is not None and start + size <= len(data)
            if size is not None and not whole and not ended:
                self._buffer = data[start:]
                return frames
            if size and whole and (frame := self.parse(data[start : start + size])) is not None:
                frames.append(frame)
                done = start + size
            else:
                self.bad_frames += 1
                done = start + 1
        self._buffer = b"" if ended else data[max(done, len(data) - len(self.sync) + 1) :]
        return frames


class PatternCodec(Codec[F]):
    """This codec finds short frames of text by a pattern, wherever they are in a stream."""

    pattern: ClassVar[re.Pattern[bytes]]
    longest: ClassVar[int]
    _buffer = b""

    @abstractmethod
    def parse(self, match: re.Match[bytes]) -> F | None:
        """None if the checksum or the structure is wrong."""

    def feed(self, data: bytes) -> list[F]:
        data, done, frames = self._buffer + data, 0, []
        for match in self.pattern.finditer(data):
            done = match.end()
            if (frame := self.parse(match)) is None:
                self.bad_frames += 1
            else:
                frames.append(frame)
        self._buffer = data[done:][-self.longest :]
        return frames
