import anyio

from daemon.measurements.soundings import SoundingSettings
from daemon.messages.bus import Bus
from daemon.messages.sensors import Depth
from daemon.messages.state import Pose
from daemon.risk.assessor import AssessorContext
from daemon.risk.shoaling import ShoalingAssessor, ShoalingSettings
from tests.support import in_virtual_time


async def risks_over(depths_m):
    context, risks = AssessorContext(bus := Bus(), (), None, SoundingSettings()), []
    assessor = ShoalingAssessor(ShoalingSettings(kind="shoaling"), context)
    for depth_m in depths_m:
        bus.publish(Pose(0, 0, 0, 0, 0.7, 0, 90, 0), "vehicle")
        bus.publish(Depth(depth_m), "sonar")
        risks.append(assessor.assess().value)
        await anyio.sleep(0.2)
    return risks


@in_virtual_time
async def test_a_rising_bed_is_full_risk_before_it_is_too_shallow():
    assert (await risks_over([2 - 0.04 * ping for ping in range(28)]))[-1] == 1


@in_virtual_time
async def test_the_end_of_a_second_echo_is_no_rising_bed():
    assert max(await risks_over([1.5] * 25 + [3.0] * 5 + [1.5] * 25)) == 0
