from dataclasses import dataclass

import anyio
import pytest

from daemon.base.errors import GrebeError
from daemon.control.authority import Authority, Rank, Setpoint
from daemon.messages.bus import Bus
from daemon.messages.sensors import ManualSwitch
from tests.support import in_virtual_time


@dataclass(frozen=True)
class Go(Setpoint):
    where: str


@in_virtual_time
async def test_the_highest_live_setpoint_wins_and_each_expires():
    authority = Authority(Bus())
    with authority.helm("a", Rank.MISSION) as mission, authority.helm("b", Rank.SAFETY) as safety:
        safety.steer(Go("home"))
        assert authority.decide() is None
        authority.engage()
        await anyio.sleep(0.6)
        mission.steer(Go("on"))
        assert authority.decide() == Go("home")
        await anyio.sleep(0.6)
        assert authority.decide() == Go("on")
        await anyio.sleep(0.6)
        assert authority.decide() is None


@in_virtual_time
async def test_a_takeover_holds_until_an_operator_hands_back():
    authority = Authority(bus := Bus())
    authority.engage()
    with authority.helm("b", Rank.SAFETY) as safety:
        safety.steer(Go("home"))
        bus.publish(ManualSwitch(True), "control")
        with pytest.raises(GrebeError, match="pilot"):
            authority.engage()
        bus.publish(ManualSwitch(False), "control")
        assert authority.decide() is None
        assert authority.holder.rank == "pilot"
        authority.engage()
        assert authority.decide() == Go("home")
