"""Works out what a copter offers and which keys it takes, from its list of payloads."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

from pydantic import Field, create_model

from daemon.base.errors import BadInput, suggest
from daemon.base.plugins import load_plugin, plugin_names
from daemon.base.settings import merge_tables
from missions.vehicles.copter.payload import Payload

_JOINED = ("actions", "requests", "usual_drivers", "figures")


def checked_names(names: Any) -> tuple[str, ...]:
    """BadInput says what is wrong with `vehicle.payloads`, if anything is."""
    known = plugin_names("payload")
    if not isinstance(names, list | tuple) or not all(isinstance(each, str) for each in names):
        raise BadInput(f"payloads: should be a list of names, from {', '.join(known)}")
    for name in names:
        if name not in known:
            raise BadInput(f"payloads: unknown payload '{name}'; {suggest(name, known)}")
        if names.count(name) > 1:
            raise BadInput(f"payloads: {name} is listed twice")
    for name in names:
        load_plugin("payload", name).check_order(list(names))
    return tuple(names)


def declarations(copter: Any, names: Sequence[str]) -> dict[str, Any]:
    """The class attributes of a copter that carries these. An earlier payload's risks prevail."""
    payloads: list[type[Payload]] = [load_plugin("payload", name) for name in names]
    parts = copter, *payloads
    joined = {
        key: tuple(dict.fromkeys(item for part in parts for item in getattr(part, key)))
        for key in _JOINED
    }
    settings = create_model(
        "CopterSettings",
        __base__=(*(payload.settings_type for payload in payloads), copter.settings_type),
        payloads=(list[str], Field(default_factory=lambda: list(names))),
    )
    risks = (payload.default_risk for payload in reversed(payloads))
    return joined | {
        "payload_types": tuple(payloads),
        "settings_type": settings,
        "default_risk": reduce(merge_tables, risks, copter.default_risk),
        "step_s": min(part.step_s for part in parts),
    }
