"""Libraries that only some users install."""

from importlib.util import find_spec

from daemon.base.errors import GrebeError


def require(module: str, extra: str) -> None:
    if find_spec(module) is None:
        raise GrebeError(
            f"this needs {module}; install it from Grebe's folder with pip install '.[{extra}]'"
        )
