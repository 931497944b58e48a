"""Draws a map's picture in a second process, which loads matplotlib while the map is made."""

import multiprocessing
import signal
import sys
import threading
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection
from typing import Any

PICTURE = "missions.processing.products.picture"


class Drawer:
    """Without a second process, or if that fails, the picture is drawn in this one."""

    def __init__(self) -> None:
        self._pipe: Connection | None = None
        self._arguments: tuple[Any, ...] = ()

    def fork(self) -> None:
        """That is safe only while there are no other threads."""
        if sys.platform == "linux" and threading.active_count() == 1 and PICTURE not in sys.modules:
            ours, theirs = multiprocessing.Pipe()
            with suppress(OSError), theirs:
                context = multiprocessing.get_context("fork")
                context.Process(target=_serve, args=(theirs, ours), daemon=True).start()
                self._pipe = ours

    def start(self, *arguments: Any) -> None:
        self._arguments = arguments
        if self._pipe:
            with suppress(OSError):
                self._pipe.send(arguments)

    def finish(self) -> None:
        if self._pipe:
            with suppress(OSError, EOFError), self._pipe:
                self._pipe.recv()
                return
        import_module(PICTURE).draw_map(*self._arguments)


def _serve(pipe: Connection, parents: Connection) -> None:
    """It ends quietly with its parent, which meets any fault again and reports it."""
    parents.close()
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    with suppress(Exception):
        picture = import_module(PICTURE)
        picture.warm_up()
        picture.draw_map(*pipe.recv())
        pipe.send(None)
