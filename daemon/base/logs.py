"""Log lines: readable on a terminal, JSON anywhere else."""

import logging
from contextlib import suppress
from typing import TextIO

import structlog
from structlog.typing import Processor


class _Writer:
    """A full disk or a closed pipe loses the line, and never stops the caller."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def info(self, line: str) -> None:
        with suppress(OSError):
            self._stream.write(line + "\n")
            self._stream.flush()

    warning = error = exception = critical = info


def configure_logs(stream: TextIO, stamp: Processor | None = None) -> None:
    """`stamp` adds the time to each line, in place of the wall clock's."""
    render: list[Processor] = (
        [structlog.dev.ConsoleRenderer(sort_keys=False)]
        if stream.isatty()
        else [structlog.processors.format_exc_info, structlog.processors.JSONRenderer()]
    )
    structlog.configure(
        processors=[
            structlog.contextvars.merge_contextvars,
            structlog.processors.add_log_level,
            stamp or structlog.processors.TimeStamper(fmt="iso"),
            *render,
        ],
        wrapper_class=structlog.make_filtering_bound_logger(logging.INFO),
        logger_factory=lambda *_: _Writer(stream),
    )
