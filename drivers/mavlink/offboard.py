"""PX4's rules for OFFBOARD: targets must flow for a second before it, and never stop during it."""

import math

from daemon.base.clock import now
from daemon.messages.autopilot import AutopilotState, Motion
from daemon.messages.orders import Arm, Order, SetMode, TakeOff
from daemon.messages.sensors import Fix
from daemon.messages.targets import PositionTarget, Target, VelocityTarget
from drivers.mavlink.relay import Relay

PRIMING_S = 1.2
GAP_S = 0.2  # PX4 allows half a second
ENTRY_S = 3.0


class OffboardRelay(Relay):
    """This relay also keeps targets flowing, as PX4's OFFBOARD mode demands."""

    tend_s = 0.1
    _filler: Target = VelocityTarget()
    _flowing_since_s = math.inf
    _wanted_s = -math.inf

    def steer(self, target: Target) -> None:
        self._filler = VelocityTarget()
        self._send(target)

    def order(self, order: Order) -> None:
        state = self.bus.latest(AutopilotState, ENTRY_S)
        if order == SetMode(role="guided") or (order == Arm() and state and state.role == "guided"):
            self._wanted_s = now()
            self.tend()
            if now() - self._flowing_since_s < PRIMING_S:
                return  # the asker repeats it
        if isinstance(order, TakeOff):
            self._take_off(order)
        else:
            super().order(order)

    def tend(self) -> None:
        state = self.bus.latest(AutopilotState, ENTRY_S)
        if state is None or not state.armed:
            self._filler = VelocityTarget()
        # It goes back to OFFBOARD once it has landed. With no targets, nobody can arm it there.
        is_flown = state and state.armed and state.role == "guided"
        is_needed = is_flown or now() - self._wanted_s < ENTRY_S
        if is_needed and now() - self.targeted_s >= GAP_S:
            self._send(self._filler)

    def _send(self, target: Target) -> None:
        if now() - self.targeted_s > 2.5 * GAP_S:
            self._flowing_since_s = now()
        super().steer(target)

    def _take_off(self, order: TakeOff) -> None:
        """By a target, since NAV_TAKEOFF leaves OFFBOARD, which would look like a pilot."""
        fix, motion = self.bus.latest(Fix, 1.0), self.bus.latest(Motion, 1.0)
        if fix and motion:
            altitude_m = motion.altitude_m - motion.height_m + order.height_m
            self._filler = PositionTarget(
                lat_deg=fix.lat_deg, lon_deg=fix.lon_deg, altitude_m=altitude_m
            )
        self.answer(order, "accepted" if fix and motion else "it has no position")
