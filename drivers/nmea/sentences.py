"""The meaning of each NMEA 0183 sentence that Grebe reads. An empty field is unknown."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from daemon.messages.base import Reading
from daemon.messages.sensors import (
    Depth,
    Fix,
    GroundVelocity,
    Heading,
    NoFix,
    WaterTemperature,
    Wind,
)

KNOT_MPS = 1852 / 3600
_SPEED_UNITS_MPS = {"N": KNOT_MPS, "K": 1 / 3.6, "M": 1.0, "S": 0.44704}
_NOT_MEASURED_QUALITY = (0, 6, 7, 8)  # GGA: none, dead reckoning, typed in, a simulator
_NOT_MEASURED_MODE = ("N", "E", "M", "S")
_FIX_TYPES = {
    1: "single",
    2: "differential",
    3: "single",
    4: "rtk_fixed",
    5: "rtk_float",
    9: "differential",
}


@dataclass(frozen=True, slots=True)
class Sentence:
    """A sentence's fields count from 1, as in the standard. A bad one raises ValueError."""

    kind: str
    fields: list[str]

    def text(self, field: int) -> str:
        return self.fields[field - 1].strip() if field <= len(self.fields) else ""

    def number(self, field: int, scale: float = 1.0) -> float | None:
        if not (text := self.text(field)):
            return None
        if not abs(value := float(text)) < 1e9:
            raise ValueError(text)
        return value * scale

    def count(self, field: int) -> int | None:
        return None if (value := self.number(field)) is None else int(value)

    def first_number(self, *choices: tuple[int, float]) -> float | None:
        """From the first field that has one, where a value is given in several units."""
        values = (self.number(field, scale) for field, scale in choices)
        return next((value for value in values if value is not None), None)

    def signed(self, field: int, positive: str, negative: str) -> float | None:
        value, side = self.number(field), self.text(field + 1).upper()
        if value is not None and side not in (positive, negative):
            raise ValueError(side)
        return value if value is None or side == positive else -value

    def degrees(self, field: int, sides: str, limit_deg: float) -> float | None:
        if (packed := self.signed(field, sides[0], sides[1])) is None:
            return None
        whole, minutes = divmod(abs(packed), 100)
        if minutes > 60 or whole + minutes / 60 > limit_deg:
            raise ValueError(packed)
        return math.copysign(whole + minutes / 60, packed)

    def time_of_day_s(self, field: int) -> float | None:
        if (packed := self.number(field)) is None:
            return None
        return round(packed // 10_000 * 3600 + packed // 100 % 100 * 60 + packed % 100, 3)


def _fix(sentence: Sentence, field: int, valid: bool, **details: Any) -> Fix | NoFix:
    if valid:
        lat_deg, lon_deg = sentence.degrees(field, "NS", 90), sentence.degrees(field + 2, "EW", 180)
        if lat_deg is not None and lon_deg is not None and (lat_deg or lon_deg):
            return Fix(lat_deg=lat_deg, lon_deg=lon_deg, sentence=sentence.kind, **details)
    return NoFix(satellites=details.get("satellites"), sentence=sentence.kind)


def _gga(sentence: Sentence) -> Reading:
    return _fix(
        sentence,
        2,
        valid=(sentence.count(6) or 0) not in _NOT_MEASURED_QUALITY,
        time_of_day_s=sentence.time_of_day_s(1),
        satellites=sentence.count(7),
        hdop=sentence.number(8),
        altitude_m=sentence.number(9),
        gnss_altitude_m=sentence.number(9),
        fix_type=_FIX_TYPES.get(sentence.count(6) or 0),
    )


def _rmc(sentence: Sentence) -> Reading:
    time_of_day_s = sentence.time_of_day_s(1)
    return _fix(
        sentence,
        3,
        valid=sentence.text(2) == "A" and sentence.text(12) not in _NOT_MEASURED_MODE,
        time_of_day_s=time_of_day_s,
        utc_s=_utc_s(sentence.text(9), time_of_day_s),
        speed_mps=sentence.number(7, KNOT_MPS),
        course_deg=sentence.number(8),
    )


def _utc_s(date: str, time_of_day_s: float | None) -> float | None:
    if time_of_day_s is None or len(date) != 6 or not date.isdigit():
        return None
    day, month, year = int(date[:2]), int(date[2:4]), int(date[4:])
    try:
        midnight = datetime(year + (1900 if year >= 80 else 2000), month, day, tzinfo=UTC)
    except ValueError:  # a wrong date does not spoil the position
        return None
    return midnight.timestamp() + time_of_day_s


def _gll(sentence: Sentence) -> Reading:
    valid = sentence.text(6) == "A" and sentence.text(7) not in _NOT_MEASURED_MODE
    return _fix(sentence, 1, valid, time_of_day_s=sentence.time_of_day_s(5))


def _vtg(sentence: Sentence) -> Reading | None:
    speed_mps = sentence.first_number((5, KNOT_MPS), (7, 1 / 3.6))
    if speed_mps is None or sentence.text(9) in _NOT_MEASURED_MODE:
        return None
    return GroundVelocity(speed_mps=speed_mps, course_deg=sentence.number(1))


def _dpt(sentence: Sentence) -> Reading | None:
    range_m = sentence.number(1)
    return (
        None
        if range_m is None
        else Depth(range_m=range_m, offset_m=sentence.number(2), sentence="DPT")
    )


def _dbt_or_dbs(sentence: Sentence) -> Reading | None:
    if (range_m := sentence.first_number((3, 1.0), (1, 0.3048), (5, 1.8288))) is None:
        return None
    below_surface = sentence.kind == "DBS" or None
    return Depth(range_m=range_m, sentence=sentence.kind, below_surface=below_surface)


def _mtw(sentence: Sentence) -> Reading | None:
    if (degrees := sentence.number(1)) is None:
        return None
    is_fahrenheit = sentence.text(2).upper() == "F"
    return WaterTemperature(round((degrees - 32) / 1.8, 2) if is_fahrenheit else degrees)


def _hdt_or_hdm(sentence: Sentence) -> Reading | None:
    if (heading_deg := sentence.number(1)) is None:
        return None
    return Heading(
        heading_deg=heading_deg % 360, magnetic=sentence.kind == "HDM", sentence=sentence.kind
    )


def _ths(sentence: Sentence) -> Reading | None:
    heading_deg = sentence.number(1)
    if heading_deg is None or sentence.text(2) in (*_NOT_MEASURED_MODE, "V"):
        return None
    return Heading(heading_deg=heading_deg % 360, sentence="THS")


def _hdg(sentence: Sentence) -> Reading | None:
    if (sensor_deg := sentence.number(1)) is None:
        return None
    deviation, variation = sentence.signed(2, "E", "W"), sentence.signed(4, "E", "W")
    heading_deg = round(sensor_deg + (deviation or 0) + (variation or 0), 6) % 360
    return Heading(
        heading_deg=heading_deg, magnetic=variation is None, sensor_deg=sensor_deg, sentence="HDG"
    )


def _mwv(sentence: Sentence) -> Reading | None:
    if sentence.text(5) not in ("A", "00", "") or sentence.text(4) not in _SPEED_UNITS_MPS:
        return None
    if (speed_mps := sentence.number(3, _SPEED_UNITS_MPS[sentence.text(4)])) is None:
        return None
    # T means that the boat's motion is taken out; the angle is still from the bow.
    return Wind(
        speed_mps=speed_mps,
        direction_deg=sentence.number(1),
        reference="bow",
        apparent=sentence.text(2) != "T",
        sentence="MWV",
    )


def _wind_from_north(first_field: int) -> Callable[[Sentence], Reading | None]:
    """MWD and MDA both give true, magnetic, knots and metres a second, each with its unit."""

    def read(sentence: Sentence) -> Reading | None:
        true_deg, magnetic_deg = sentence.number(first_field), sentence.number(first_field + 2)
        speed_mps = sentence.first_number((first_field + 6, 1.0), (first_field + 4, KNOT_MPS))
        if speed_mps is None or (true_deg is None and magnetic_deg is None):
            return None
        if true_deg is None:
            return Wind(
                speed_mps=speed_mps,
                direction_deg=magnetic_deg,
                reference="magnetic_north",
                apparent=False,
                sentence=sentence.kind,
            )
        return Wind(
            speed_mps=speed_mps,
            direction_deg=true_deg,
            reference="north",
            apparent=False,
            sentence=sentence.kind,
        )

    return read


_READERS: dict[str, Callable[[Sentence], Reading | None]] = {
    "GGA": _gga,
    "RMC": _rmc,
    "GLL": _gll,
    "VTG": _vtg,
    "DPT": _dpt,
    "DBT": _dbt_or_dbs,
    "DBS": _dbt_or_dbs,
    "MTW": _mtw,
    "HDT": _hdt_or_hdm,
    "HDM": _hdt_or_hdm,
    "THS": _ths,
    "HDG": _hdg,
    "MWV": _mwv,
    "MWD": _wind_from_north(1),
    "MDA": _wind_from_north(13),
}


def read_sentence(sentence: Sentence) -> Reading | None:
    reader = _READERS.get(sentence.kind)
    return reader(sentence) if reader else None


def read_accuracy(gst: Sentence) -> dict[str, float | None]:
    """The standard deviations of a GST sentence, as fields of a fix."""
    north_m, east_m = gst.number(6), gst.number(7)
    level_m = None if north_m is None or east_m is None else round(math.hypot(north_m, east_m), 4)
    return {"accuracy_m": level_m or None, "vertical_accuracy_m": gst.number(8) or None}
