"""A node's devices, risks and helm, by radio: to one who watches, when there is airtime."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from daemon.base.clock import Every, now
from daemon.datalink.commands import Command, DeviceReport, HelmReport, RiskReport, Watch
from daemon.datalink.radio import Radio
from daemon.datalink.sentences import Sentence

STEP_S, REFRESH_S = 0.25, 4.0
MOST_WAITING = 2  # sentences of any kind, so soundings go first
MOST_ITEMS, LONGEST_REASON = 64, 80
RISK_STEP = 0.25  # a smaller change waits for its turn


class TelemetrySender:
    """The sender reports devices, risks and the helm to the node that has asked."""

    def __init__(self, radio: Radio, status: Callable[[], dict[str, Any]]) -> None:
        self._radio, self._status = radio, status
        self._watcher, self._until_s, self._sent_s = "", -math.inf, -math.inf
        self._told: dict[str, object] = {}  # the gist of each item, longest ago first
        radio.on(Watch, self._watch)

    async def run(self) -> None:
        async for time_s in Every(STEP_S):
            if (
                time_s < self._until_s
                and len(self._radio.peers[self._watcher].outbox) < MOST_WAITING
            ):
                self._tell_one(time_s)

    def _watch(self, watch: Watch, sentence: Sentence) -> None:
        if watch.afresh or sentence.sender != self._watcher:
            self._told = {}
        self._watcher, self._until_s = sentence.sender, now() + watch.seconds

    def _tell_one(self, time_s: float) -> None:
        items = {key: (gist, report) for key, gist, report in _items(self._status())}
        due = [key for key, (gist, _) in items.items() if self._told.get(key, self) != gist]
        if due or time_s - self._sent_s >= REFRESH_S:
            key = next(iter(due or self._told))
            self._told.pop(key, None)
            self._told[key], report = items[key]
            self._radio.send(self._watcher, report)
            self._sent_s = time_s


def _items(status: dict[str, Any]) -> Iterator[tuple[str, object, Command]]:
    mission = status["mission"] or {}
    helm = HelmReport(**status["authority"], kind=mission.get("kind"), state=mission.get("state"))
    yield "helm", helm, helm
    for name, device in status["devices"].items():
        said = {"health": device["health"], "reason": device["reason"][:LONGEST_REASON]}
        yield f"device {name}", said, DeviceReport(name=name, age_s=device["age_s"], **said)
    for name, risk in status["risk"]["assessors"].items():
        report = RiskReport(name=name, risk=risk["risk"], reason=risk["reason"][:LONGEST_REASON])
        yield f"risk {name}", (risk["risk"] // RISK_STEP, risk["blind"]), report


class TelemetryReceiver:
    """The receiver keeps what the other nodes have last reported."""

    def __init__(self, radio: Radio) -> None:
        self._of: dict[str, dict[str, Any]] = {}
        self._heard_s: dict[str, float] = {}
        for kind in (DeviceReport, RiskReport, HelmReport):
            radio.on(kind, self._hear)

    def of(self, node: str) -> dict[str, Any] | None:
        if node not in self._of:
            return None
        return self._of[node] | {"age_s": round(now() - self._heard_s[node], 1)}

    def _hear(self, report: Command, sentence: Sentence) -> None:
        known = self._of.setdefault(sentence.sender, {"helm": None, "devices": {}, "risks": {}})
        self._heard_s[sentence.sender], fields = now(), report.model_dump()
        if isinstance(report, HelmReport):
            known["helm"] = fields
            return
        items = known["devices" if isinstance(report, DeviceReport) else "risks"]
        if len(items) < MOST_ITEMS or fields["name"] in items:
            name = fields.pop("name")
            items[name] = fields
