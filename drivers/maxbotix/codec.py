"""A MaxBotix line: R, digits and a carriage return, with no unit and no checksum."""

import re
from collections.abc import Sequence
from typing import Literal

from daemon.messages.autopilot import Range
from daemon.messages.base import Reading
from drivers.framing import PatternCodec

Unit = Literal["cm", "inch", "mm"]
# Metres in one, digits in a line, and what it says for anything nearer and for no echo.
_FAMILIES = {"cm": (0.01, 3, 20, 765), "inch": (0.0254, 3, 6, 254), "mm": (0.001, 4, 300, 9999)}
NO_ECHO_AT_5_M = 5000  # from the millimetre models of that range; those of 10 m go past it


class MaxbotixCodec(PatternCodec[str]):
    """This codec reads the bytes of a MaxBotix ranger."""

    pattern = re.compile(rb"R([^R\r]{0,8})\r")
    longest = 10

    def __init__(self, unit: Unit | None = None) -> None:
        """With no unit, three digits are centimetres and four are millimetres."""
        self._unit = unit

    def parse(self, match: re.Match[bytes]) -> str | None:
        digits = (bare := match[1].removesuffix(b" ")).decode("latin-1")  # HRUSB adds a space
        return digits if bare.isdigit() and len(digits) == self._family(digits)[1] else None

    def kind(self, frame: str) -> str:
        return "range"

    def readings(self, frame: str) -> Sequence[Reading]:
        unit_m, _, nearest, farthest = self._family(frame)
        is_echo = nearest < int(frame) < farthest and int(frame) != NO_ECHO_AT_5_M
        return (
            Range(
                sensor=0, range_m=round(int(frame) * unit_m, 4) if is_echo else None, downward=True
            ),
        )

    def _family(self, digits: str) -> tuple[float, int, int, int]:
        return _FAMILIES[self._unit or ("mm" if len(digits) == 4 else "cm")]
