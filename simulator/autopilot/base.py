"""An autopilot, emulated or real, as the world sees it: a device that moves its craft."""

import random
from abc import abstractmethod
from collections.abc import Callable
from typing import NamedTuple

from simulator.autopilot import parameters as defaults
from simulator.autopilot.geodesy import Plane
from simulator.emulators.base import Emulator, Fault
from simulator.vehicles.craft import STEP_S, Craft
from simulator.vehicles.multirotor import Multirotor
from simulator.world.wire import Wire


class Fitting(NamedTuple):
    """A fitting holds what an autopilot needs of the craft that it is installed in."""

    craft: Craft
    trace: Callable[[bytes], None]
    utc_s: Callable[[], float]
    changes: defaults.Parameters
    is_warm: bool = False  # it was switched on a while ago


class Autopilot(Emulator):
    """An autopilot is a device that moves its craft."""

    driver = "mavlink"
    period_s = STEP_S
    possible_faults = (*Emulator.possible_faults, "no_fix", "manual", "reboot", "no_arming")
    freezes_its_values = False

    def __init__(self, rng: random.Random, wire: Wire, fitting: Fitting) -> None:
        super().__init__(rng, wire, fitting.trace)
        self.craft, self.utc_s = fitting.craft, fitting.utc_s
        self.is_copter = isinstance(self.craft, Multirotor)
        self.plane = Plane(self.craft.lake, self.craft.launch)
        self.parameters = self.usual_parameters() | fitting.changes

    def usual_parameters(self) -> defaults.Parameters:
        if not isinstance(self.craft, Multirotor):
            return defaults.BOAT
        is_afloat = self.craft.surface.is_afloat
        ranger = {} if self.craft.has_lidar else {"RNGFND1_TYPE": 0.0}
        return defaults.COPTER | ranger | (defaults.AFLOAT if is_afloat else {})

    def begin_fault(self, fault: Fault) -> None:
        super().begin_fault(fault)
        if fault == "reboot":
            self.boot()
        self._show(fault)

    def end_fault(self, fault: Fault) -> None:
        super().end_fault(fault)
        self._show(fault)

    def _show(self, fault: Fault) -> None:
        holds = fault in self.faults
        if fault == "no_arming":
            self.forbid_arming(holds)
        elif fault == "no_fix":
            self.hide_sky(holds)
        elif fault == "manual" and holds:
            self.switch_to_loiter()

    def forbid_arming(self, forbidden: bool) -> None:
        self.set_parameter("BATT_ARM_VOLT", defaults.UNREACHABLE_V * forbidden)

    @abstractmethod
    def boot(self) -> None: ...

    @abstractmethod
    def set_parameter(self, name: str, value: float) -> None: ...

    @abstractmethod
    def hide_sky(self, hidden: bool) -> None: ...

    @abstractmethod
    def switch_to_loiter(self) -> None:
        """As a pilot would, with the sticks centred."""

    @abstractmethod
    def stop_motors(self) -> None:
        """As a pilot would, whatever the autopilot believes."""
