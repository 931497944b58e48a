"""Corrects a boat's position by its drone's, where its own GPS is poor (5.2 of their paper)."""

import math

from daemon.base.clock import now
from daemon.geo.frame import LocalFrame
from daemon.messages.bus import Bus
from daemon.messages.deck import Escorting, FixCorrection

POOR_HDOP = 2.5
POOR_M = 6.0  # two good receivers seldom differ by more
NOTABLE_M = 0.05
MAX_AGE_S = 3.0
TAKING_S, FADING_S = 1.0, 60.0  # it steers by the sum, so that must not jump


class DroneAidedPosition:
    """This corrects a boat's position by what its drone sees."""

    def __init__(self, bus: Bus) -> None:
        self._bus, self._shift, self._shifted_s = bus, 0j, -math.inf

    def correct(
        self, frame: LocalFrame, place: complex, velocity: complex, hdop: float | None
    ) -> complex:
        time_s, wanted, pace_s = now(), 0j, FADING_S
        dt_s, self._shifted_s = min(time_s - self._shifted_s, TAKING_S), time_s
        for heard in self._bus.from_each(Escorting, MAX_AGE_S):
            lon_deg, lat_deg = heard.message.lon_deg, heard.message.lat_deg
            if heard.source != "vehicle" and lon_deg is not None and lat_deg is not None:
                told = complex(*frame.to_metres(lon_deg, lat_deg))
                gap = told + velocity * (time_s - heard.measured_s) - place
                if (hdop or 0) > POOR_HDOP or abs(gap) > POOR_M:
                    wanted, pace_s = gap, TAKING_S
        self._shift += (wanted - self._shift) * dt_s / pace_s
        if abs(self._shift) >= NOTABLE_M:
            east_m, north_m = round(self._shift.real, 2), round(self._shift.imag, 2)
            self._bus.publish(FixCorrection(east_m, north_m), "vehicle")
        return place + self._shift
