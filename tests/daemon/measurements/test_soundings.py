import anyio
import pytest

from daemon.geo.flat_earth import METRES_PER_DEGREE
from daemon.measurements.positioner import Positioner
from daemon.measurements.soundings import SoundingRecorder, SoundingSettings
from daemon.messages.autopilot import AutopilotState
from daemon.messages.bus import Bus
from daemon.messages.events import Sounding
from daemon.messages.sensors import Depth, Fix, Heading
from tests.support import in_virtual_time


def recording(**settings):
    bus, kept = Bus(), []
    bus.listen(Sounding, lambda stamped: kept.append(stamped.message))
    return bus, SoundingRecorder(SoundingSettings(**settings), bus, Positioner(bus)), kept


async def sail_north(bus, depths):
    """One metre a second, with each depth heard half a second after it was measured."""
    for second, depth in enumerate(depths):
        bus.publish(Fix(10 + second / METRES_PER_DEGREE, 20, time_of_day_s=second), "gnss")
        bus.publish(Heading(0), "ahrs")
        if depth:
            bus.publish(depth, "sonar", lag_s=0.5)
        await anyio.sleep(1)


@in_virtual_time
async def test_a_depth_is_placed_where_the_transducer_was_when_it_pinged():
    bus, _, kept = recording(draft_m=0.2, forward_m=-0.3)
    await sail_north(bus, [None, None, Depth(4.0, 1.0), None])
    (sounding,) = kept
    assert (sounding.lat_deg - 10) * METRES_PER_DEGREE == pytest.approx(1.2, abs=0.01)
    assert (sounding.range_m, sounding.draft_m) == (4.0, 0.2)


@in_virtual_time
async def test_doubtful_and_unplaced_depths_are_counted_not_kept():
    bus, recorder, kept = recording()
    await sail_north(bus, [None, Depth(4.0, 0.5), Depth(0.0, 1.0)])
    await anyio.sleep(3)
    bus.publish(Depth(3.0), "sonar")
    await anyio.sleep(3)
    await sail_north(bus, [None])
    assert not kept
    assert recorder.dropped == {"low_confidence": 1, "no_bottom": 1, "no_position": 1}


@in_virtual_time
async def test_a_sounding_keeps_the_quality_of_its_fix_whichever_sentence_came_first():
    bus, _, kept = recording()
    quality = {"fix_type": "rtk_fixed", "accuracy_m": 0.02, "gnss_altitude_m": 231.5}
    for second in range(3):
        place = 10 + second / METRES_PER_DEGREE, 20
        bus.publish(Fix(*place, time_of_day_s=second, sentence="RMC"), "gnss")
        bus.publish(Fix(*place, time_of_day_s=second, sentence="GGA", **quality), "gnss")
        await anyio.sleep(0.5)
        bus.publish(Depth(4.0), "sonar")
        await anyio.sleep(0.5)
    assert [{key: getattr(each, key) for key in quality} for each in kept] == [quality] * 2


@in_virtual_time
async def test_the_autopilot_s_copy_of_a_depth_counts_only_while_the_sounder_is_silent():
    bus, _, kept = recording()
    bus.publish(AutopilotState(1, "boat", "ardupilot", "HOLD", "hold", False), "autopilot")
    for second in range(12):
        bus.publish(Fix(10 + second / METRES_PER_DEGREE, 20, time_of_day_s=second), "autopilot")
        await anyio.sleep(0.3)
        if second < 4:
            bus.publish(Depth(4.0), "sonar")
        await anyio.sleep(0.3)
        bus.publish(Depth(5.0), "autopilot")
        await anyio.sleep(0.4)
    assert [each.range_m for each in kept] == [4.0] * 4 + [5.0] * 5
