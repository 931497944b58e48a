"""The [fleet] table, which is the same on every node but for its triggers."""

import shutil
from collections.abc import Iterator
from dataclasses import fields
from typing import Annotated, Self

from pydantic import Field, model_validator

from daemon.base.errors import BadInput, suggest
from daemon.base.files import decode_text, read_bytes
from daemon.base.plugins import Kind, load_plugin, plugin_names
from daemon.base.settings import Name, RelativePath, Settings, accepted_by
from daemon.datalink.commands import Send, known_commands, parse_typed
from daemon.datalink.sentences import EVERYONE
from daemon.messages.water import Measurement

SHORTEST_KEY = 16
_TAKE_EVENTS: tuple[Kind, ...] = ("mission", "vehicle")
STATION_SHARE = 1 / 3
SPENT_SHARE = 0.92  # the rest allows for a line from each node that is already on the air
MEASURED = "measurement"
LINK_EVENTS = ("link_lost", "link_restored")


class TriggerSettings(Settings):
    """These are the keys of one [[fleet.on]] table."""

    event: str
    node: Name | None = None
    equal: dict[str, str | float] = Field(default_factory=dict)
    below: dict[str, float] = Field(default_factory=dict)
    above: dict[str, float] = Field(default_factory=dict)
    send: list[Annotated[str, accepted_by(parse_typed)]] = Field(default_factory=list)
    to: Name | None = None  # by default the node that the event came from
    mission: str | None = None
    run: list[str] = Field(default_factory=list)

    @model_validator(mode="after")
    def _check(self) -> Self:
        events = _fields_of_events()
        if self.event not in events:
            raise ValueError(f"unknown event '{self.event}'; {suggest(self.event, events)}")
        known = events[self.event]
        for name in (*self.equal, *self.below, *self.above):
            if name not in known:
                raise ValueError(f"{self.event} has no field '{name}'; {suggest(name, known)}")
        for name in (*self.below, *self.above):
            if "str" in str(known[name]):
                raise ValueError(f"{name} is no number, so only `equal` can test it")
        if self.event == MEASURED and "quantity" not in self.equal:
            raise ValueError('name what is measured, as in equal = { quantity = "chlorophyll" }')
        if not (self.send or self.mission or self.run):
            raise ValueError("give it something to do: send, mission or run")
        return self


def _fields_of_events() -> dict[str, dict[str, object]]:
    """With the type of each field."""
    events: dict[str, dict[str, object]] = {
        word.lower(): {name: each.annotation for name, each in kind.model_fields.items()}
        for word, kind in known_commands().items()
        if kind.role != "link"
    }
    events[MEASURED] = {each.name: each.type for each in fields(Measurement)}
    return events | {name: {} for name in LINK_EVENTS}


class FleetSettings(Settings):
    """These are the keys of [fleet]."""

    station: Name = "ONSHORE"
    vehicles: list[Name] = Field(min_length=1, max_length=24)
    key_file: RelativePath | None = None
    without_key: bool = False
    bytes_per_second: float = Field(default=1000.0, ge=100, le=100_000)
    on: list[TriggerSettings] = Field(default_factory=list)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.without_key == (self.key_file is not None):
            raise ValueError(
                "give either key_file, or without_key = true to obey anyone within range"
            )
        if len({*self.nodes, EVERYONE}) <= len(self.nodes):
            raise ValueError(f"the station and each vehicle need different names, not {EVERYONE}")
        for name in (name for each in self.on for name in (each.node, each.to)):
            if name not in (None, EVERYONE, *self.nodes):
                raise ValueError(f"on: there is no node {name}; the fleet is {self.roll}")
        return self

    @property
    def nodes(self) -> list[str]:
        return [self.station, *self.vehicles]

    @property
    def roll(self) -> str:
        return ", ".join(self.nodes)

    def doubts(self) -> Iterator[str]:
        """Triggers that would fail when they fire."""
        for number, trigger in enumerate(self.on, 1):
            if trigger.run and not shutil.which(trigger.run[0]):
                yield f"fleet.on.{number}.run: there is no program {trigger.run[0]}"
            events = [
                each.event for each in map(parse_typed, trigger.send) if isinstance(each, Send)
            ]
            if trigger.mission and trigger.mission not in ("pause", "stop"):
                events.append(trigger.mission)
            for event in events:
                known = {
                    request
                    for kind in _TAKE_EVENTS
                    for name in plugin_names(kind)
                    for request in load_plugin(kind, name).requests
                }
                if event not in known:
                    yield f"fleet.on.{number}: no mission takes '{event}'; {suggest(event, known)}"

    def share_of(self, node: str) -> float:
        """In bytes a second. The shares are fixed, so no node need hear another to keep to them."""
        share = STATION_SHARE if node == self.station else (1 - STATION_SHARE) / len(self.vehicles)
        return SPENT_SHARE * share * self.bytes_per_second

    def read_key(self) -> bytes | None:
        if self.key_file is None:
            return None
        key = decode_text(read_bytes(self.key_file, 2**20)).strip()
        if len(key) < SHORTEST_KEY:
            raise BadInput(
                f"{self.key_file}: a key needs {SHORTEST_KEY} characters or more; "
                "make one with `openssl rand -hex 32`"
            )
        return key.encode()
