"""Reads files as people save them, and writes files that are whole or absent."""

import codecs
import mmap
import os
import shutil
import stat
import tempfile
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from typing import Any

from daemon.base.errors import BadInput

MEGABYTE = 2**20
HEAD_BYTES = 2**16
TOML_LIMIT_BYTES = 4 * MEGABYTE
_MARKS = (  # UTF-32 first: its little-endian mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def check_size(name: object, size_bytes: int, limit_bytes: int) -> None:
    if size_bytes > limit_bytes:
        raise BadInput(f"{name}: larger than the limit of {limit_bytes // MEGABYTE} MB")


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    try:
        check_size(path, path.stat().st_size, limit_bytes)
        with path.open("rb") as file:
            data = file.read(limit_bytes + 1)  # a pipe or a device has no size to check
    except OSError as error:
        raise BadInput(f"{path}: {error.strerror}") from None
    check_size(path, len(data), limit_bytes)
    return data


@contextmanager
def mapped(path: Path, limit_bytes: int) -> Iterator[mmap.mmap]:
    """The bytes of a file that may be larger than the memory."""
    try:
        check_size(path, path.stat().st_size, limit_bytes)
        with path.open("rb") as file:
            data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    except OSError as error:
        raise BadInput(f"{path}: {error.strerror}") from None
    except ValueError:
        raise BadInput(f"{path}: the file is empty") from None
    with data:
        yield data


def read_head(path: Path) -> bytes:
    """Enough to tell a file's format by. A pipe gives nothing, since it can be read only once."""
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            return b""
        with path.open("rb") as file:
            return file.read(HEAD_BYTES)
    except OSError as error:
        raise BadInput(f"{path}: {error.strerror}") from None


def detect_encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[:400:2].count(0), head[1:400:2].count(0)
    if max(even, odd) > len(head[:400]) / 4 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        # Code pages agree on digits and keys, so a wrong guess can only garble a label.
        return "cp1252"
    return "utf-8"


def decode_text(data: bytes) -> str:
    text = data.decode(detect_encoding(data), errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a\x00")


def read_toml(path: Path) -> dict[str, Any]:
    text = decode_text(read_bytes(path, TOML_LIMIT_BYTES))
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise BadInput(f"{path}: not valid TOML: {error}{_quote_line(text, error)}") from None
    except RecursionError:
        raise BadInput(f"{path}: not valid TOML: nested too deeply") from None


def packaged_toml(package: str, name: str) -> dict[str, Any]:
    return tomllib.loads(files(package).joinpath(name).read_text("utf-8"))


def _quote_line(text: str, error: tomllib.TOMLDecodeError) -> str:
    number = str(error).rpartition("at line ")[2].partition(",")[0]
    if not number.isdigit():
        return ""
    line = text.split("\n")[int(number) - 1].strip()[:120]
    return f": {line}" if line.expandtabs().isprintable() else ": that line is not text"


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """Give a scratch folder whose files move into `folder` only once all are written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".partial-", dir=folder))
    except OSError as error:
        raise BadInput(f"cannot write to {folder}: {error.strerror}") from None
    try:
        yield scratch
        written = sorted(scratch.iterdir())
        for path in written:
            if (folder / path.name).is_dir():
                raise BadInput(f"cannot write {folder / path.name}: it is a folder")
            with path.open("rb") as file:
                os.fsync(file.fileno())
        for path in written:
            path.replace(folder / path.name)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
