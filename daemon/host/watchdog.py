"""Tells systemd that the node is ready, and that its loops still make progress."""

import os
import socket
from collections.abc import Callable

import structlog

from daemon.base.clock import Every, now

HUNG_S = 2.0  # a loop that has not stepped for this long has hung
log = structlog.get_logger()


def notify(state: str) -> None:
    address = os.environ.get("NOTIFY_SOCKET")
    if not address:
        return
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
        sender.setblocking(False)
        try:
            sender.sendto(state.encode(), "\0" + address[1:] if address[0] == "@" else address)
        except OSError as error:
            log.debug("systemd not notified", reason=str(error))


class Progress:
    """This notes when each loop that the vehicle depends on last finished a step."""

    def __init__(self) -> None:
        self._stepped_s: dict[str, float] = {}

    def track(self, loop: str) -> Callable[[], None]:
        def stepped() -> None:
            self._stepped_s[loop] = now()

        stepped()
        return stepped

    def stalled(self) -> list[str]:
        return [loop for loop, time_s in self._stepped_s.items() if now() - time_s > HUNG_S]


async def feed_watchdog(progress: Progress) -> None:
    limit_us = os.environ.get("WATCHDOG_USEC", "")
    period_s = min(1.0, int(limit_us) / 4e6) if limit_us.isdigit() and int(limit_us) else 1.0
    reported: list[str] = []
    checked_s = now()
    async for time_s in Every(period_s):
        stalled, gap_s, checked_s = progress.stalled(), time_s - checked_s, time_s
        if not stalled:
            notify("WATCHDOG=1")
        elif gap_s > 1.5 * period_s:
            continue  # the whole process stood still, and no one loop is to blame
        elif stalled != reported:
            log.error("loop stalled; the watchdog is not being fed", loops=stalled)
        reported = stalled
