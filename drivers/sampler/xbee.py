"""XBee API frames, with and without escapes."""

import re
from collections.abc import Sequence
from typing import NamedTuple

START = 0x7E
LONGEST = 130  # type and body
_TO_ESCAPE = re.compile(b"[\x7e\x7d\x11\x13]")
_ESCAPED = re.compile(b"\x7d(.)", re.DOTALL)
_INCOMPLETE = 0

TRANSMIT_STATUS, EXTENDED_STATUS, MODEM_STATUS = 0x89, 0x8B, 0x8A
RECEIVE_64, RECEIVE_16, RECEIVE = 0x80, 0x81, 0x90


class ApiFrame(NamedTuple):
    """This is one frame of an XBee's API."""

    kind: int
    body: bytes


class Received(NamedTuple):
    """An XBee has received this data from another."""

    kind: int
    source: bytes
    strength_dbm: int | None
    data: bytes


def encode(frame: ApiFrame, escaped: bool) -> bytes:
    content = bytes([frame.kind]) + frame.body
    rest = len(content).to_bytes(2) + content + bytes([0xFF - sum(content) % 256])
    if escaped:
        rest = _TO_ESCAPE.sub(lambda found: bytes([0x7D, found[0][0] ^ 0x20]), rest)
    return bytes([START]) + rest


def received(frame: ApiFrame) -> Received | None:
    kind, body = frame
    size = {RECEIVE_64: 8, RECEIVE_16: 2, RECEIVE: 8}.get(kind)
    if size is None or len(body) < size + 2 + (kind == RECEIVE):
        return None
    if kind == RECEIVE:
        return Received(kind, body[:size], None, body[size + 3 :])
    return Received(kind, body[:size], -body[size], body[size + 2 :])


def answer(to: Received, number: int, data: bytes) -> ApiFrame:
    """In the kind of frame that the radio itself used, since not every radio has all three."""
    head = bytes([number]) + to.source
    if to.kind == RECEIVE:
        return ApiFrame(0x10, head + b"\xff\xfe\0\0" + data)
    return ApiFrame(to.kind - RECEIVE_64, head + b"\0" + data)


def delivery_status(frame: ApiFrame) -> int | None:
    at = {TRANSMIT_STATUS: 1, EXTENDED_STATUS: 4}.get(frame.kind)
    return frame.body[at] if at and len(frame.body) > at else None


class Framer:
    """The framer tries each of `escapes`, and gives back as it came what is in no frame."""

    def __init__(self, escapes: Sequence[bool]) -> None:
        self.damaged = 0
        self._escapes, self._buffer = escapes, b""

    def scan(self, data: bytes, ended: bool = False) -> list[ApiFrame | bytes]:
        data, at = self._buffer + data, 0
        found: list[ApiFrame | bytes] = []
        while at < len(data):
            size, frame = (data.find(START, at) % (len(data) + 1)) - at, None
            for escaped in () if size else self._escapes:
                size, frame = _read(data[at + 1 : at + 2 * LONGEST + 8], escaped)
                if frame or (size == _INCOMPLETE and not ended):
                    break
            if size == _INCOMPLETE and self._escapes and not ended:
                break
            self.damaged += data[at] == START and not frame and bool(self._escapes)
            found.append(frame or data[at : at + max(size, 1)])
            at += max(size, 1)
        self._buffer = data[at:]
        return found


def _read(raw: bytes, escaped: bool) -> tuple[int, ApiFrame | None]:
    """From after a start byte: how many bytes to pass, and the frame if it is good."""
    plain, is_cut = raw, False
    if escaped:
        raw, is_cut = raw.partition(b"\x7e")[0], START in raw
        plain = _ESCAPED.sub(lambda found: bytes([found[1][0] ^ 0x20]), raw.rstrip(b"\x7d"))
    length = int.from_bytes(plain[:2]) if len(plain) >= 2 else 1
    if not 0 < length <= LONGEST:
        return 1, None
    if len(plain) < length + 3:
        return (1 if is_cut or len(raw) > 2 * LONGEST + 6 else _INCOMPLETE), None
    if sum(plain[2 : length + 3]) % 256 != 0xFF:
        return 1, None
    size = 0
    for _ in range(length + 3):
        size += 2 if escaped and raw[size] == 0x7D else 1
    return size + 1, ApiFrame(plain[2], plain[3 : length + 2])
