"""Every type of message by name, for what reads journals or lets users name one."""

from dataclasses import MISSING, fields
from functools import cache
from importlib import import_module
from pkgutil import iter_modules
from warnings import warn

import daemon.messages
from daemon.base.plugins import PluginWarning, load_plugins
from daemon.messages.base import ENVELOPE, Message, type_name


def message_types() -> dict[str, type[Message]]:
    """Grebe's own, those that plug-ins register, and those of any plug-in that is loaded."""
    load_plugins("message")
    named: dict[str, type[Message]] = {}
    for kind in sorted(_loaded(), key=lambda each: not _is_own(each)):
        first = named.setdefault(type_name(kind), kind)
        if first is not kind:
            _warn_of(kind, f"has the name of a message in {first.__module__}; rename it")
        for field in sorted(kind.__dataclass_fields__.keys() & ENVELOPE):
            _warn_of(kind, f"has the field {field}, as every record does; it reads as own_{field}")
    return named


@cache
def own_fields() -> dict[str, tuple[frozenset[str], frozenset[str]]]:
    """For each of Grebe's own types: all of its fields, and those that have no default."""
    return {
        type_name(kind): (
            frozenset(each.name for each in fields(kind)),
            frozenset(e.name for e in fields(kind) if e.default is e.default_factory is MISSING),
        )
        for kind in filter(_is_own, _loaded())
    }


def _loaded() -> list[type[Message]]:
    for module in iter_modules(daemon.messages.__path__):
        import_module(f"daemon.messages.{module.name}")
    kinds = [Message]
    for kind in kinds:
        kinds += kind.__subclasses__()
    # A dataclass with slots is made twice. The second is the real one, and replaces the first.
    return list({(kind.__module__, kind.__name__): kind for kind in kinds}.values())


def _is_own(kind: type[Message]) -> bool:
    return kind.__module__.startswith("daemon.")


def _warn_of(kind: type[Message], fault: str) -> None:
    warn(f"{kind.__module__}.{kind.__name__} {fault}", PluginWarning, stacklevel=1)
