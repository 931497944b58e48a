"""The layout of a state directory, and the lock that keeps it to one daemon."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from daemon.base.errors import BadInput, GrebeError

JOURNAL = "journal.sqlite"
SOCKET = "control.sock"
LOCK = "daemon.lock"
_LONGEST_SOCKET_PATH = 100


def results_dir(state_dir: Path, mission: int) -> Path:
    return state_dir / "missions" / str(mission)


def next_mission_id(state_dir: Path, last: int) -> int:
    """A new journal counts from 1 again, but must not overwrite the results of the old one."""
    return next(n for n in count(last + 1) if not results_dir(state_dir, n).exists())


@contextmanager
def locked(state_dir: Path) -> Iterator[None]:
    """The kernel drops the lock with its process, so a crash leaves nothing to clear."""
    try:
        state_dir.mkdir(mode=0o750, parents=True, exist_ok=True)
        file = (state_dir / LOCK).open("a+")
    except OSError as error:
        raise BadInput(f"cannot use the state directory {state_dir}: {error.strerror}") from None
    with file:
        file.seek(0)
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise GrebeError(
                f"another daemon (process {file.read().strip() or 'unknown'}) is already "
                f"running on the state directory {state_dir}"
            ) from None
        file.truncate(0)
        try:
            os.write(file.fileno(), b"%d\n" % os.getpid())
        except OSError:  # the number is a courtesy, and a full disk must not stop the daemon
            file.truncate(0)
        yield


@contextmanager
def socket_address(state_dir: Path) -> Iterator[str]:
    """The control socket's path, by a short cut when it is too long for the kernel."""
    if len(os.fsencode(state_dir / SOCKET)) <= _LONGEST_SOCKET_PATH:
        yield str(state_dir / SOCKET)
        return
    folder = os.open(state_dir, os.O_RDONLY)
    try:
        yield f"/proc/self/fd/{folder}/{SOCKET}"
    finally:
        os.close(folder)
