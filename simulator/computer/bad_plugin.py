"""What a careless plug-in does to the node that has loaded it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from daemon.messages.base import Event
from daemon.messages.bus import Bus, Stamped
from daemon.messages.sensors import Fix


@dataclass(frozen=True, slots=True)
class OddValue(Event):
    """This message holds values that JSON lacks."""

    value: Any


class BadPlugin:
    """At each fix this publishes types that JSON lacks, and then raises."""

    def __init__(self, bus: Bus) -> None:
        self.is_active = False
        self._bus = bus
        bus.listen(Fix, self._on_fix)

    def _on_fix(self, fix: Stamped[Fix]) -> None:
        if self.is_active:
            value = {(1, 2): np.float32(fix.message.lat_deg), "more": {np.int64(3)}}
            self._bus.publish(OddValue(value=value), "plugin")
            raise ZeroDivisionError("a plug-in's bug")
