import anyio

from daemon.measurements.soundings import SoundingSettings
from daemon.messages.bus import Bus
from daemon.messages.deck import Escorting
from daemon.risk.assessor import AssessorContext, AssessorSettings
from missions.vehicles.boat.deck_wind import HEARD_S, DeckWindAssessor
from tests.support import in_virtual_time


@in_virtual_time
async def test_one_drone_cannot_hide_the_warning_of_another():
    context = AssessorContext(bus := Bus(), (), None, SoundingSettings())
    assessor = DeckWindAssessor(AssessorSettings(kind="deck_wind"), context)
    bus.publish(Escorting(boat="BRAVO", flying=False, too_windy=True), "ALPHA")
    await anyio.sleep(HEARD_S - 1)
    bus.publish(Escorting(boat="BRAVO", flying=True), "CHARLIE")
    risk = assessor.assess()
    assert risk.value == 1 and "ALPHA's limit" in risk.reason
    await anyio.sleep(2)
    assert assessor.assess().value == 0
