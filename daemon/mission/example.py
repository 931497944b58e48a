"""The example file of each kind of mission."""

import sys
from importlib.resources import files

import tomli_w
from pydantic_core import to_jsonable_python

from daemon.base.plugins import load_plugin
from daemon.mission.base import MissionSettings


def example_of(kind: str) -> str:
    """The example.toml in the mission's package, or else one that is made from its settings."""
    return written_example(kind) or _from_settings(kind, load_plugin("mission", kind).settings_type)


def written_example(kind: str) -> str | None:
    if package := sys.modules[load_plugin("mission", kind).__module__].__package__:
        example = files(package).joinpath("example.toml")
        if example.is_file():
            return example.read_text("utf-8")
    return None


def _from_settings(kind: str, settings: type[MissionSettings]) -> str:
    defaults, notes = {"kind": kind}, ""
    for key, field in settings.model_fields.items():
        default = None if field.is_required() else field.get_default(call_default_factory=True)
        if default is not None:
            defaults.setdefault(key, to_jsonable_python(default, exclude_none=True, fallback=str))
        elif key != "kind":
            notes += f"# {key} is {'required' if field.is_required() else 'optional'}.\n"
    return notes + tomli_w.dumps(defaults)
