import anyio
import pytest

from daemon.geo.flat_earth import METRES_PER_DEGREE
from daemon.measurements.soundings import SoundingRecorder, SoundingSettings
from daemon.messages.bus import Bus
from daemon.messages.events import Sounding
from daemon.messages.sensors import Depth, Fix, Heading
from tests.support import in_virtual_time


def recording(**settings):
    bus, kept = Bus(), []
    bus.listen(Sounding, lambda stamped: kept.append(stamped.message))
    return bus, SoundingRecorder(SoundingSettings(**settings), bus), kept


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
