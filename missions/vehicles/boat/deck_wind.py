"""Risk to a drone that is parked on this boat's deck, where nothing holds it against the wind."""

from daemon.messages.deck import Escorting
from daemon.risk.assessor import Assessor, AssessorSettings, Risk

# A drone that falls silent has probably been switched off and taken ashore.
HEARD_S = 15.0


class DeckWindAssessor(Assessor[AssessorSettings]):
    """This takes the drone's word for the wind, since only the drone knows its own limit."""

    def assess(self) -> Risk:
        drones = self.context.bus.from_each(Escorting, HEARD_S)
        for drone in drones:
            if drone.message.too_windy:
                return Risk(
                    1.0, f"the wind is over {drone.source}'s limit, and may blow it off the deck"
                )
        return Risk(0.0, "no drone reports danger on deck" if drones else "no drone is heard")
