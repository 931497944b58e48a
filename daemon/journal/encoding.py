"""Turns any value into JSON, so that a plug-in's odd type costs no record."""

import json
import math
from collections.abc import Mapping
from typing import Any

DEEPEST = 50
_SEPARATORS = (",", ":")
_quick = json.JSONEncoder(separators=_SEPARATORS).encode


def encode(value: Any) -> str:
    try:
        return _quick(value)
    except (TypeError, ValueError, RecursionError):
        return _quick(plain(value))


def encode_in_steps(value: Any) -> str:
    """For a large value. The quick encoder keeps the interpreter's lock, and so stops the loop."""
    return "".join(json.JSONEncoder(separators=_SEPARATORS, default=plain).iterencode(value))


def plain(value: Any, depth: int = 0) -> Any:
    """The value in JSON's own types. A number that is not finite is unknown."""
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if depth > DEEPEST:
        return None
    if isinstance(value, Mapping):
        return {str(key): plain(each, depth + 1) for key, each in value.items()}
    if isinstance(value, list | tuple | set | frozenset):
        return [plain(each, depth + 1) for each in value]
    if hasattr(value, "tolist"):  # numpy's numbers and arrays
        return plain(value.tolist(), depth + 1)
    return str(value)
