"""What ArduCopter and ArduRover share: booting, arming, modes, and the loss of a fix."""

import math
import random
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

from pymavlink.dialects.v20 import ardupilotmega as mav

from simulator.autopilot.estimate import Estimate
from simulator.autopilot.geodesy import Plane
from simulator.autopilot.parameters import ALTITUDE_M, Parameters
from simulator.vehicles.craft import Craft
from simulator.world.noise import stream

SWITCH_READ_S = 2.0  # after booting, when the pilot's switch sets the mode
ORIGIN_S, CHECKS_PASS_S, POSITION_S = 20.0, 24.0, 42.0
FIX_NOTICED_S, COASTING_S, FAILSAFE_S = 0.5, 7.0, 8.0
FORCE = 21196
CRITICAL, WARNING, INFO = 2, 4, 6


class Aim(NamedTuple):
    """An aim is a position target, with level and vertical parts. What its mask ignores is None."""

    place: tuple[complex, float] | None
    velocity: tuple[complex, float] | None
    acceleration: tuple[complex, float] | None
    yaw_rad: float | None
    yaw_radps: float | None


NOWHERE = Aim(None, None, None, None, None)


class Firmware(ABC):
    """A firmware is made anew at each boot."""

    kind: ClassVar[int]
    modes: ClassVar[dict[str, int]]
    boot_mode: ClassVar[str]
    needs_position: ClassVar[tuple[str, ...]]
    step_s: ClassVar[float]
    stream_hz: ClassVar[float]  # unasked

    def __init__(
        self, rng: random.Random, craft: Craft, plane: Plane, parameters: Parameters
    ) -> None:
        self.rng, self.craft, self.plane, self.parameters = rng, craft, plane, parameters
        # It has a stream of its own, so asking for the accelerometer changes no other noise.
        self.vibration = stream(craft.spread.seed, f"vibration/{craft.spread.owner}")
        self.uptime_s = self.boot_utc_s = 0.0
        self.mode, self.armed, self.in_failsafe = self.boot_mode, False, False
        self.has_sky, self.used_at_boot_mah = True, craft.battery.used_mah
        self.outbox: list[Any] = []
        self.on_mode_change: Callable[[], None] = lambda: None
        self._estimate = Estimate(rng, craft, plane)
        self.now = self._estimate.read()
        self.home = self.now.position, self.now.height_m
        self._unfixed_s, self._is_home_locked = 0.0, False

    def skip_warm_up(self) -> None:
        self.uptime_s = POSITION_S
        self.boot_utc_s -= POSITION_S

    @property
    def has_fix(self) -> bool:
        return self.uptime_s > ORIGIN_S / 2 and self._unfixed_s < FIX_NOTICED_S

    @property
    def has_origin(self) -> bool:
        return self.uptime_s > ORIGIN_S

    @property
    def has_position(self) -> bool:
        return self.uptime_s > POSITION_S and self._unfixed_s < COASTING_S

    @property
    def landed_state(self) -> int:
        return int(mav.MAV_LANDED_STATE_UNDEFINED)

    def run(self, dt_s: float) -> None:
        if self.uptime_s < SWITCH_READ_S <= self.uptime_s + dt_s:
            self.set_mode(self.boot_mode)
        self._unfixed_s = 0.0 if self.has_sky else self._unfixed_s + dt_s
        self._estimate.drift(dt_s, self.has_sky)
        is_lost = self.armed and self._unfixed_s > FAILSAFE_S
        if is_lost and not self.in_failsafe:
            self.say(CRITICAL, "EKF variance")
            self.fail_safe()
        self.in_failsafe = is_lost
        for _ in range(round(dt_s / self.step_s)):
            self.craft.drive(self.control(self.step_s))
            self.craft.advance(self.step_s)
            self.now = self._estimate.read()
        self.uptime_s += dt_s

    @abstractmethod
    def control(self, dt_s: float) -> list[int]:
        """The pulse width of each output."""

    @abstractmethod
    def enter_mode(self) -> None: ...

    @abstractmethod
    def fail_safe(self) -> None: ...

    @abstractmethod
    def aim(self, aim: Aim) -> None: ...

    def tilt(self, message: Any) -> None:
        return

    def command(self, command: int, parameters: list[float]) -> bool | None:
        """Whether it is accepted; None if it is not supported."""
        if command == mav.MAV_CMD_DO_SET_MODE:
            return self.set_mode_number(int(parameters[1]))
        if command == mav.MAV_CMD_NAV_RETURN_TO_LAUNCH:
            return self.set_mode("RTL")
        if command == mav.MAV_CMD_DO_SET_HOME:
            place = self.plane.from_degrees(parameters[5], parameters[4])
            self.home, self._is_home_locked = (place, parameters[6] - ALTITUDE_M), True
            self.outbox.append(self.home_message())
            return True
        if command == mav.MAV_CMD_COMPONENT_ARM_DISARM:
            return self.arm() if parameters[0] else self.disarm(parameters[1] == FORCE)
        return None

    def set_mode_number(self, number: int) -> bool:
        return any(self.set_mode(name) for name, each in self.modes.items() if each == number)

    def set_mode(self, mode: str) -> bool:
        if mode != self.mode:
            if self.armed and mode in self.needs_position and not self.has_position:
                self.say(WARNING, f"Mode change to {mode} failed: requires position")
                return False
            self.mode = mode
            self.enter_mode()
            self.on_mode_change()
        return True

    def arming_faults(self) -> list[str]:
        faults = {
            "Accels inconsistent": self.uptime_s < CHECKS_PASS_S,
            "AHRS: waiting for home": not self.has_origin,
            "Need Position Estimate": self.mode in self.needs_position and not self.has_position,
            "Battery 1 below minimum arming voltage": self.craft.battery.voltage_v
            < self.parameters["BATT_ARM_VOLT"],
        }
        return [text for text, applies in faults.items() if applies]

    def arm(self) -> bool:
        if not self.armed:
            for fault in (faults := self.arming_faults()):
                self.say(CRITICAL, f"Arm: {fault}")
            if not faults:
                self.armed = True
                if not self._is_home_locked:
                    self.home = self.now.position, self.now.height_m
                self.outbox.append(self.home_message())
        return self.armed

    def disarm(self, forced: bool = False) -> bool:
        self.armed = False
        return True

    def say(self, severity: int, text: str) -> None:
        self.outbox.append(mav.MAVLink_statustext_message(severity, text.encode()))

    def home_message(self) -> Any:
        (place, height_m), unit = self.home, [math.nan] * 4
        lon_deg, lat_deg = self.plane.to_degrees(place)
        degrees = round(lat_deg * 1e7), round(lon_deg * 1e7), round(1000 * (ALTITUDE_M + height_m))
        local = place.imag, place.real, -height_m
        return mav.MAVLink_home_position_message(*degrees, *local, unit, 0, 0, 0)
