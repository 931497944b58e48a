"""Whether Grebe commands the autopilot. It gives way to every mode that it did not ask for."""

import math
from collections.abc import Callable
from typing import Any

from daemon.base.clock import Every, Patience, now
from daemon.base.errors import GrebeError
from daemon.control.authority import Authority
from daemon.messages.autopilot import (
    WARNING,
    AutopilotState,
    Craft,
    FlightPhase,
    Motion,
    Role,
    StatusText,
)
from daemon.messages.bus import Bus, Stamped
from daemon.messages.orders import Arm, CutMotors, Refused, SetMode, ask

STATE_MAX_AGE_S = 3.0
CONFIRM_S = 3.0  # the heartbeat trails an acknowledgement by up to a second
WITNESS_S = 3.0  # what the autopilot says this near a change is taken to explain it
REBOOT_WITNESS_S = 10.0
PREARM_S = 35.0


class OffboardControl:
    """This takes control of the autopilot, and gives it up to a pilot or a failsafe."""

    def __init__(
        self, bus: Bus, authority: Authority, craft: Craft, left_in: Role | None = None
    ) -> None:
        """`left_in` is a mode that Grebe had chosen when it last ran."""
        self.held = self.taking = False
        self.found_held = False  # armed, and in a mode of Grebe's, when first heard
        self.disarmed_s = -math.inf  # when Grebe last heard of that
        self._own_roles = {"guided", left_in or "guided"}
        self._bus, self._authority, self._craft = bus, authority, craft
        self._last: AutopilotState | None = None
        self._asked_s: dict[Role, float] = {}
        self._warning: Stamped[StatusText] | None = None
        self._uptime_s, self._change = 0.0, ""
        self._lost_s = self._rebooted_s = self._cut_s = self._landed_s = -math.inf
        bus.listen(AutopilotState, self._on_state)
        bus.listen(StatusText, self._on_text)
        bus.listen(Motion, self._on_motion)

    @property
    def state(self) -> AutopilotState | None:
        return self._bus.latest(AutopilotState, STATE_MAX_AGE_S)

    @property
    def role(self) -> Role | None:
        return state.role if (state := self.state) else None

    @property
    def armed(self) -> bool:
        """As last heard: lost heartbeats do not mean that it has landed."""
        return bool(self._last and self._last.armed)

    @property
    def steers(self) -> bool:
        """A boat would act later on a target that was sent while it was disarmed."""
        return self.held and self.armed and self.role == "guided"

    def check_craft(self) -> None:
        if (state := self.state) is None:
            raise GrebeError("the autopilot is not heard; see `grebe status`")
        if state.craft != self._craft:
            raise GrebeError(f"the autopilot is a {state.craft}, but [vehicle] is a {self._craft}")

    def faults(self) -> list[str]:
        """ArduPilot says about twice a minute why it would not arm."""
        try:
            self.check_craft()
        except GrebeError as refusal:
            return [str(refusal)]
        if (state := self.state) is None or state.armed or state.can_arm is not False:
            return []
        if state.firmware == "px4" and state.role == "guided":  # it only lacks Grebe's targets
            return []
        is_fresh = self._warning and now() - self._warning.time_s < PREARM_S
        said = self._warning.message.text if self._warning and is_fresh else None
        return [f"the autopilot would refuse to arm: {said or 'the ground station shows why'}"]

    async def take(self, guided: bool = True) -> None:
        """For an operator only, since this takes the vehicle from its pilot."""
        self.check_craft()
        was_held, self.held, self.taking = self.held, True, True
        try:
            if guided:
                await self.set_mode("guided")
                await self.arm()
        except GrebeError:
            self.held = self.held and (was_held or self.steers)
            raise
        finally:
            self.taking = False

    async def set_mode(self, role: Role, unless: Callable[[], bool] = lambda: False) -> None:
        # While another mode is still on its way, the one that is shown proves nothing.
        is_settled = all(now() - s > CONFIRM_S for r, s in self._asked_s.items() if r != role)

        def is_done() -> bool:
            self._check_held()
            if done := unless() or (is_settled and self.role == role):
                return done
            self._asked_s[role] = now()
            return False

        await ask(self._bus, SetMode(role=role), is_done)
        await self._confirm(lambda: unless() or self.role == role, f"the {role} mode")

    async def arm(self) -> None:
        def is_done() -> bool:
            self._check_held()
            return self.armed

        await ask(self._bus, Arm(), is_done)
        await self._confirm(lambda: self.armed, "arming")

    async def cut_motors(self) -> None:
        """Only on evidence that the copter rests on its deck."""

        def is_done() -> bool:
            self._check_held()
            self._cut_s = now()
            return not self.armed

        await ask(self._bus, CutMotors(), is_done)
        await self._confirm(lambda: not self.armed, "disarming")

    def why_not_aloft(self) -> str:
        """A take-off that is not heard of may still have happened."""
        if self.state is None:
            return "the autopilot fell silent during the take-off, so the copter may be flying"
        return "the autopilot accepted the take-off, but did not lift off"

    def status(self) -> dict[str, Any]:
        state = self.state
        return {"mode": state and state.mode, "armed": state and state.armed}

    async def _confirm(self, is_done: Callable[[], bool], about: str) -> None:
        patience = Patience(CONFIRM_S)
        async for _ in Every(0.05):
            self._check_held()
            if is_done():
                return
            if patience.has_run_out():
                raise Refused(f"the autopilot accepted {about}, but does not show it")

    def _check_held(self) -> None:
        if not self.held:
            raise Refused(self._authority.cause)

    def _on_state(self, stamped: Stamped[AutopilotState]) -> None:
        last, state = self._last, stamped.message
        self._last, at_s = state, stamped.measured_s  # which is well before now, after a stall
        if last and last.armed and not state.armed:
            self.disarmed_s = now()
            self._landed_s = at_s if self._may_disarm_itself(at_s) else -math.inf
        if last is None:
            self.found_held = state.armed and state.role in self._own_roles
            if state.armed and not self.found_held:
                self._lose(f"the autopilot was found armed in {state.mode}")
        elif state.mode != last.mode:
            asked_s = self._asked_s.pop(state.role, -math.inf) if state.role else -math.inf
            # Once it has landed, PX4 goes back by itself to the mode in which it was armed.
            is_reverting = state.firmware == "px4" and at_s - self._landed_s < CONFIRM_S
            if at_s - asked_s > CONFIRM_S and (state.armed or not is_reverting):
                self._notice(f"the pilot or a failsafe chose {state.mode}", state)
        elif state.armed and not last.armed and not self.held:
            self._authority.note_pilot("the pilot armed the autopilot")
        elif last.armed and not state.armed and self.held and not self._may_disarm_itself(at_s):
            self._lose("the autopilot was disarmed")

    def _notice(self, change: str, state: AutopilotState) -> None:
        if self.held or state.armed:
            self._lose(change)
        else:
            self._authority.note_pilot(change)

    def _may_disarm_itself(self, at_s: float) -> bool:
        phase = self._bus.latest(FlightPhase, math.inf)
        is_down = phase is not None and phase.phase in ("on_ground", "landing")
        return is_down or at_s - self._cut_s < CONFIRM_S

    def _lose(self, change: str) -> None:
        self.held = self.found_held = False
        self._asked_s.clear()
        self._change, self._lost_s = change, now()
        self._authority.yield_to_pilot(self._explain())

    def _explain(self) -> str:
        """Why the mode changed may come to light a little before the change, or after it."""
        if abs(self._rebooted_s - self._lost_s) < REBOOT_WITNESS_S:
            return "the autopilot rebooted"
        if self._warning and abs(self._warning.time_s - self._lost_s) < WITNESS_S:
            return f"{self._change}: {self._warning.message.text}"
        return self._change

    def _on_text(self, text: Stamped[StatusText]) -> None:
        if text.message.severity <= WARNING:
            self._warning = text
            if now() - self._lost_s < WITNESS_S:
                self._authority.cause = self._explain()

    def _on_motion(self, motion: Stamped[Motion]) -> None:
        if motion.message.uptime_s < self._uptime_s - 1:
            self._rebooted_s = now()
            if self.held or now() - self._lost_s < REBOOT_WITNESS_S:
                self._lose("the autopilot rebooted")
        self._uptime_s = motion.message.uptime_s
