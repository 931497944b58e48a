"""Errors that reach the user as a message and an exit status, never as a traceback."""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches

# What a plug-in may raise without ending the node. Some libraries call sys.exit on an error.
# A task group wraps that in a BaseExceptionGroup, which never holds only a cancellation.
FAULTS = (Exception, SystemExit, BaseExceptionGroup)


class GrebeError(Exception):
    """The job failed, or was refused."""

    exit_status = 1


class BadInput(GrebeError):
    """What the user gave is wrong; the message names the file, the place and the cause."""

    exit_status = 2


class InputWarning(UserWarning):
    """What the user gave was repaired, or was read in one of two possible ways."""


def warn_of_input(text: str) -> None:
    warnings.warn(text, InputWarning, stacklevel=1)


def suggest(word: str, known: Iterable[str]) -> str:
    """Name the nearest known word, or list them all when none is near."""
    choices = sorted(known)
    if nearest := get_close_matches(word.lower(), choices, n=1):
        return f"did you mean '{nearest[0]}'?"
    return f"choose from {', '.join(choices)}" if choices else "there are none to choose from"


def _root_of(error: BaseException) -> BaseException:
    """A task group wraps the error that ended it."""
    while isinstance(error, BaseExceptionGroup):
        error = error.exceptions[0]
    return error


def is_refusal(error: BaseException) -> bool:
    """Grebe raised it on purpose, so its message says all that a traceback would."""
    return isinstance(_root_of(error), GrebeError)


def describe(error: BaseException) -> str:
    """One line on why something failed, fit for a status display."""
    error = _root_of(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, GrebeError | OSError) and str(error):
        return str(error)
    return f"{type(error).__name__}: {error}"
