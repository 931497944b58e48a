"""Commands another node's mission by radio, and waits for what it says."""

from collections.abc import Sequence
from typing import Any

from daemon.base.clock import now
from daemon.base.errors import BadInput, GrebeError
from daemon.datalink.commands import Command, Error, MissionState, Pause, Resume, Send, Start, Stop
from daemon.datalink.mission_upload import MOST_PARTS, to_sentences
from daemon.datalink.radio import Radio
from daemon.messages.bus import Bus
from daemon.messages.radio import Received

PATIENCE_S = 30.0  # with nothing getting through
ANSWER_S = 90.0  # a start is answered only once it is planned
LONGEST_UPLOAD_S = 180.0
STOP_MAX_AGE_S = 600.0  # any later, and it might stop a mission that was started on the vehicle
MISSION_ORDERS = (Start, Pause, Resume, Stop, Send)


class Remote:
    """This sends orders to another node, and waits for the answers."""

    def __init__(self, radio: Radio, bus: Bus) -> None:
        self._radio, self._bus = radio, bus

    async def mission(self, node: str, verb: str, body: dict[str, Any]) -> dict[str, Any] | None:
        """The node's mission afterwards, as `grebe status` shows one but without its figures."""
        simple = {"pause": Pause(), "resume": Resume(), "stop": Stop()}
        if verb == "start":
            orders = to_sentences(body)
            self._check_size(orders)
        else:
            orders = [simple.get(verb) or Send(event=str(body.get("event")))]
        answer = (await self.order(node, orders))[-1]
        if answer["id"] is None:
            return None
        shown = {key: answer[key] for key in ("id", "kind", "status", "state", "cause")}
        return shown | {"progress": {}, "results": None}

    async def order(self, node: str, orders: Sequence[Command]) -> list[dict[str, Any]]:
        """The answers to the last order. If it cannot be delivered it is withdrawn, unless STOP."""
        peer, is_stop = self._radio.peer(node), isinstance(orders[-1], Stop)
        life_s = STOP_MAX_AGE_S if is_stop else 2 * LONGEST_UPLOAD_S
        with self._bus.subscribe("remote", Received, limit=1000) as inbox:
            queued = [self._radio.send(node, each, life_s) for each in orders]
            last, answers = queued[-1], list[dict[str, Any]]()
            through, give_up_s = 0, now() + PATIENCE_S
            try:
                while True:
                    answers += [
                        {"command": each.message.command} | each.message.fields
                        for each in await inbox.take(now() + 0.2)
                        if each.source == node and each.message.fields.get("answers") == last.number
                    ]
                    if answers and answers[-1]["command"] == Error.word:
                        refusal = BadInput if answers[-1]["status"] == 2 else GrebeError
                        raise refusal(f"{node}: {answers[-1]['text']}")
                    if answers and answers[-1]["command"] == MissionState.word:
                        return answers
                    all_said = last.acknowledged and peer.taken >= peer.its_latest
                    if all_said and not isinstance(last.command, MISSION_ORDERS):
                        return answers
                    if through < (through := sum(each.acknowledged for each in queued)):
                        give_up_s = now() + (ANSWER_S if last.acknowledged else PATIENCE_S)
                    if not last.acknowledged and last not in peer.outbox:
                        raise GrebeError(f"{last.command.word} was called off by a stop")
                    if now() > give_up_s:
                        raise GrebeError(_unanswered(node, last.command, last.acknowledged))
            finally:
                for pending in () if is_stop else queued:
                    peer.withdraw(pending)

    def _check_size(self, orders: list[Command]) -> None:
        upload_s = len(orders) * 200 / self._radio.settings.share_of(self._radio.name)
        if upload_s > LONGEST_UPLOAD_S or len(orders) > MOST_PARTS:
            raise BadInput(
                f"the mission would take {upload_s:.0f} s to send, and the limit is "
                f"{LONGEST_UPLOAD_S:.0f} s; simplify its outlines, or start it on the vehicle"
            )


def _unanswered(node: str, order: Command, acknowledged: bool) -> str:
    if acknowledged:
        return f"{node} took {order.word} but has not said how it went; see `grebe status`"
    if isinstance(order, Stop):
        return (
            f"{node} has not acknowledged STOP, which is sent for {STOP_MAX_AGE_S / 60:.0f} minutes"
        )
    return f"{node} has not acknowledged {order.word}, which is withdrawn; is it within range?"
