import anyio
from pytest import approx

from daemon.measurements.soundings import SoundingSettings
from daemon.messages.bus import Bus
from daemon.messages.sensors import Depth
from daemon.messages.state import Pose
from daemon.risk.assessor import AssessorContext
from daemon.risk.shoaling import ShoalingAssessor, ShoalingSettings
from tests.support import in_virtual_time


async def risks_over(depths_m, period_s=0.2):
    context, risks = AssessorContext(bus := Bus(), (), None, SoundingSettings()), []
    assessor = ShoalingAssessor(ShoalingSettings(kind="shoaling"), context)
    for depth_m in depths_m:
        bus.publish(Pose(0, 0, 0, 0, 0.7, 0, 90, 0), "vehicle")
        bus.publish(Depth(depth_m), "sonar")
        risks.append(assessor.assess().value)
        await anyio.sleep(period_s)
    return risks


@in_virtual_time
async def test_a_rising_bed_is_full_risk_before_it_is_too_shallow():
    assert (await risks_over([2 - 0.04 * ping for ping in range(28)]))[-1] == 1


@in_virtual_time
async def test_the_end_of_a_second_echo_is_no_rising_bed():
    assert max(await risks_over([1.5] * 25 + [3.0] * 5 + [1.5] * 25)) == 0


@in_virtual_time
async def test_the_clock_s_rounding_does_not_change_the_risk():
    depths_m = [1.1 - 0.01 * ping + 0.03 * (ping % 4 == 0) for ping in range(40)]
    early, late = await risks_over(depths_m, 0.19999), await risks_over(depths_m, 0.20001)
    assert 0 < early[-1] < 1 and early == approx(late, abs=0.001)
