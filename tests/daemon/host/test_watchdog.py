import anyio

from daemon.base.clock import now
from daemon.host.watchdog import STALL_S, Progress, feed_watchdog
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
    assert 5 <= fed_s[-1] <= 5 + STALL_S
