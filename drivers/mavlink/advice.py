"""The parameters that matter over water, and what to say when one is wrong."""

import struct
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from pymavlink.dialects.v20 import ardupilotmega as mav

from daemon.messages.autopilot import AutopilotState


class Rule(NamedTuple):
    """A rule says when a parameter is wrong, and what to change it to."""

    name: str
    is_wrong: Callable[[float], object]
    change: str


def _off(value: float) -> bool:
    return not value


_ARDUPILOT = (
    Rule("ARMING_CHECK", _off, "set it to 1, so that it refuses to arm when unfit"),
    Rule("BATT_MONITOR", _off, "set up a battery monitor; Grebe starts no mission without one"),
    Rule("BATT_FS_LOW_ACT", _off, "choose a low-battery action, which acts even if Grebe is dead"),
    Rule("FS_THR_ENABLE", _off, "set it to 1, for a failsafe when the pilot's radio is lost"),
    Rule("FENCE_ENABLE", _off, "set it to 1 with a fence, which holds even if Grebe is wrong"),
    Rule("INS_GYR_CAL", bool, "set it to 0 if it boots afloat, where gyro calibration fails"),
    Rule("SYSID_ENFORCE", bool, "set it to 0, or it ignores Grebe, which is no ground station"),
)
_RULES = {
    ("ardupilot", "copter"): (
        *_ARDUPILOT,
        Rule(
            "GUID_TIMEOUT",
            lambda s: s > 1,
            "set it to 1, as it flies on this long if Grebe dies; but keep 3 for sampling water",
        ),
        Rule("GUID_OPTIONS", lambda bits: int(bits) & 8, "clear bit 3; Grebe sends climb rates"),
        Rule("BATT_FS_LOW_ACT", lambda act: act == 1, "set it to 2; 1 lands on the water"),
        Rule("FS_THR_ENABLE", lambda act: act == 3, "set it to 1; 3 lands on the water"),
        Rule(
            "FS_EKF_ACTION",
            lambda act: act != 2,
            "set it to 2 if a pilot stands by; now it lands on the water if it loses its position",
        ),
    ),
    ("ardupilot", "boat"): (
        *_ARDUPILOT,
        Rule("FRAME_CLASS", lambda kind: kind != 2, "set it to 2, or it drifts if Grebe dies"),
        Rule("FS_ACTION", _off, "choose what it does in a failsafe"),
    ),
    ("ardupilot", "sub"): (
        Rule("FS_LEAK_ENABLE", _off, "set it to 2, to surface on a leak"),
        Rule("FS_PILOT_INPUT", _off, "set it to 2, to disarm when the pilot is lost"),
    ),
    ("px4", "copter"): (
        Rule("COM_OF_LOSS_T", lambda s: s > 1, "set it to 1; it flies on this long if Grebe dies"),
        Rule(
            "COM_OBL_RC_ACT",
            lambda act: act in (4, 6, 7),
            "set it to 5; now it comes down if Grebe dies",
        ),
        Rule("COM_LOW_BAT_ACT", lambda act: act != 3, "set it to 3, to return on a low battery"),
    ),
}


def parameters_to_read(state: AutopilotState) -> list[str]:
    rules = _RULES.get((state.firmware, state.craft), ())
    return list(dict.fromkeys(rule.name for rule in rules))


def value_of(message: Any, state: AutopilotState) -> float:
    """PX4 puts an integer's own bytes where the float should be."""
    if state.firmware == "px4" and message.param_type == mav.MAV_PARAM_TYPE_INT32:
        return float(struct.unpack("<i", struct.pack("<f", message.param_value))[0])
    return float(message.param_value)


def advise(state: AutopilotState, values: Mapping[str, float]) -> list[str]:
    advice = [
        f"{rule.name} is {values[rule.name]:g}: {rule.change}"
        for rule in _RULES.get((state.firmware, state.craft), ())
        if rule.name in values and rule.is_wrong(values[rule.name])
    ]
    if unread := [name for name in parameters_to_read(state) if name not in values]:
        advice.append(f"check by hand what could not be read: {', '.join(unread)}")
    return advice
