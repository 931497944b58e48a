"""When an assessor of height has anything to say."""

import math

from daemon.messages.autopilot import FlightPhase
from daemon.messages.bus import Bus


def is_in_flight(bus: Bus) -> bool:
    """A copter is meant to come near the ground as it takes off and lands."""
    return bus.latest(FlightPhase, math.inf) == FlightPhase(phase="in_air")
