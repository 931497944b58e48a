"""Passes keywords through a command's own parser, so that both accept and refuse the same."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import click

from daemon.base.errors import BadInput, suggest


def parse_options(
    command: click.Command, arguments: Sequence[Any], keywords: Mapping[str, Any]
) -> dict[str, Any]:
    """A keyword is an option's name with underscores. None stands for its default."""
    options = {
        each.opts[0].removeprefix("--").replace("-", "_"): each
        for each in command.params
        if isinstance(each, click.Option) and each.name != "as_json"
    }
    words = []
    for name, value in keywords.items():
        if (option := options.get(name)) is None:
            raise BadInput(f"unknown option '{name}'; {suggest(name, options)}")
        if option.is_flag and value not in (True, False, None):
            raise BadInput(f"{name}: should be True or False, not {value!r}")
        if option.is_flag and value:
            words.append(option.opts[0])
        elif not option.is_flag and value is not None:
            values = _repeated(value) if option.multiple else [value]
            words += [f"{option.opts[0]}={_written(each)}" for each in values]
    try:
        context = command.make_context(command.name, [*words, "--", *map(_written, arguments)])
    except click.UsageError as error:
        raise BadInput(error.format_message()) from None
    return {name: value for name, value in context.params.items() if name != "as_json"}


def _repeated(value: Any) -> list[Any]:
    """An option that may be repeated takes one value, a list, or a dict of KEY=VALUE."""
    if isinstance(value, Mapping):
        return [f"{key}={_written(e)}" for key, some in value.items() for e in _repeated(some)]
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _written(value: Any) -> str:
    """No shell stands between, so a home folder's tilde is expanded here."""
    if isinstance(value, str | os.PathLike):
        return str(os.path.expanduser(value))  # noqa: PTH111 (it may not be a path at all)
    value = value.tolist() if hasattr(value, "tolist") else value  # numpy's numbers and arrays
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return ",".join(map(_written, value)) if isinstance(value, Iterable) else str(value)
