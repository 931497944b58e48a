"""Every type of message by name, for what reads journals or lets users name one."""

from importlib import import_module

from daemon.messages.base import Message, type_name

_MODULES = (
    "messages.orders",
    "messages.targets",
    "messages.deck",
    "datalink.sentences",
    "messages.laser",
    "messages.sampling",
)


def message_types() -> dict[str, type[Message]]:
    """Grebe's own, and those of any plugin that has been loaded."""
    for module in _MODULES:
        import_module(f"daemon.{module}")
    kinds = [Message]
    for kind in kinds:
        kinds += kind.__subclasses__()
    # A dataclass with slots is made twice, and the second is the real one.
    return {type_name(kind): kind for kind in kinds if "__slots__" in vars(kind)}
