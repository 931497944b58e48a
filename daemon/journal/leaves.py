"""Reads records straight from a journal's leaf pages, when the pages that lead to them are lost.

The layout is that of SQLite's "Database File Format". Records never change once they are written,
so even a page that is no longer in use holds true ones.
"""

import math
import struct
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import Any, BinaryIO, NamedTuple

TABLE_LEAF, HEADER_BYTES = 13, 8
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8}
_CONSTANTS = {0: None, 8: 0, 9: 1}
_FLOAT, _FIRST_TEXT = 7, 13
# These also come of another table's row, which has fewer columns.
_MALFORMED = (IndexError, KeyError, TypeError, ValueError, struct.error)


class Row(NamedTuple):
    """These are the columns of the table `records`."""

    id: int
    run: int
    time_s: float
    wall_s: float
    wall_trusted: int
    source: str
    type: str
    event: int
    data: str


class Leaves:
    """This finds the leaf pages of `records`, and gives their rows in order."""

    def __init__(self, file: BinaryIO, page_bytes: int) -> None:
        self._file, self._page_bytes = file, page_bytes
        numbers = range(2, Path(file.name).stat().st_size // page_bytes + 1)
        pages = ((self._rows_of(number), number) for number in numbers)
        # One damaged number cannot move a median, nor hide the pages that follow.
        self._pages = sorted((median(row.id for row in rows), n) for rows, n in pages if rows)

    def rows(self, after: int) -> Iterator[Row]:
        for (_, number), (limit, _) in pairwise([*self._pages, (math.inf, 0)]):
            for row in self._rows_of(number) if limit > after else ():
                if after < row.id <= limit:
                    after = row.id
                    yield row

    def _page(self, number: int) -> bytes:
        self._file.seek((number - 1) * self._page_bytes)
        return self._file.read(self._page_bytes)

    def _rows_of(self, number: int) -> list[Row]:
        page, rows = self._page(number), []
        for cell in range(int.from_bytes(page[3:5]) if page[0] == TABLE_LEAF else 0):
            with suppress(*_MALFORMED):
                (offset,) = struct.unpack_from(">H", page, HEADER_BYTES + 2 * cell)
                rows.append(self._row_at(page, offset))
        return rows

    def _row_at(self, page: bytes, offset: int) -> Row:
        size, offset = _varint(page, offset)
        number, offset = _varint(page, offset)
        _, run, time_s, wall_s, *rest = _values(self._payload(page, offset, size))
        return Row(number, run, float(time_s), float(wall_s), *rest)

    def _payload(self, page: bytes, offset: int, size: int) -> bytes:
        """What does not fit on the page goes on along a chain of overflow pages."""
        most, least = len(page) - 35, (len(page) - 12) * 32 // 255 - 23
        if size <= most:
            return page[offset : offset + size]
        local = least + (size - least) % (len(page) - 4)
        end = offset + (local if local <= most else least)
        payload, following, seen = page[offset:end], int.from_bytes(page[end : end + 4]), {0}
        while len(payload) < size:
            if following in seen or not (more := self._page(following)):
                raise ValueError("the chain is broken")
            seen.add(following)
            payload, following = payload + more[4:], int.from_bytes(more[:4])
        return payload[:size]


def _varint(data: bytes, offset: int) -> tuple[int, int]:
    """Its value, and the offset after it."""
    value = 0
    for at in range(offset, offset + 8):
        value = value << 7 | data[at] & 0x7F
        if data[at] < 0x80:
            return value, at + 1
    raise ValueError("no journal has so large a number")


def _values(payload: bytes) -> Iterator[Any]:
    header_end, at = _varint(payload, 0)
    body = header_end
    while at < header_end:
        serial_type, at = _varint(payload, at)
        if serial_type in _CONSTANTS:
            yield _CONSTANTS[serial_type]
        elif serial_type == _FLOAT:
            yield struct.unpack_from(">d", payload, body)[0]
            body += 8
        elif serial_type >= _FIRST_TEXT and serial_type % 2:
            yield payload[body : (body := body + (serial_type - _FIRST_TEXT) // 2)].decode()
        else:
            end = body + _INTEGER_BYTES[serial_type]
            yield int.from_bytes(payload[body : (body := end)], signed=True)
    if body != len(payload):
        raise ValueError("the row is not whole")
