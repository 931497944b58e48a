import anyio
import pytest
from structlog.testing import capture_logs

from daemon.base.clock import now
from daemon.host.watchdog import HUNG_S, Progress, feed_watchdog
from tests.support import in_virtual_time


@in_virtual_time
async def test_it_is_fed_only_while_every_loop_makes_progress(monkeypatch):
    fed_s, progress = [], Progress()
    monkeypatch.setattr("daemon.host.watchdog.notify", lambda _: fed_s.append(now()))
    control, risk = progress.track("control"), progress.track("risk")
    async with anyio.create_task_group() as group:
        group.start_soon(feed_watchdog, progress)
        while now() < 20:
            risk()
            if now() < 5:
                control()
            await anyio.sleep(0.1)
        group.cancel_scope.cancel()
    assert 5 <= fed_s[-1] <= 5 + HUNG_S


@pytest.mark.parametrize(("gaps_s", "blamed"), [([4], []), ([1, 1, 1, 1], [["control"]])])
@in_virtual_time
async def test_a_loop_is_not_blamed_when_the_whole_process_stood_still(monkeypatch, gaps_s, blamed):
    async def ticks(_period_s):
        for gap_s in gaps_s:
            await anyio.sleep(gap_s)
            yield now()

    monkeypatch.setattr("daemon.host.watchdog.Every", ticks)
    progress = Progress()
    progress.track("control")
    with capture_logs() as logs:
        await feed_watchdog(progress)
    assert [each["loops"] for each in logs] == blamed
