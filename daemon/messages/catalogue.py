"""Every type of message by name, for what reads journals or lets users name one."""

from importlib import import_module
from pkgutil import iter_modules
from warnings import warn

import daemon.messages
from daemon.base.plugins import PluginWarning, load_plugins
from daemon.messages.base import ENVELOPE, Message, type_name


def message_types() -> dict[str, type[Message]]:
    """Grebe's own, those that plug-ins register, and those of any plug-in that is loaded."""
    for module in iter_modules(daemon.messages.__path__):
        import_module(f"daemon.messages.{module.name}")
    load_plugins("message")
    kinds = [Message]
    for kind in kinds:
        kinds += kind.__subclasses__()
    # A dataclass with slots is made twice. The second is the real one, and replaces the first.
    real = {(kind.__module__, kind.__name__): kind for kind in kinds}.values()
    named: dict[str, type[Message]] = {}
    for kind in sorted(real, key=lambda each: not each.__module__.startswith("daemon.")):
        first = named.setdefault(type_name(kind), kind)
        if first is not kind:
            _warn_of(kind, f"has the name of a message in {first.__module__}; rename it")
        for field in sorted(kind.__dataclass_fields__.keys() & ENVELOPE):
            _warn_of(kind, f"has the field {field}, as every record does; it reads as own_{field}")
    return named


def _warn_of(kind: type[Message], fault: str) -> None:
    warn(f"{kind.__module__}.{kind.__name__} {fault}", PluginWarning, stacklevel=1)
