"""Reads a parameter file as Mission Planner, MAVProxy, BlueOS or QGroundControl saves it."""

import math
import re
from pathlib import Path

from daemon.base.errors import BadInput
from daemon.base.files import MEGABYTE, decode_text, read_bytes
from daemon.messages.autopilot import Craft, Firmware

LIMIT_BYTES = 4 * MEGABYTE
AUTOPILOT = "1"  # the component; QGroundControl also saves those of a camera or a gimbal
_NAME = re.compile(r"[A-Z][A-Z0-9_]{0,15}")
# Each kind of autopilot has some parameter that those after it lack.
_MARKS: dict[tuple[Firmware, Craft], tuple[str, ...]] = {
    ("ardupilot", "sub"): ("FS_LEAK_ENABLE", "FS_PILOT_INPUT"),
    ("ardupilot", "other"): ("FS_LONG_ACTN", "TRIM_THROTTLE"),
    ("ardupilot", "boat"): ("FS_ACTION", "CRUISE_THROTTLE", "CRUISE_SPEED"),
    ("ardupilot", "copter"): ("GUID_TIMEOUT", "FS_DR_ENABLE", "FLTMODE1", "MOT_THST_HOVER"),
}
_PX4_PREFIXES = "COM_", "MPC_", "NAV_RCL_", "NAV_DLL_", "GF_", "SYS_AUTOSTART"
_PX4_COPTERS = 2, 3, 13, 14, 15  # as MAV_TYPE


def read_parameters(path: Path) -> dict[str, float]:
    values: dict[str, float] = {}
    for number, line in enumerate(decode_text(read_bytes(path, LIMIT_BYTES)).split("\n"), 1):
        words = re.findall(r"""[^\s,;="']+""", line.partition("#")[0])
        if len(words) == 5 and words[0].isdigit() and words[1].isdigit():
            words = words[2:4] if words[1] == AUTOPILOT else []
        if words:
            name, value = _parse(words, f"{path}: line {number}", line)
            if values.setdefault(name, value) != value:
                raise BadInput(f"{path}: line {number}: {name} has another value further up")
    if not values:
        raise BadInput(f"{path}: it holds no parameters")
    return values


def _parse(words: list[str], place: str, line: str) -> tuple[str, float]:
    try:
        name, written = (word for word in words if word != "@READONLY")
        value = float(int(written, 16) if written.lower().startswith("0x") else written)
        if _NAME.fullmatch(name.upper()) and math.isfinite(value):
            return name.upper(), value
    except ValueError:
        pass
    shown = repr(line.strip()[:60]) if line.expandtabs().isprintable() else "binary data"
    raise BadInput(f"{place}: should be a parameter's name and its value, not {shown}")


def kind_of(values: dict[str, float], usual: Craft | None) -> tuple[Firmware, Craft | None]:
    """A file of a few parameters may not show its craft, which is then taken to be `usual`."""
    if any(name.startswith(_PX4_PREFIXES) for name in values):
        return "px4", "copter" if values.get("MAV_TYPE", 2) in _PX4_COPTERS else "other"
    found = (kind for kind, marks in _MARKS.items() if not values.keys().isdisjoint(marks))
    return next(found, ("ardupilot", usual))
