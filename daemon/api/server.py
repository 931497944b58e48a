"""Serves the control API on a Unix socket that only its owner and group can open."""

import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

import anyio
import uvicorn

from daemon.api.routes import make_app
from daemon.base.errors import GrebeError, describe
from daemon.base.state_dir import SOCKET, socket_address
from daemon.node import Node


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config) -> None:
        super().__init__(config)
        self.stopping = anyio.Event()

    async def main_loop(self) -> None:
        await self.stopping.wait()  # uvicorn's own would wake ten times a second

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # signals are the daemon's, which must make the vehicle safe


@asynccontextmanager
async def serving(node: Node) -> AsyncIterator[None]:
    state_dir = node.config.node.state_dir
    config = uvicorn.Config(
        make_app(node),
        http="h11",
        ws="none",
        lifespan="off",
        log_config=None,
        access_log=False,
        timeout_graceful_shutdown=1,
    )
    server = _Server(config)
    with socket.socket(socket.AF_UNIX) as listener:
        try:
            (state_dir / SOCKET).unlink(missing_ok=True)  # we hold the lock, so it is a dead one
            with socket_address(state_dir) as address:
                listener.bind(address)
            (state_dir / SOCKET).chmod(0o660)
        except OSError as error:
            raise GrebeError(f"cannot make {state_dir / SOCKET}: {describe(error)}") from None
        listener.listen()
        try:
            async with anyio.create_task_group() as group:
                group.start_soon(server.serve, [listener])
                try:
                    yield
                finally:
                    server.stopping.set()
        finally:
            (state_dir / SOCKET).unlink(missing_ok=True)
