import anyio
from pytest import approx

from daemon.messages.autopilot import FlightPhase, Motion
from daemon.messages.bus import Bus
from daemon.messages.sensors import Wind
from daemon.messages.state import Pose
from drivers.maxbotix.codec import MaxbotixCodec
from missions.vehicles.copter.height_over_water import DeckBelow
from missions.vehicles.payloads.sampler.sensors import SamplerSensors
from missions.vehicles.payloads.sampler.settings import SamplerSettings
from tests.support import in_virtual_time


def senses_of(bus, **settings):
    return SamplerSensors(bus, SamplerSettings(kind="sampling_copter", **settings), DeckBelow())


@in_virtual_time
async def test_an_anemometer_aboard_has_the_copter_s_own_motion_taken_out():
    sensors = senses_of(bus := Bus(), anemometer_aboard=True)
    for _ in range(20):  # east at 4 m/s, through a north wind of 3
        bus.publish(Pose(0, 0, 0, 0, 4, 0, 90, 0), "vehicle")
        bus.publish(Wind(5, 360 - 36.87, "bow", apparent=True), "wind")
        await anyio.sleep(0.25)
        sensors.publish()
    assert sensors.wind.mean_2s_mps == approx(3, abs=0.05)
    assert (sensors.wind.direction_deg + 180) % 360 == approx(180, abs=1)


@in_virtual_time
async def test_rangers_on_ports_of_their_own_give_the_height():
    sensors, codec = senses_of(bus := Bus(), rangers_m=0.1), MaxbotixCodec("cm")
    bus.publish(FlightPhase("in_air"), "autopilot")
    for _ in range(20):
        bus.publish(Motion(234.0, 3.0, 0, 0, 0, 0), "autopilot")
        for port, line in (("left", b"R160\r"), ("right", b"R162\r")):
            bus.publish_all(codec.readings(*codec.feed(line)), port, 0.18)
        await anyio.sleep(0.1)
        sensors.publish()
    assert sensors.height.ranged and sensors.height.height_m == approx(1.51, abs=0.02)
