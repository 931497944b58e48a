import anyio
import pytest

from daemon.base.clock import now
from drivers.nmea.codec import NmeaCodec
from simulator.world.outfit import THRUSTER_BOAT
from tests.support import afloat, in_virtual_time, until


def health(node):
    return {name: each["health"] for name, each in node.status()["devices"].items()}


@pytest.mark.slow
@pytest.mark.parametrize("device", THRUSTER_BOAT)
@pytest.mark.parametrize(("fault", "seen"), [("unplug", "down"), ("silence", "stale")])
@in_virtual_time
async def test_one_device_fails_alone_is_logged_once_and_is_back_in_3_s(
    tmp_path, new_logs, device, fault, seen
):
    well = dict.fromkeys(THRUSTER_BOAT, "ok")
    async with afloat(tmp_path) as boat, boat.boot() as node:
        await until(lambda: health(node) == well)
        boat.fault(device, fault, for_s=60)
        mended_s = now() + 60
        await anyio.sleep(20)
        assert health(node) == well | {device: seen}
        assert f"device {seen}" in new_logs()
        await anyio.sleep(39)
        assert "device" not in new_logs()
        await until(lambda: health(node) == well)
        assert now() - mended_s < 3


@in_virtual_time
async def test_a_drivers_bug_takes_down_only_its_device(tmp_path, monkeypatch):
    monkeypatch.setattr(NmeaCodec, "readings", lambda *_: 1 / 0)
    async with afloat(tmp_path) as boat, boat.boot() as node:
        await anyio.sleep(10)
        assert health(node) == dict.fromkeys(THRUSTER_BOAT, "ok") | {"gnss": "down"}
        assert "ZeroDivisionError" in node.status()["devices"]["gnss"]["reason"]
