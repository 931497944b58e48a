"""Reads parameters from an autopilot. One that it does not have gets no answer."""

import math
import struct
from collections.abc import Awaitable, Callable
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mav

from daemon.base.clock import now
from daemon.messages.autopilot import Firmware
from drivers.mavlink.framing import text_of

TRIES, WAIT_S = 3, 0.4
AT_A_TIME, PAUSE_S = 4, 0.06  # ArduPilot drops requests beyond those that it has room to queue


class ParameterReader:
    """The reader keeps every value that it hears, whoever asked for it."""

    def __init__(self, firmware: Firmware, ask: Callable[[str], None]) -> None:
        self._firmware, self._ask = firmware, ask
        self._heard: dict[str, tuple[float, float]] = {}  # when, and what

    def hear(self, message: Any) -> None:
        value = float(message.param_value)
        if self._firmware == "px4" and message.param_type == mav.MAV_PARAM_TYPE_INT32:
            # PX4 puts an integer's own bytes where the float should be.
            (value,) = struct.unpack("<i", struct.pack("<f", value))
        if math.isfinite(value):
            self._heard[text_of(message.param_id)] = now(), float(f"{value:.7g}")

    async def read(
        self, names: list[str], listen_until: Callable[[float], Awaitable[None]]
    ) -> dict[str, float]:
        """Afresh, since the user may just have changed one."""
        since_s = now()

        def values() -> dict[str, float]:
            return {name: value for name, (at_s, value) in self._heard.items() if at_s >= since_s}

        for _ in range(TRIES):
            missing = [name for name in names if name not in values()]
            for count, name in enumerate(missing, 1):
                self._ask(name)
                if count % AT_A_TIME == 0:
                    await listen_until(now() + PAUSE_S)
            await listen_until(now() + WAIT_S * bool(missing))
        return values()
