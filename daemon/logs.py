"""Log lines: readable on a terminal, JSON anywhere else."""

import logging
from typing import TextIO

import structlog
from structlog.typing import Processor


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
        logger_factory=structlog.WriteLoggerFactory(stream),
    )
