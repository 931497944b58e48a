"""Turns the options that go with `grebe map --value` into what its reader and its map take."""

import math
import re

from daemon.base.errors import BadInput
from daemon.measurements.quantities import check_name
from daemon.tables.cells import number
from missions.processing.maps.options import Given
from missions.processing.maps.value_map import ValueOptions
from missions.processing.readers.values.sources import Asked

LONGEST_LAG_S = 300  # as through a long hose
_UNITS_S = {"": 1, "s": 1, "min": 60, "m": 60, "h": 3600, "d": 86_400}


def asked_of(given: Given) -> Asked:
    lag_s = 0.0 if given["lag"].lower() == "auto" else number(given["lag"])
    if not abs(lag_s) <= LONGEST_LAG_S:
        raise BadInput(f"--lag {given['lag']}: should be seconds, up to {LONGEST_LAG_S}, or 'auto'")
    try:
        quantity = given["quantity"] and check_name(given["quantity"].lower())
    except BadInput as error:
        raise BadInput(f"--quantity: {error}") from None
    return Asked(
        given["value"].strip(),
        quantity,
        given["unit"],
        given["track"],
        _offset_s(given["clock_offset"] or "0"),
        lag_s,
        given["response"] or 0.0,
        _pair(given["range"], "--range"),
    )


def value_options_of(given: Given) -> ValueOptions:
    is_log = None if given["scale"] is None else given["scale"] == "log"
    layer_m = _pair(given["sensor_depth"], "--sensor-depth")
    return ValueOptions(is_log, layer_m, given["lag"].lower() == "auto")


def _pair(text: str | None, option: str) -> tuple[float, float] | None:
    if text is None:
        return None
    low, high = (*map(number, text.split(",", 1)), math.nan)[:2]
    if text.count(",") != 1 or not low < high:
        raise BadInput(f"{option} {text}: should be two numbers, the smaller first, as in 0,1.5")
    return low, high


def _offset_s(text: str) -> float:
    if clock := re.fullmatch(r"([-+]?)(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", text.strip()):
        seconds = 3600 * int(clock[2]) + 60 * int(clock[3]) + float(clock[4] or 0)
        return -seconds if clock[1] == "-" else seconds
    if amount := re.fullmatch(r"([-+]?\d+(?:\.\d+)?) ?(s|min|m|h|d|)", text.strip().lower()):
        return float(amount[1]) * _UNITS_S[amount[2]]
    raise BadInput(f"--clock-offset {text}: should be seconds, or as in 4h, -30min or 3:59:30")
