"""Finds MAVLink frames and checks each one, but hands on only those that are wanted.

pymavlink's own parser builds an object for every frame, and after a bad one discards whatever the
bad length covered. This rescans from the next byte, so only the damaged frame is lost.
"""

import re
from collections import namedtuple
from collections.abc import Callable, Container
from functools import cache
from typing import Any

from fastcrc.crc16 import mcrf4xx
from pymavlink.dialects.v20.ardupilotmega import mavlink_map

V1, V2 = 0xFE, 0xFD
SIGNED = 1
SIGNATURE_BYTES = 13
HEADER_BYTES = 10  # enough to judge either version's
TIMESTAMP_BYTES = 8  # before each frame of a .tlog
_MAGIC = re.compile(b"[\xfd\xfe]")

Frame = tuple[int, int, int, bytes]  # message id, system, component, payload


class Framer:
    """The framer finds MAVLink frames in a stream, and checks each one."""

    def __init__(
        self,
        wanted: Container[int] = mavlink_map,
        is_authentic: Callable[[bytes], bool] | None = None,
    ) -> None:
        self.damaged = 0  # a run of bad bytes counts once
        self.unauthentic = 0
        self.gap = 0  # bytes between frames
        self.has_heard_v2 = False
        self._is_authentic = is_authentic
        self._kinds = {
            number: (bytes([kind.crc_extra]), kind.unpacker.size, number in wanted)
            for number, kind in mavlink_map.items()
        }
        self._buffer, self._skip, self._lost = b"", 0, False

    def scan(self, data: bytes, ended: bool = False) -> list[Frame]:
        """One long loop, because a call for each frame would cost more than all the rest."""
        data, frames = self._buffer + data, []
        size, at, lost = len(data), self._skip, self._lost
        kinds, gap, is_authentic = self._kinds, self.gap, self._is_authentic
        last_start = size - HEADER_BYTES
        if ended:
            data, last_start = data + bytes(HEADER_BYTES), size - 1
        while at <= last_start:
            magic, length, flags = data[at], data[at + 1], data[at + 2]
            if magic == V2 and flags <= SIGNED:
                body, number = at + 10, data[at + 7] | data[at + 8] << 8 | data[at + 9] << 16
                sender, end = at + 5, body + length + 2 + SIGNATURE_BYTES * flags
            elif magic == V1:
                body, number = at + 6, data[at + 5]
                sender, end = at + 3, body + length + 2
            else:
                number = -1
            kind = kinds.get(number)
            # A newer dialect may lengthen a message, but among noise that is not believed.
            if kind is not None and not (lost and length > kind[1]):
                if end > size and not ended:
                    break
                check = body + length
                if (
                    end <= size
                    and mcrf4xx(data[at + 1 : check] + kind[0])
                    == data[check] | data[check + 1] << 8
                ):
                    if kind[2]:
                        if is_authentic is None or is_authentic(data[at:end]):
                            frames.append(
                                (number, data[sender], data[sender + 1], data[body:check])
                            )
                            self.has_heard_v2 |= magic == V2
                        else:
                            self.unauthentic += 1
                    at, lost = end + gap, False
                    continue
            # A message of another dialect cannot be checked, and is no fault.
            self.damaged += not lost and (kind is not None or number < 0)
            found, lost = _MAGIC.search(data, at + 1, size), True
            at = found.start() if found else size
        self._buffer, self._skip, self._lost = data[at:size], max(at - size, 0), lost
        return frames


@cache
def unpacker(number: int) -> Callable[[bytes], Any]:
    """Makes a named tuple of a payload, by the dialect's layout. Arrays are flattened."""
    kind = mavlink_map[number]
    names = [
        f"{name}_{index}" if count > 1 else name
        for name, count in zip(kind.ordered_fieldnames, kind.lengths, strict=True)
        for index in range(count)
    ]
    fields: Any = namedtuple(kind.msgname, names)  # type: ignore[misc]
    unpack, size, new = kind.unpacker.unpack_from, kind.unpacker.size, tuple.__new__
    return lambda payload: new(fields, unpack(payload.ljust(size, b"\0")))


def text_of(field: bytes) -> str:
    return field.partition(b"\0")[0].decode(errors="replace")
