"""The charge needed to get home with a reserve, as a share of the charge that is left."""

from collections import deque
from itertools import pairwise
from statistics import median
from typing import Literal, Self

from pydantic import Field, model_validator

from daemon.devices.duty import Pack
from daemon.measurements.charge import CELLS, Cell, Chemistry
from daemon.messages.sensors import Battery
from daemon.messages.state import Endurance, WayHome
from daemon.risk.assessor import (
    Assessor,
    AssessorContext,
    AssessorSettings,
    MissingInput,
    Risk,
)

SMOOTHING_S = 20.0
HARD_GOING = 1.3
OVERCHARGE = 1.1  # of the last voltage in a user's own table


class BatteryRiskSettings(AssessorSettings):
    """These are the keys of the `battery` assessor."""

    cells: int = Field(default=4, ge=1, le=24)
    range_m: float = Field(default=2700.0, gt=0)  # on a full battery
    reserve: float = Field(default=0.15, gt=0, lt=1)
    chemistry: Chemistry = "lipo"
    cell_volts: list[float] | None = Field(default=None, min_length=2, max_length=101)
    charge_from: Literal["lower", "voltage", "autopilot"] = "lower"

    @model_validator(mode="after")
    def _check_table(self) -> Self:
        if self.cell_volts and any(low >= high for low, high in pairwise([0, *self.cell_volts])):
            raise ValueError("cell_volts should rise, from an empty cell to a full one")
        return self

    @property
    def cell(self) -> Cell:
        own = self.cell_volts
        return Cell(own, OVERCHARGE * own[-1]) if own else CELLS[self.chemistry]

    @property
    def full_range_m(self) -> float:
        return (1 - self.reserve) * self.range_m

    @property
    def pack(self) -> Pack:
        empty_v, half_v = self.cells * self.cell.volts[0], self.cells * self.cell.half_v
        return Pack(empty_v, half_v, self.charge_from == "autopilot")

    def charge(self, volts: float, counted: float | None) -> tuple[float, str]:
        """The share that is left, and where that figure is from."""
        figures = []
        is_plausible = volts <= self.cells * self.cell.highest_v
        if self.charge_from != "autopilot" and is_plausible:
            figures.append((self.cell.charge(volts / self.cells), "voltage"))
        if self.charge_from != "voltage" and counted is not None:
            figures.append((counted, "autopilot"))
        if figures:
            return min(figures, key=lambda each: each[0])
        if self.charge_from == "autopilot":
            raise MissingInput("the autopilot counts no charge; set its battery's capacity")
        raise MissingInput(
            f"{volts:.1f} V is too much for {self.cells} cells; set risk.assessors.battery.cells"
        )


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
        left, source = self.settings.charge(volts, battery.charge)
        range_m = max(left - self.settings.reserve, 0) * self.settings.range_m
        full_range_m = self.settings.full_range_m
        endurance = Endurance(round(range_m), round(full_range_m), round(left, 2), source)
        self.context.bus.publish(endurance, "risk")
        measure = f"{volts:.1f} V" if source == "voltage" else "as the autopilot counts"
        effort_m = way_home.effort_m or way_home.distance_m
        needed = self.settings.reserve + effort_m / self.settings.range_m
        is_hard = effort_m > HARD_GOING * way_home.distance_m
        journey = f"{way_home.distance_m:.0f} m home{' against wind or current' if is_hard else ''}"
        purpose = f"{journey} and the reserve" if way_home.distance_m else "the reserve alone"
        return Risk(
            needed / max(left, needed),
            f"battery {left:.0%} ({measure}); {needed:.0%} is needed for {purpose}",
        )
