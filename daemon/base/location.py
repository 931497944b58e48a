"""Finds a node's configuration and state directory without validating the rest."""

import os
from pathlib import Path

from daemon.base.errors import BadInput
from daemon.base.files import read_toml

DEFAULT_STATE_DIR = "state"
SEARCHED = (Path("config.toml"), Path("/etc/grebe/config.toml"))
UNIT = Path("scripts/grebe.service")


def find_config(given: Path | None) -> Path:
    if given is not None:
        return given
    if named := os.environ.get("GREBE_CONFIG"):
        return Path(named)
    for path in reversed(SEARCHED) if _is_in_another_checkout() else SEARCHED:
        if os.path.exists(path):  # noqa: PTH110 (Path.exists raises if a folder is closed to us)
            return path
    raise BadInput(
        "no configuration: give -c FILE, set GREBE_CONFIG, or put one at "
        + " or ".join(map(str, SEARCHED))
    )


def _is_in_another_checkout() -> bool:
    """The service is installed from a checkout, whose sample must not hide the real file."""
    is_checkout = os.path.exists(UNIT)  # noqa: PTH110
    return is_checkout and Path(__file__).resolve().parents[2] != Path.cwd().resolve()


def find_state_dir(config: Path) -> Path:
    """So that `grebe mission stop` is quick, and works while the file has a mistake elsewhere."""
    node = read_toml(config).get("node")
    if not isinstance(node, dict):
        raise BadInput(f"{config}: node: is required, as a table")
    state_dir = node.get("state_dir", DEFAULT_STATE_DIR)
    if not isinstance(state_dir, str):
        raise BadInput(f"{config}: node.state_dir: should be a path in quotes")
    return config.absolute().parent / Path(state_dir).expanduser()
