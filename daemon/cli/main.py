"""The grebe command: finds subcommands as plugins, and turns errors into exit statuses."""

import atexit
import gc
import os
import sys
import warnings

import click

from daemon.base.errors import GrebeError, describe, suggest
from daemon.base.plugins import load_plugin, plugin_names


class _PluginGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return plugin_names("command")

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in (names := plugin_names("command")):
            ctx.fail(f"no such command '{cmd_name}'; {suggest(cmd_name, names)}")
        command: click.Command = load_plugin("command", cmd_name)
        return command


@click.group(
    cls=_PluginGroup,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Example: grebe status --watch",
)
@click.version_option(package_name="grebe")
def grebe() -> None:
    """Run, command and simulate robots that work on lakes and rivers."""


def _one_line(message: Warning | str, *_: object, **__: object) -> str:
    return f"warning: {message}\n"


def main() -> None:
    warnings.formatwarning = _one_line
    atexit.register(gc.freeze)  # a last search for garbage would only delay the exit
    try:
        grebe(prog_name="grebe")
    except (GrebeError, OSError, ExceptionGroup) as raised:
        error: Exception = raised
        while isinstance(error, ExceptionGroup):
            error = error.exceptions[0]
        if not isinstance(error, GrebeError | OSError):
            raise
        if isinstance(error, BrokenPipeError):  # the reader, such as `head`, has had enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return
        click.echo(f"error: {describe(error)}", err=True)
        sys.exit(getattr(error, "exit_status", 1))
