"""What a heartbeat says of an autopilot, and each firmware's numbers for its modes."""

from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mav

from daemon.messages.autopilot import AutopilotState, Craft, Firmware, Role

_CRAFTS: dict[int, Craft] = {
    mav.MAV_TYPE_QUADROTOR: "copter",
    mav.MAV_TYPE_COAXIAL: "copter",
    mav.MAV_TYPE_HEXAROTOR: "copter",
    mav.MAV_TYPE_OCTOROTOR: "copter",
    mav.MAV_TYPE_TRICOPTER: "copter",
    mav.MAV_TYPE_DODECAROTOR: "copter",
    mav.MAV_TYPE_DECAROTOR: "copter",
    mav.MAV_TYPE_GROUND_ROVER: "boat",
    mav.MAV_TYPE_SURFACE_BOAT: "boat",
    mav.MAV_TYPE_SUBMARINE: "sub",
}
_FIRMWARES: dict[int, Firmware] = {
    mav.MAV_AUTOPILOT_ARDUPILOTMEGA: "ardupilot",
    mav.MAV_AUTOPILOT_PX4: "px4",
}


def _named(prefix: str) -> dict[int, str]:
    entries = mav.enums[prefix].items()
    return {number: entry.name.removeprefix(f"{prefix}_") for number, entry in entries}


def _px4(main: int, sub: int = 0) -> int:
    return main << 16 | sub << 24


_PX4_MAIN = ("MANUAL", "ALTCTL", "POSCTL", "AUTO", "ACRO", "OFFBOARD", "STABILIZED")
_PX4_AUTO = ("READY", "TAKEOFF", "LOITER", "MISSION", "RTL", "LAND")
_NAMES: dict[tuple[Firmware, Craft], dict[int, str]] = {
    ("ardupilot", "copter"): _named("COPTER_MODE"),
    ("ardupilot", "boat"): _named("ROVER_MODE"),
    ("ardupilot", "sub"): _named("SUB_MODE"),
    ("px4", "copter"): {_px4(main): name for main, name in enumerate(_PX4_MAIN, 1)}
    | {_px4(4, sub): name for sub, name in enumerate(_PX4_AUTO, 1)},
}
_ROLES: dict[tuple[Firmware, Craft], dict[str, Role]] = {
    ("ardupilot", "copter"): {"GUIDED": "guided", "LAND": "land", "RTL": "return"},
    ("ardupilot", "boat"): {"GUIDED": "guided", "HOLD": "hold", "RTL": "return"},
    ("px4", "copter"): {"OFFBOARD": "guided", "LAND": "land", "RTL": "return"},
}


def state_of(system: int, heartbeat: Any) -> AutopilotState:
    firmware = _FIRMWARES.get(heartbeat.autopilot, "other")
    craft, number = _CRAFTS.get(heartbeat.type, "other"), heartbeat.custom_mode
    mode = _NAMES.get((firmware, craft), {}).get(number, f"mode {number}")
    armed = bool(heartbeat.base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED)
    role = _ROLES.get((firmware, craft), {}).get(mode)
    return AutopilotState(
        system=system, craft=craft, firmware=firmware, mode=mode, role=role, armed=armed
    )


def mode_parameters(state: AutopilotState, role: Role) -> tuple[int, int] | None:
    """The mode and sub-mode for DO_SET_MODE, if this autopilot has such a mode."""
    key = state.firmware, state.craft
    for number, name in _NAMES.get(key, {}).items():
        if _ROLES.get(key, {}).get(name) == role:
            return (number >> 16 & 0xFF, number >> 24) if state.firmware == "px4" else (number, 0)
    return None
