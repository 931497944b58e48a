"""HTTP responses. A global position counts only after a valid acoustic one."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import h11

from daemon.devices.driver import Codec
from daemon.messages.base import Reading
from daemon.messages.laser import NoRovFix, RovFix

LARGEST_BYTES = 65_536
START = b"HTTP/1."


class Reply(NamedTuple):
    """A reply is one HTTP response, with its JSON."""

    status: int
    document: dict[str, Any]


def request(host: str, path: str) -> bytes:
    asking = h11.Request(method="GET", target=f"/api/v1/position/{path}", headers=[("Host", host)])
    return h11.Connection(h11.CLIENT).send(asking)


class WaterlinkedCodec(Codec[Reply]):
    """This codec reads the bytes of a Water Linked Underwater GPS."""

    def __init__(self) -> None:
        self._buffer = b""
        self._acoustic: dict[str, Any] = {}

    def feed(self, data: bytes) -> list[Reply]:
        self._buffer += data
        replies: list[Reply] = []
        while (start := self._buffer.find(START)) >= 0:
            self._buffer = self._buffer[start:]
            try:
                if (reply := self._take()) is None:
                    return replies
                replies.append(reply)
            except (h11.ProtocolError, ValueError, RecursionError):
                self.bad_frames, self._buffer = self.bad_frames + 1, self._buffer[1:]
        self._buffer = self._buffer[-len(START) :]
        return replies

    def finish(self) -> list[Reply]:
        replies: list[Reply] = []
        while self._buffer.startswith(START):  # of a reply whose end never came
            self.bad_frames, self._buffer = self.bad_frames + 1, self._buffer[1:]
            replies += self.feed(b"")
        return replies

    def _take(self) -> Reply | None:
        parser, status, body = h11.Connection(h11.CLIENT), 0, b""
        parser.send(h11.Request(method="GET", target="/", headers=[("Host", "-")]))
        parser.receive_data(self._buffer[:LARGEST_BYTES])
        while not isinstance(event := parser.next_event(), h11.EndOfMessage):
            if isinstance(event, h11.Response):
                status = event.status_code
            elif isinstance(event, h11.Data):
                body += event.data
            elif len(self._buffer) >= LARGEST_BYTES:
                raise ValueError("too long")
            elif not isinstance(event, h11.InformationalResponse):
                return None
        document = json.loads(body) if status == 200 else {}
        self._buffer = parser.trailing_data[0] + self._buffer[LARGEST_BYTES:]
        return Reply(status, document if isinstance(document, dict) else {})

    def kind(self, frame: Reply) -> str:
        return str(frame.status)

    def readings(self, frame: Reply) -> Sequence[Reading]:
        if "position_valid" in frame.document:
            self._acoustic = frame.document
            return ()
        acoustic, self._acoustic = self._acoustic, {}
        lat_deg, lon_deg = _number(frame.document, "lat", 90), _number(frame.document, "lon", 180)
        is_known = (lat_deg, lon_deg) not in ((0, 0), (-1, -1))
        if lat_deg is None or lon_deg is None or not (is_known and acoustic.get("position_valid")):
            return (NoRovFix(),) if frame.status in (200, 500) else ()
        return (
            RovFix(
                lat_deg=lat_deg,
                lon_deg=lon_deg,
                sd_m=max(_number(acoustic, "std", 1e4) or 0, 0) or None,
            ),
        )


def _number(document: dict[str, Any], key: str, most: float) -> float | None:
    value = document.get(key)
    return float(value) if isinstance(value, int | float) and abs(value) <= most else None
