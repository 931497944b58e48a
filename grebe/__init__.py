"""Grebe for notebooks and other programs. Each name loads what it needs only when it is used."""

from collections.abc import Iterable, Iterator
from importlib import import_module
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from daemon.base.errors import BadInput, GrebeError, suggest

if TYPE_CHECKING:
    from grebe import extend

__all__ = ["BadInput", "GrebeError", "extend", "make_map", "plan", "read_journal"]
_Path = str | PathLike[str]


def make_map(paths: _Path | Iterable[_Path], out: _Path, **options: Any) -> dict[str, Any]:
    """Do as `grebe map` does, with its options as keywords, and return the summary.

    For example, `make_map("day1.csv", "map", area="lake.kml", shore_zero=True)`.
    """
    from grebe._options import parse_options
    from missions.processing.maps.command import map_command, map_files

    listed = paths if isinstance(paths, Iterable) and not isinstance(paths, str | dict) else [paths]
    files = [_path("paths", each) for each in listed]
    return map_files(**parse_options(map_command, files, options | {"out": out}))


def plan(area: _Path, out: _Path, **options: Any) -> dict[str, Any]:
    """Do as `grebe plan` does, with its options as keywords, and return the summary.

    For example, `plan("lake.kml", "a.plan", boats=2, speed=[0.7, 1.0], minutes=60)`.
    """
    from grebe._options import parse_options
    from missions.processing.plans.command import plan_area, plan_command

    return plan_area(**parse_options(plan_command, [_path("area", area)], options | {"out": out}))


def read_journal(state_dir: _Path, type: str | None = None) -> Iterator[dict[str, Any]]:
    """Yield the records that `grebe export` prints, or only those of one type.

    A damaged journal gives a warning, and then the records that can be read.
    """
    from daemon.journal import reader

    with reader.read_journal(place := _path("state_dir", state_dir), lambda _: None):
        return _records(place, type)  # a wrong folder is refused now, and not at the first record


def _records(place: Path, kind: str | None) -> Iterator[dict[str, Any]]:
    from warnings import warn

    from daemon.journal import reader
    from daemon.messages.catalogue import message_types

    with reader.read_journal(place, warn, is_thorough=True) as journal:
        is_empty = True
        for record in journal.records(kind):
            is_empty = False
            yield record
        if kind and is_empty and kind not in message_types():
            raise BadInput(f"{place}: no '{kind}' records; {suggest(kind, journal.types())}")


def _path(name: str, value: object) -> Path:
    if not isinstance(value, str | PathLike):
        raise BadInput(f"{name}: should be a path, not {type(value).__name__}")
    return Path(value).expanduser()


def __getattr__(name: str) -> ModuleType:
    if name == "extend":
        return import_module("grebe.extend")
    raise AttributeError(f"module 'grebe' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
