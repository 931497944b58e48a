"""Lists what other programs can depend on. Run as a script, it prints that list for a release."""

import dataclasses
import inspect
import typing
from importlib.metadata import entry_points

import click
from pydantic import BaseModel

from daemon import extend
from daemon.cli.main import grebe

OURS = ("daemon.", "drivers.", "missions.")
SETTINGS_GROUPS = ("drivers", "assessors", "missions", "vehicles")
HOPS = 1  # from a name in `extend` to the types of its fields and arguments


def commands(command=grebe, name="grebe"):
    context = click.Context(command)
    yield f"command {name}"
    for parameter in command.params:
        for option in parameter.opts if isinstance(parameter, click.Option) else ():
            yield f"command {name} {option}"
            for choice in getattr(parameter.type, "choices", ()):
                yield f"command {name} {option} {choice}"
    for each in command.list_commands(context) if isinstance(command, click.Group) else ():
        yield from commands(command.get_command(context, each), f"{name} {each}")


def settings():
    for group in SETTINGS_GROUPS:
        for point in entry_points(group=f"grebe.{group}"):
            plugin = point.load()
            plugin = plugin.configured({}) if hasattr(plugin, "configured") else plugin
            yield from _keys(f"key {group}.{point.name}", plugin.settings_type)


def _keys(prefix, model):
    for name, field in model.model_fields.items():
        yield f"{prefix}.{name}"
        for kind in _types_in(field.annotation):
            if issubclass(kind, BaseModel):
                yield from _keys(f"{prefix}.{name}", kind)


def python_names():
    for name in extend.__all__:
        yield from _members(f"extend.{name}", getattr(extend, name), HOPS)


def _members(path, thing, hops):
    yield f"name {path}"
    if inspect.isfunction(thing):
        for place, name in enumerate(inspect.signature(thing).parameters):
            yield f"name {path}({place}: {name})"
    if not inspect.isclass(thing):
        return
    for name in _public_names(thing):
        member = inspect.getattr_static(thing, name, None)
        function = getattr(member, "__func__", member)
        yield from _members(f"{path}.{name}", function if inspect.isfunction(function) else None, 0)
    if dataclasses.is_dataclass(thing):
        for place, field in enumerate(dataclasses.fields(thing)):
            yield f"name {path}({place}: {field.name})"
    for name, kind in _reached(thing) if hops else ():
        yield from _members(f"{path}.{name}", kind, hops - 1)


def _public_names(kind):
    names = set()
    for base in kind.__mro__:
        if base.__module__.startswith(OURS):
            names |= {*vars(base), *vars(base).get("__annotations__", {})}
            code = getattr(vars(base).get("__init__"), "__code__", None)
            source = inspect.getsource(base) if code else ""
            names |= {name for name in code.co_names if f"self.{name}" in source} if code else set()
    return sorted(name for name in names if not name.startswith(("_", "model_")))


def _reached(kind):
    """The types of its fields, and those of its own methods' arguments."""
    hints = dict(vars(kind).get("__annotations__", {}))
    for name, member in vars(kind).items():
        if inspect.isfunction(member) and (name == "__init__" or not name.startswith("_")):
            hints |= member.__annotations__
    for name, hint in hints.items():
        yield from ((name, each) for each in _types_in(hint) if each.__module__.startswith(OURS))


def _types_in(hint):
    origin = typing.get_origin(hint) or hint
    if inspect.isclass(origin):
        yield origin
    for argument in typing.get_args(hint):
        yield from _types_in(argument)


def surface():
    return {*commands(), *settings(), *python_names()}


if __name__ == "__main__":
    print("\n".join(sorted(surface())))
