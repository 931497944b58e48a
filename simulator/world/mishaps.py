"""Faults of the weather and of a battery, which are no devices."""

from simulator.emulators.base import Fault, Part
from simulator.vehicles.hull import Battery, Weather

GUST_MPS = 10.0
DRAINED = 0.22


class Squall(Part):
    """This makes the wind gust on command."""

    possible_faults = ("gust",)

    def __init__(self, weather: Weather) -> None:
        super().__init__()
        self._weather = weather

    def begin_fault(self, fault: Fault) -> None:
        super().begin_fault(fault)
        self._weather.least_mps = GUST_MPS

    def end_fault(self, fault: Fault) -> None:
        super().end_fault(fault)
        self._weather.least_mps = GUST_MPS if self.faults else 0.0


class WornBattery(Part):
    """This drains a battery on command."""

    possible_faults = ("drain",)

    def __init__(self, battery: Battery) -> None:
        super().__init__()
        self._battery = battery

    def begin_fault(self, fault: Fault) -> None:
        super().begin_fault(fault)
        self._battery.charge = min(self._battery.charge, DRAINED)
