"""Soundings and measurements as sentences: one series in each, with as many packed as fit."""

import math
from collections.abc import Callable, Sequence
from dataclasses import fields
from itertools import pairwise
from typing import Any, TypeVar
from urllib.parse import quote, unquote

from daemon.base.errors import BadInput
from daemon.datalink.commands import LONGEST_TEXT, Depths, Values
from daemon.datalink.packing import pack_step, unpack
from daemon.measurements.records import Record, utc_of
from daemon.messages.events import Sounding
from daemon.messages.water import Flag, Measurement

T = TypeVar("T")
Cargo = Sounding | Measurement
PACKED_LETTERS = 125  # with the rest of the line, one air packet
MEASUREMENT_BYTES = 18  # on the air, with its part of the line around it
_SOUNDING_FIELDS = ("lat_deg", "lon_deg", "range_m", "draft_m", "confidence", "utc_s")
_SOUNDING_SCALES = (10**7, 10**7, 1000, 100, 10)  # latitude, longitude, range, confidence, time
# The order is on the air: add, never move.
_REASONS = (None, "out_of_water", "out_of_range", "spike", "stuck", "flat_line", "instrument")
_OPTIONAL = {"lat_deg": 10**7, "lon_deg": 10**7, "sensor_depth_m": 100, "utc_s": 10}
_MOST_DIGITS = 12


def from_record(record: Record) -> Cargo:
    dated: dict[str, Any] = {**record, "utc_s": utc_of(record)}
    if record["type"] == "sounding":
        return Sounding(**{name: dated[name] for name in _SOUNDING_FIELDS})
    return Measurement(**{each.name: dated[each.name] for each in fields(Measurement)})


def series_of(item: Cargo) -> tuple[str, ...]:
    return () if isinstance(item, Sounding) else (item.device, item.quantity, item.unit)


def pack(series: Sequence[Any]) -> tuple[Depths | Values, int]:
    """As many of one series as fit one sentence, and how many that is."""
    return (pack_soundings if isinstance(series[0], Sounding) else pack_measurements)(series)


def unpack_cargo(command: Depths | Values) -> Sequence[Cargo]:
    return unpack_soundings(command) if isinstance(command, Depths) else _measurements(command)


def pack_soundings(soundings: Sequence[Sounding]) -> tuple[Depths, int]:
    first = soundings[0]
    rows = map(_sounding_row, _alike(soundings, _sounding_shape))
    more, steps = _pack_steps(list(rows), PACKED_LETTERS)
    head = _sounding(_sounding_row(first), first)
    return Depths(**{name: getattr(head, name) for name in _SOUNDING_FIELDS}, more=more), steps + 1


def unpack_soundings(depths: Depths) -> list[Sounding]:
    first = Sounding(**{name: getattr(depths, name) for name in _SOUNDING_FIELDS})
    return [first, *(_sounding(row, first) for row in unpack(_sounding_row(first), depths.more))]


def pack_measurements(measurements: Sequence[Measurement]) -> tuple[Values, int]:
    first, few = measurements[0], measurements[: LONGEST_TEXT // len(_OPTIONAL)]
    decimals = _decimals([number for each in few for number in (each.value, each.raw)])
    rows = [_measurement_row(each, decimals) for each in few]
    more, count = _pack_steps([[0] * len(rows[0]), *rows], LONGEST_TEXT)
    names = {
        "device": first.device,
        "quantity": first.quantity,
        "unit": quote(first.unit, safe="/"),
    }
    return Values(**names, decimals=decimals, more=more), count


def _alike(items: Sequence[T], shape_of: Callable[[T], object]) -> Sequence[T]:
    shape = shape_of(items[0])
    return items[: next((n for n, each in enumerate(items) if shape_of(each) != shape), None)]


def _pack_steps(rows: list[list[int]], most_letters: int) -> tuple[str, int]:
    text, count = "", 0
    for before, row in pairwise(rows):
        if len(longer := text + pack_step(before, row)) > most_letters:
            break
        text, count = longer, count + 1
    return text, count


def _sounding_row(each: Sounding) -> list[int]:
    range_m = min(max(each.range_m, 0.001), 12_000)
    values = each.lat_deg, each.lon_deg, range_m, each.confidence, each.utc_s
    return [round((v or 0) * scale) for v, scale in zip(values, _SOUNDING_SCALES, strict=True)]


def _sounding_shape(each: Sounding) -> tuple[float, bool, bool]:
    return each.draft_m, each.confidence is None, each.utc_s is None


def _sounding(row: Sequence[int], like: Sounding) -> Sounding:
    lat, lon, range_m, confidence, utc_s = (
        v / s for v, s in zip(row, _SOUNDING_SCALES, strict=True)
    )
    return Sounding(
        lat_deg=lat,
        lon_deg=lon,
        range_m=range_m,
        draft_m=like.draft_m,
        confidence=None if like.confidence is None else confidence,
        utc_s=None if like.utc_s is None else utc_s,
    )


def _decimals(numbers: list[float]) -> int:
    """The fewest that lose nothing, as far as the largest number leaves room."""
    most = _MOST_DIGITS - math.ceil(math.log10(max(*map(abs, numbers), 1e-6)))
    exact = (n for n in range(most) if all(round(each, n) == each for each in numbers))
    return next(exact, most)


def _measurement_row(each: Measurement, decimals: int) -> list[int]:
    """Its last number holds the flag, the reason, and which of the others are unknown."""
    optional = [getattr(each, name) for name in _OPTIONAL]
    known = [round((v or 0) * s) for v, s in zip(optional, _OPTIONAL.values(), strict=True)]
    value, raw = (round(number * 10.0**decimals) for number in (each.value, each.raw))
    unknown = sum(1 << bit for bit, number in enumerate(optional) if number is None)
    reason = _REASONS.index(each.reason) if each.reason in _REASONS else 0
    return [*known, value, raw - value, (reason * 16 + unknown) * 4 + each.flag - 1]


def _measurements(values: Values) -> list[Measurement]:
    found = []
    for *known, value, correction, code in unpack([0] * (len(_OPTIONAL) + 3), values.more):
        (reason, unknown), flag = divmod(code // 4, 16), Flag(code % 4 + 1)
        optional: dict[str, Any] = {
            name: None if unknown >> bit & 1 else number / scale
            for bit, ((name, scale), number) in enumerate(
                zip(_OPTIONAL.items(), known, strict=True)
            )
        }
        lat_deg, lon_deg = optional["lat_deg"], optional["lon_deg"]
        if (lat_deg is None) != (lon_deg is None) or abs(lat_deg or 0) > 90:
            raise BadInput("a packed measurement has no real position")
        found.append(
            Measurement(
                quantity=values.quantity,
                value=float(f"{value}e{-values.decimals}"),
                unit=unquote(values.unit),
                flag=int(flag),
                reason=_REASONS[reason] if 0 <= reason < len(_REASONS) else "other",
                raw=float(f"{value + correction}e{-values.decimals}"),
                device=values.device,
                **optional,
            )
        )
    return found
