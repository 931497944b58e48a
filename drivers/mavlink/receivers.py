"""An autopilot's one or two GNSS receivers, of which the better speaks for its position."""

from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mav

from daemon.messages.sensors import FixType

UNKNOWN, UNCOUNTED = 0xFFFF, 255
FORGOTTEN_AFTER = 12  # reports from the other receiver
_FIX_TYPES: dict[int, FixType] = {
    mav.GPS_FIX_TYPE_3D_FIX: "single",
    mav.GPS_FIX_TYPE_STATIC: "single",
    mav.GPS_FIX_TYPE_DGPS: "differential",
    mav.GPS_FIX_TYPE_PPP: "differential",
    mav.GPS_FIX_TYPE_RTK_FLOAT: "rtk_float",
    mav.GPS_FIX_TYPE_RTK_FIXED: "rtk_fixed",
}
_RANKS = None, "single", "differential", "rtk_float", "rtk_fixed"


class Receivers:
    """This keeps the latest report of each receiver."""

    def __init__(self) -> None:
        self.quality: dict[str, Any] = {"satellites": None}  # as fields of a fix
        self.is_lost = False
        self._had_fix = False  # some vehicles navigate without any
        self._reports: dict[int, tuple[int, dict[str, Any]]] = {}
        self._count = 0

    def hear(self, receiver: int, report: Any) -> None:
        self._count += 1
        self._reports[receiver] = self._count, _quality(report)
        fresh = (
            quality
            for _, (count, quality) in sorted(self._reports.items())
            if self._count - count < FORGOTTEN_AFTER
        )
        self.quality = max(fresh, key=lambda each: _RANKS.index(each["fix_type"]))
        has_fix = self.quality["fix_type"] is not None
        self._had_fix |= has_fix
        self.is_lost = self._had_fix and not has_fix


def _quality(report: Any) -> dict[str, Any]:
    """MAVLink 1 and older dialects lack the accuracies."""
    fix_type = _FIX_TYPES.get(report.fix_type)
    satellites = report.satellites_visible
    return {
        "hdop": None if report.eph == UNKNOWN else report.eph / 100,
        "satellites": None if satellites == UNCOUNTED else satellites,
        "fix_type": fix_type,
        "gnss_altitude_m": report.alt / 1000 if fix_type else None,
        "accuracy_m": getattr(report, "h_acc", 0) / 1000 or None,
        "vertical_accuracy_m": getattr(report, "v_acc", 0) / 1000 or None,
    }
