"""Does what [[fleet.on]] says when its event comes."""

import json
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import anyio
import structlog

from daemon.base.clock import now
from daemon.base.errors import describe
from daemon.datalink.commands import known_commands, parse_typed
from daemon.datalink.radio import Radio
from daemon.datalink.sentences import EVERYONE
from daemon.datalink.settings import MEASURED, TriggerSettings
from daemon.fleet.mission_control import MissionControl
from daemon.fleet.remote import STOP_MAX_AGE_S
from daemon.host.computer import Host
from daemon.measurements.positioner import OWN_MEASUREMENTS
from daemon.messages.base import Event, field_values
from daemon.messages.bus import Bus
from daemon.messages.events import LinkChanged
from daemon.messages.radio import Received
from daemon.messages.water import Flag, Measurement

PROGRAM_S = 10.0
REARMING = 10  # measurements in a row, or noise about a threshold would fire again and again
INBOX = 2048  # a boat that comes back within range delivers many at once
log = structlog.get_logger()


@dataclass(frozen=True, slots=True)
class Triggered(Event):
    """A trigger has fired."""

    trigger: int  # its place in the configuration, from 1
    event: str
    node: str


class Triggers:
    """This watches the radio and the sensors for each trigger's event, and then acts on it."""

    def __init__(self, radio: Radio, missions: MissionControl, bus: Bus, host: Host) -> None:
        self._radio, self._missions, self._bus, self._host = radio, missions, bus, host
        self._holding: dict[tuple[int, str], int] = {}  # with the misses that would end it
        self._one_program = anyio.CapacityLimiter(1)

    async def run(self) -> None:
        is_wanted = any(each.event == MEASURED for each in self._radio.settings.on)
        kinds = Received, LinkChanged, *[Measurement] * is_wanted
        with self._bus.subscribe("triggers", *kinds, limit=INBOX) as inbox:
            async with anyio.create_task_group() as group:
                while True:
                    for stamped in await inbox.take(now() + 60):
                        source = stamped.source
                        source = self._radio.name if source == OWN_MEASUREMENTS else source
                        event, node, fields = _as_event(stamped.message, source)
                        for number, trigger in enumerate(self._radio.settings.on, 1):
                            if self._fires(number, trigger, event, node, fields):
                                self._bus.publish(
                                    Triggered(trigger=number, event=event, node=node), "radio"
                                )
                                group.start_soon(self._act, trigger, node, fields)

    def _fires(
        self, number: int, trigger: TriggerSettings, event: str, node: str, fields: dict[str, Any]
    ) -> bool:
        if trigger.event != event or trigger.node not in (None, EVERYONE, node):
            return False
        if event == MEASURED and (
            fields["flag"] == Flag.FAIL or fields["quantity"] != trigger.equal["quantity"]
        ):
            return False
        numbers = {name: value for name, value in fields.items() if isinstance(value, int | float)}
        holds = (
            all(fields[name] == value for name, value in trigger.equal.items())
            and all(numbers.get(name, limit) < limit for name, limit in trigger.below.items())
            and all(numbers.get(name, limit) > limit for name, limit in trigger.above.items())
        )
        # A beacon or a sensor says the same thing every second, so only a change counts.
        kind, misses = known_commands().get(event.upper()), self._holding.get((number, node), 0)
        rearming = (
            REARMING if event == MEASURED else int(kind is not None and kind.role == "beacon")
        )
        self._holding[number, node] = rearming if holds else max(misses - 1, 0)
        return holds and not misses

    async def _act(self, trigger: TriggerSettings, node: str, fields: dict[str, Any]) -> None:
        radio = self._radio
        try:
            everyone = [name for name in radio.settings.vehicles if name != radio.name]
            for target in everyone if trigger.to == EVERYONE else [trigger.to or node]:
                for text in trigger.send:
                    radio.send(target, parse_typed(text), STOP_MAX_AGE_S)
            if trigger.mission:
                cause = f"{trigger.event} from {node}"
                verbs = {"pause": self._missions.pause, "stop": self._missions.stop}
                if verb := verbs.get(trigger.mission):
                    await verb(cause)
                else:
                    await self._missions.send(trigger.mission)
            if trigger.run:
                told = json.dumps({"event": trigger.event, "node": node} | fields)
                async with self._one_program:
                    await self._host.in_thread(partial(_run, trigger.run, told))
        except Exception as error:
            log.warning("trigger failed", on=trigger.event, reason=describe(error))


def _as_event(
    message: Received | LinkChanged | Measurement, source: str
) -> tuple[str, str, dict[str, Any]]:
    if isinstance(message, LinkChanged):
        return "link_restored" if message.up else "link_lost", message.node, {}
    if isinstance(message, Measurement):
        return MEASURED, source, field_values(message)
    return message.command.lower(), source, message.fields


def _run(program: Sequence[str], told: str) -> None:
    subprocess.run(program, input=told, text=True, timeout=PROGRAM_S, check=True)
