"""Tells a sounder's own depth from the copy that an autopilot passes on."""

import math

from daemon.messages.autopilot import AutopilotState
from daemon.messages.bus import Bus, Stamped
from daemon.messages.sensors import Depth

SILENCE_S = 3.0


def is_second_hand(depth: Stamped[Depth], bus: Bus) -> bool:
    """The copy comes later and has no confidence, so it serves only while the sounder is silent."""
    if bus.stamped(AutopilotState, math.inf, depth.source) is None:
        return False
    return any(each.source != depth.source for each in bus.from_each(Depth, SILENCE_S))
