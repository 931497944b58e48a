"""The charge needed to get home with a reserve, as a share of the charge that is left."""

from bisect import bisect
from collections import deque
from statistics import median

from pydantic import Field

from daemon.messages.sensors import Battery
from daemon.messages.state import Endurance, WayHome
from daemon.risk.assessor import (
    Assessor,
    AssessorContext,
    AssessorSettings,
    MissingInput,
    Risk,
    ramp,
)

# A resting LiPo cell, from empty to full in tenths. Sag under load only errs toward caution.
CELL_VOLTS = (3.30, 3.69, 3.73, 3.77, 3.80, 3.84, 3.87, 3.95, 4.02, 4.11, 4.20)
SMOOTHING_S = 20.0
HARD_GOING = 1.3


class BatteryRiskSettings(AssessorSettings):
    """These are the keys of the `battery` assessor."""

    cells: int = Field(default=4, ge=1, le=24)
    range_m: float = Field(default=2700.0, gt=0)  # on a full battery
    reserve: float = Field(default=0.15, gt=0, lt=1)


def charge_left(cell_v: float) -> float:
    step = min(max(bisect(CELL_VOLTS, cell_v), 1), len(CELL_VOLTS) - 1)
    return (step - 1 + ramp(cell_v, CELL_VOLTS[step - 1], CELL_VOLTS[step])) / 10


class BatteryAssessor(Assessor[BatteryRiskSettings]):
    """This compares the charge that is needed to get home with the charge that is left."""

    settings_type = BatteryRiskSettings
    blind_name = "no_battery_reading"

    def __init__(self, settings: BatteryRiskSettings, context: AssessorContext) -> None:
        super().__init__(settings, context)
        self._volts: deque[float] = deque(maxlen=max(1, round(SMOOTHING_S * settings.rate_hz)))

    def assess(self) -> Risk:
        battery = self.context.bus.latest(Battery, max_age_s=5.0)
        if battery is None:
            self._volts.clear()
            raise MissingInput("no battery voltage")
        way_home = self.context.bus.latest(WayHome, max_age_s=30.0)
        if way_home is None:
            raise MissingInput("the way home is unknown")
        self._volts.append(battery.voltage_v)
        volts = median(self._volts)
        left = charge_left(volts / self.settings.cells)
        left = left if battery.charge is None else min(left, battery.charge)
        range_m = max(left - self.settings.reserve, 0) * self.settings.range_m
        full_range_m = (1 - self.settings.reserve) * self.settings.range_m
        self.context.bus.publish(
            Endurance(range_m=round(range_m), full_range_m=round(full_range_m)), "risk"
        )
        effort_m = way_home.effort_m or way_home.distance_m
        needed = self.settings.reserve + effort_m / self.settings.range_m
        is_hard = effort_m > HARD_GOING * way_home.distance_m
        return Risk(
            needed / max(left, needed),
            f"battery {left:.0%} ({volts:.1f} V); {needed:.0%} is needed for "
            f"{way_home.distance_m:.0f} m home{' against wind or current' if is_hard else ''} "
            "and the reserve",
        )
