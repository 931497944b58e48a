"""`grebe run`: the daemon in the foreground."""

import signal
import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import click

from daemon.cli.options import config_option

if TYPE_CHECKING:
    from daemon.config import Config


@click.command(epilog="Example: grebe run -c config.toml")
@config_option
def run(config: Path) -> None:
    """Run the daemon. SIGTERM makes the vehicle safe, then exits."""
    if not sys.stderr.isatty():
        _import_structlog_bare()
    import anyio

    from daemon.base.logs import configure_logs
    from daemon.config import load_config

    configure_logs(sys.stderr)
    anyio.run(_serve, load_config(config), config)


def _import_structlog_bare() -> None:
    """It would load what it can for colours on a terminal, which costs a service 7 MB."""
    hidden = [name for name in ("rich", "greenlet") if name not in sys.modules]
    sys.modules.update(cast(Any, dict.fromkeys(hidden)))  # None makes an import fail
    try:
        import structlog  # noqa: F401
    finally:
        for name in hidden:
            del sys.modules[name]


async def _serve(config: "Config", path: Path) -> None:
    import anyio
    import structlog

    from daemon.api.server import serving
    from daemon.console.process import run_console_process
    from daemon.host.computer import Host
    from daemon.host.supervision import supervise
    from daemon.host.watchdog import feed_watchdog, notify
    from daemon.node import running_node

    log = structlog.get_logger()
    with anyio.open_signal_receiver(signal.SIGTERM, signal.SIGINT, signal.SIGHUP) as signals:
        async with (
            running_node(config, Host()) as node,
            serving(node),
            anyio.create_task_group() as group,
        ):
            log.info("ready", node=config.node.name, state_dir=str(config.node.state_dir))
            notify("READY=1")
            group.start_soon(supervise, node.bus, "watchdog", partial(feed_watchdog, node.progress))
            if config.console:
                group.start_soon(supervise, node.bus, "console", partial(run_console_process, path))
            received = await anext(signals)
            node.shut_down()
            notify("STOPPING=1")
            log.info("stopping", signal=received.name)
            group.cancel_scope.cancel()
