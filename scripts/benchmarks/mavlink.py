"""How fast the MAVLink driver takes in a real log, beside pymavlink's parser."""

import io
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import anyio
from pymavlink.dialects.v20 import ardupilotmega as mav

from benchmarks.measure import DATA, Scores, timed
from daemon.base.logs import configure_logs
from daemon.base.settings import parse_settings
from daemon.devices.supervisor import Device
from daemon.host.computer import Host
from daemon.host.link import Link
from daemon.messages.bus import Bus
from drivers.mavlink.driver import MavlinkSettings

READ_BYTES = 1024
REPEATS = 7


class _Recording(Link, Host):
    """A computer whose one port gives these reads as fast as they are taken."""

    def __init__(self, reads: list[bytes], scope: anyio.CancelScope) -> None:
        Link.__init__(self)
        Host.__init__(self)
        self._reads, self._scope = iter(reads), scope

    async def connect(self, port: str, baud: int) -> Link:
        return self

    async def read(self, until_s: float) -> bytes:
        if (data := next(self._reads, None)) is None:
            self._scope.cancel()
        await anyio.sleep(0)
        return data or b""

    def write(self, data: bytes) -> None:
        return

    async def close(self) -> None:
        return


def intake(scores: Scores) -> None:
    """the ROV's log as it came over the wire, from the port to the bus"""
    configure_logs(io.StringIO())
    stream = b"".join(frame for _, frame in timed_frames(DATA / "tlogs" / "ardusub_rov.tlog"))
    reads = [stream[at : at + READ_BYTES] for at in range(0, len(stream), READ_BYTES)]
    theirs_s = ours_s = float("inf")
    for _ in range(REPEATS):
        took_s, (frames, bad) = timed(partial(_parse, reads))
        theirs_s = min(theirs_s, took_s)
        took_s, device = timed(partial(anyio.run, _take_in, reads))
        ours_s = min(ours_s, took_s)
    scores.show("pymavlink's parse_buffer, frames a second", frames / theirs_s)
    scores.show(f"the driver, publishing {device.readings} readings", frames / ours_s)
    scores.show("times as fast", theirs_s / ours_s, "x", least=3)
    scores.show(f"damaged frames found (pymavlink: {bad})", device.errors, least=bad, most=bad)


def timed_frames(tlog: Path) -> Iterator[tuple[float, bytes]]:
    log, at = tlog.read_bytes(), 8
    while at < len(log):
        is_v2 = log[at] == mav.PROTOCOL_MARKER_V2
        size = log[at + 1] + (12 + 13 * (log[at + 2] & 1) if is_v2 else 8)
        yield int.from_bytes(log[at - 8 : at]) / 1e6, log[at : at + size]
        at += size + 8


def _parse(reads: list[bytes]) -> tuple[int, int]:
    parser = mav.MAVLink(None)
    parser.robust_parsing = True
    frames = sum(len(parser.parse_buffer(data) or ()) for data in reads)
    return frames, parser.total_receive_errors


async def _take_in(reads: list[bytes]) -> Device:
    settings = parse_settings(MavlinkSettings, {"driver": "mavlink", "port": "log"}, "")
    with anyio.CancelScope() as scope:
        device = Device("rov", settings, Bus(), _Recording(reads, scope))
        await device.run()
    return device
