"""Tells the ground station what the mission is doing and why, as STATUSTEXT."""

import math
import textwrap
from collections.abc import Callable
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mav

from daemon.base.clock import now
from daemon.messages.bus import Stamped
from daemon.messages.events import (
    ActionStarted,
    DeviceHealth,
    MissionChanged,
    ResponseChanged,
)

PREFIX, LETTERS, MOST_LINES = "Grebe: ", 50, 4
REPEAT_S = 20.0
ROUTINE = "slow", "give_way"
HEARD = MissionChanged, ResponseChanged, ActionStarted, DeviceHealth
# Ground stations speak, or show in a box, all from NOTICE up. The rest goes to their list.
WARNING, NOTICE, INFO = mav.MAV_SEVERITY_WARNING, mav.MAV_SEVERITY_NOTICE, mav.MAV_SEVERITY_INFO


class Announcer:
    """The announcer words each event in lines that any ground station can show."""

    def __init__(self, send: Callable[[int, str], None]) -> None:
        self._send = send
        self._mission: MissionChanged | None = None
        self._reasons: dict[str, str] = {}  # of the raised responses that have yet to act
        self._unwell: set[str] = set()
        self._said_s: dict[str, float] = {}

    def hear(self, stamped: Stamped[Any]) -> None:
        match event := stamped.message:
            case MissionChanged():
                self._on_mission(event)
            case ResponseChanged(active=True):
                self._reasons[event.response] = event.reason
            case ActionStarted(action=action) if action != "pause_mission":
                reason = self._reasons.pop(event.response, None)
                text = f"{event.response}, so {action}{f': {reason}' if reason else ''}"
                self._say(INFO if action in ROUTINE else WARNING, text, f"{event.response}{action}")
            case DeviceHealth(health="ok") if event.device in self._unwell:
                self._unwell.remove(event.device)
                self._say(INFO, f"{event.device} is ok", f"{event.device} ok")
            case DeviceHealth(health="stale" | "down"):
                self._unwell.add(event.device)
                text = f"{event.device} is {event.health}: {event.reason}"
                self._say(WARNING, text, f"{event.device} unwell")

    def _on_mission(self, change: MissionChanged) -> None:
        last, self._mission = self._mission, change
        if change.status == "running" and last and last.status == "running":
            if change.state != last.state:
                self._say(INFO, change.state, f"state {change.state}")
        elif change != last:
            severity = WARNING if change.status in ("paused", "failed") else NOTICE
            cause = change.cause.removeprefix(f"{change.status} ")
            joint = " " if cause != change.cause else ": "
            self._say(severity, f"mission {change.mission} {change.status}{joint}{cause}")

    def _say(self, severity: int, text: str, topic: str | None = None) -> None:
        """A topic that keeps coming up is not allowed to fill a narrow link."""
        if topic:
            if now() - self._said_s.get(topic, -math.inf) < REPEAT_S:
                return
            self._said_s[topic] = now()
        plain = text.replace("`", "").encode("ascii", "replace").decode()
        indents: dict[str, Any] = {"initial_indent": PREFIX, "subsequent_indent": PREFIX}
        for line in textwrap.wrap(plain, LETTERS, max_lines=MOST_LINES, **indents):
            self._send(severity, line)
