"""What a sonde's Modbus registers hold, and how their words become a value."""

import struct
from collections.abc import Sequence
from typing import Literal, NamedTuple

from pydantic import Field

from daemon.base.settings import Settings
from daemon.measurements.sensors import Channel as ChannelName
from drivers.sondes.base import Channel

_FORMATS = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f"}
# An In-Situ parameter is a float, a quality code, a unit's code, and three more registers.
IN_SITU_WORDS, IN_SITU_FIRST = 7, 5450
IN_SITU_WARNINGS = (1, 2, 4)  # a calibration is overdue, or the sensor warns, as of its wiper
IN_SITU_ABSENT = 7
IN_SITU_UNITS = {
    1: "degC", 2: "degF", 35: "m", 38: "ft", 65: "uS/cm", 66: "mS/cm", 97: "PSU", 98: "ppt",
    117: "mg/L", 118: "ug/L", 145: "", 162: "mV", 177: "%", 193: "FNU", 194: "NTU", 257: "RFU",
}  # fmt: skip
IN_SITU_PARAMETERS = {
    1: "temperature", 3: "sensor_depth", 9: "conductivity", 10: "specific_conductance",
    12: "salinity", 17: "ph", 19: "orp", 20: "dissolved_oxygen", 21: "oxygen_saturation",
    25: "turbidity", 50: "chlorophyll", 51: "chlorophyll_rfu", 54: "phycocyanin",
    55: "phycocyanin_rfu",
}  # fmt: skip


class Value(NamedTuple):
    """This is one value that registers held."""

    channel: Channel
    value: float
    is_suspect: bool = False


class Register(Settings):
    """These are the keys of one value among a sonde's `registers`."""

    at: int = Field(ge=0, le=65_535)  # counted from 0, as on the wire
    name: ChannelName
    type: Literal["int16", "uint16", "int32", "uint32", "float32", "in_situ"] = "float32"
    table: Literal["holding", "input"] = "holding"
    low_word_first: bool = False
    scale: float = 1.0
    offset: float = 0.0

    @property
    def words(self) -> int:
        return (
            IN_SITU_WORDS if self.type == "in_situ" else struct.calcsize(_FORMATS[self.type]) // 2
        )

    def read(self, words: Sequence[int], missing: Sequence[float] = ()) -> Value | None:
        """None if the sonde says that it has no such value."""
        channel, is_suspect = Channel.parse(self.name), False
        if self.type == "in_situ":
            quality, unit = words[2:4]
            if not any(words) or quality not in (0, *IN_SITU_WARNINGS):
                return None
            stated = IN_SITU_UNITS.get(unit, f"In-Situ unit {unit}") if unit else channel.unit
            channel, is_suspect, words = channel._replace(unit=stated), bool(quality), words[:2]
        number = number_in(words, _FORMATS.get(self.type, ">f"), self.low_word_first)
        if number in missing:
            return None
        return Value(channel, round(number * self.scale + self.offset, 12), is_suspect)


def number_in(words: Sequence[int], form: str, low_word_first: bool) -> float:
    ordered = words[::-1] if low_word_first else words
    (number,) = struct.unpack(form, struct.pack(f">{len(words)}H", *ordered))
    # A float of 32 bits has seven figures, and the rest would only be noise in the journal.
    return float(f"{number:.7g}" if form == ">f" else number)


def in_situ_registers() -> list[dict[str, object]]:
    return [
        {"at": IN_SITU_FIRST + IN_SITU_WORDS * (number - 1), "name": name, "type": "in_situ"}
        for number, name in IN_SITU_PARAMETERS.items()
    ]
