"""A mission as a few short sentences. Outlines are most of it, and are packed to a centimetre."""

import json
import zlib
from base64 import urlsafe_b64decode, urlsafe_b64encode
from itertools import pairwise
from typing import Any

from daemon.base.errors import BadInput, GrebeError
from daemon.base.files import MEGABYTE
from daemon.datalink.commands import LONGEST_TEXT, Command, Part, Start
from daemon.datalink.packing import pack_step, unpack

MOST_PARTS = 1500
LARGEST_BYTES = 2 * MEGABYTE
_PER_DEGREE, _OUTLINE = 10**7, "~"


def to_sentences(mission: dict[str, Any]) -> list[Command]:
    data = zlib.compress(json.dumps(_packed(mission), separators=(",", ":")).encode(), 9)
    text = urlsafe_b64encode(data).decode()
    texts = [text[at : at + LONGEST_TEXT] for at in range(0, len(text), LONGEST_TEXT)]
    parts = [Part(index=index, text=each) for index, each in enumerate(texts, 1)]
    return [*parts, Start(digest=zlib.crc32(text.encode()))]


class MissionAssembler:
    """The assembler joins the parts of an uploaded mission, and checks their digest."""

    def __init__(self) -> None:
        self._texts: list[str] = []

    def add(self, part: Part) -> None:
        if part.index == 1:
            self._texts = []
        if len(self._texts) < MOST_PARTS:
            self._texts.append(part.text)

    def finish(self, digest: int) -> Any:
        text, self._texts = "".join(self._texts), []
        if zlib.crc32(text.encode()) != digest:
            raise GrebeError("the mission did not arrive whole; start it again")
        try:
            data = zlib.decompressobj().decompress(urlsafe_b64decode(text), LARGEST_BYTES)
            return json.loads(data, object_hook=_unpacked)
        except (ValueError, TypeError, RecursionError, zlib.error) as error:
            raise BadInput(f"the mission cannot be read: {error}") from None


def _packed(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _packed(each) for key, each in value.items()}
    if not isinstance(value, list | tuple):
        return value
    if value and all(_is_position(each) for each in value):
        rows = [(0, 0), *([round(x * _PER_DEGREE) for x in each] for each in value)]
        return {_OUTLINE: "".join(pack_step(*pair) for pair in pairwise(rows))}
    return [_packed(each) for each in value]


def _is_position(value: Any) -> bool:
    is_pair = isinstance(value, list | tuple) and len(value) == 2
    return is_pair and all(isinstance(x, float) and abs(x) <= 360 for x in value)


def _unpacked(table: dict[str, Any]) -> Any:
    if list(table) != [_OUTLINE]:
        return table
    return [[x / _PER_DEGREE for x in row] for row in unpack((0, 0), table[_OUTLINE])]
