"""Every type of message by name, for what reads journals or lets users name one."""

from importlib import import_module
from pkgutil import iter_modules

import daemon.messages
from daemon.base.plugins import load_plugins
from daemon.messages.base import Message, type_name


def message_types() -> dict[str, type[Message]]:
    """Grebe's own, those that plug-ins register, and those of any plug-in that is loaded."""
    for module in iter_modules(daemon.messages.__path__):
        import_module(f"daemon.messages.{module.name}")
    load_plugins("message")
    kinds = [Message]
    for kind in kinds:
        kinds += kind.__subclasses__()
    # A dataclass with slots is made twice. The second is the real one, and replaces the first.
    return {type_name(kind): kind for kind in kinds}
