"""Finds drivers, missions and the like by name, and imports each only when it is used."""

from functools import cache
from importlib.metadata import EntryPoints, entry_points
from typing import Any, Literal

from daemon.base.errors import BadInput, suggest

Kind = Literal[
    "assessor",
    "command",
    "driver",
    "message",
    "mission",
    "painter",
    "payload",
    "radio_service",
    "transport",
    "vehicle",
]


@cache
def _installed() -> EntryPoints:
    found = entry_points()
    groups = sorted(group for group in found.groups if group.startswith("grebe."))
    return EntryPoints(point for group in groups for point in found.select(group=group))


def plugin_names(kind: Kind) -> list[str]:
    return sorted(_installed().select(group=f"grebe.{kind}s").names)


def load_plugin(kind: Kind, name: str) -> Any:
    for point in _installed().select(group=f"grebe.{kind}s", name=name):
        return point.load()
    raise BadInput(f"unknown {kind} '{name}'; {suggest(name, plugin_names(kind))}")


def load_plugins(kind: Kind) -> list[Any]:
    """All of a kind, in the order of their names."""
    return [load_plugin(kind, name) for name in plugin_names(kind)]
