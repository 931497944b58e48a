"""How far a full battery goes, from how its charge fell on one trip."""

import numpy as np
from scipy.ndimage import median_filter

from daemon.risk.assessor import MissingInput
from daemon.risk.battery import BatteryRiskSettings
from missions.trips.calibration.figure import Figure, Unknown
from missions.trips.calibration.trip import MOVING_MPS, Trip, measured_s, of_main_source

LEAST_USED, SWAPPED = 0.2, 0.15
TABLE_ERROR = 0.05  # of a full charge, in what a voltage says of it
SMOOTHED = 61  # readings


def range_m(trip: Trip, battery: BatteryRiskSettings, flying_mps: float | None) -> Figure:
    """A copter draws about as much hovering as cruising, so its time aloft counts as distance."""
    track, readings = trip.track, of_main_source(trip.records["battery"])
    try:
        charge = np.array([battery.charge(e["voltage_v"], e.get("charge"))[0] for e in readings])
    except MissingInput as missing:
        raise Unknown(str(missing)) from None
    time_s, speed_mps = np.array([measured_s(each) for each in readings]), np.abs(track.velocity)
    if flying_mps:
        speed_mps = flying_mps * np.interp(track.time_s, *trip.series("autopilot_state", "armed"))
    under_way = np.interp(time_s, track.time_s, speed_mps) > MOVING_MPS  # so the sag is the same
    gone_m = np.interp(time_s, track.time_s, np.cumsum(speed_mps * track.steps_s))[under_way]
    charge = median_filter(charge[under_way], SMOOTHED, mode="nearest")
    swaps = np.flatnonzero(charge[SMOOTHED:] - charge[:-SMOOTHED] > SWAPPED)
    part = max(np.split(np.arange(len(charge)), swaps), key=len)
    used = 0.0
    if len(part) > SMOOTHED and (far_m := np.ptp(gone_m[part])):
        used = -np.polyfit(gone_m[part], charge[part], 1)[0] * far_m
    if used < LEAST_USED:
        most = f"the most that one gave was {max(used, 0):.0%}"
        raise Unknown(f"use at least {LEAST_USED:.0%} of one battery; {most}")
    return Figure(far_m / used, far_m / used * TABLE_ERROR / used)
