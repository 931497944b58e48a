"""What the drivers of sondes share: presets, and a channel for each value."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, NamedTuple, Self

from pydantic import Field, model_validator

from daemon.base.errors import suggest
from daemon.devices.driver import DeviceSettings
from daemon.measurements.quantities import parse_channel
from daemon.messages.water import Scan

MISSED_POLLS = 3


class Channel(NamedTuple):
    """A channel is one of a sonde's values. With no unit, it is in its quantity's standard one."""

    name: str
    unit: str | None = None

    @classmethod
    def parse(cls, text: str) -> Self:
        return cls(*parse_channel(text))


class SondeSettings(DeviceSettings):
    """A preset supplies keys, and any that are also given overrule it."""

    presets: ClassVar[Mapping[str, Mapping[str, Any]]]
    preset: str | None = None
    interval_s: float = Field(default=1.0, ge=0.1, le=180)
    missing: list[float] = Field(default_factory=list)  # the values that stand for none

    @model_validator(mode="before")
    @classmethod
    def _apply_preset(cls, table: Any) -> Any:
        if not isinstance(table, Mapping):
            return table
        if (name := table.get("preset")) is not None:
            if not isinstance(name, str) or name not in cls.presets:
                raise ValueError(f"preset: there is no {name!r}; {suggest(str(name), cls.presets)}")
            table = {**cls.presets[name], **table}
        interval_s = table.get("interval_s", 1.0)
        is_sane = isinstance(interval_s, int | float) and 0 < interval_s <= 180
        return {"stale_s": max(MISSED_POLLS * interval_s, 5.0) if is_sane else 5.0, **table}


def check_distinct(channels: Iterable[str], key: str) -> None:
    names = [Channel.parse(each).name for each in channels]
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"{key}: {twice[0]} is there twice; name one otherwise, as {twice[0]}_2")


def scan_of(
    values: Iterable[tuple[Channel, float]], missing: list[float], suspect: Iterable[str] = ()
) -> list[Scan]:
    """There is none if no value is known."""
    known = [(c, value) for c, value in values if math.isfinite(value) and value not in missing]
    units = {channel.name: channel.unit for channel, _ in known if channel.unit is not None}
    scan = Scan({channel.name: value for channel, value in known}, units, tuple(suspect))
    return [scan] if known else []
