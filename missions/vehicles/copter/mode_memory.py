"""The mode that Grebe has a copter in, kept so that a restart does not take it for a pilot's."""

import math
from typing import Any, NamedTuple

from daemon.control.authority import Helm
from daemon.geo.frame import Point
from daemon.messages.autopilot import Role
from missions.vehicles.copter.flyer import Flyer
from missions.vehicles.copter.mode_sequencer import ModeSequencer
from missions.vehicles.copter.setpoints import Land, ReturnToLaunch

KEY = "flight_mode"
BLOWN_OFF_M = 100.0  # a landing that is further from home is at a rally point


class OwnMode(NamedTuple):
    """This is a return or a landing that the autopilot flies at Grebe's word."""

    role: Role
    spot_deg: tuple[float, float] | None  # the longitude and latitude at which it is to land


class ModeMemory:
    """This stores the mode in the journal, and takes up the one that the last run left."""

    def __init__(self, copter: Flyer) -> None:
        self._copter, self._journal = copter, copter.context.journal
        self.left = self._noted = self._journal.recall(KEY, None, _read)

    def note(self, sequencer: ModeSequencer, spot: Point | None) -> None:
        """Until the autopilot is heard, what the last run left still holds."""
        copter, role = self._copter, sequencer.unguided_role
        spot = spot if role == "land" else None  # a return has outranked that landing
        mode = role and OwnMode(role, spot and copter.frame.to_degrees(*spot))
        if copter.offboard.state and sequencer.phase and mode != self._noted:
            self._noted = mode
            self._journal.remember(KEY, lambda: mode and list(mode))

    async def take_up(self, left: OwnMode, sequencer: ModeSequencer, helm: Helm) -> None:
        """The autopilot would finish by itself, but would not go round again in a gust."""
        copter, helm.is_homeward = self._copter, left.role == "return"
        await helm.keep(
            ReturnToLaunch() if left.role == "return" else Land(),
            until=lambda: copter.is_down or bool(copter.here() and copter.home()),
        )
        here, home = copter.here(), copter.home()
        is_near = here and home and math.dist(here.place, home.place) < BLOWN_OFF_M
        if left.spot_deg:
            await copter.land_at(helm, copter.frame.to_metres(*left.spot_deg))
        elif left.role != "return":
            await copter.touch_down(helm)
        elif home and is_near and sequencer.phase == "landing":
            await copter.land_at(helm, home.place)
        else:
            await copter.context.actions.perform(["return_straight"], helm, lambda: False)


def _read(kept: Any) -> OwnMode | None:
    if kept is None:
        return None
    role, spot = kept
    return OwnMode(role, spot and (float(spot[0]), float(spot[1])))
