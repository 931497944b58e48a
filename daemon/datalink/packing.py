"""Rows of whole numbers as short text: each is its step from the row before, five bits a letter."""

from collections.abc import Iterator, Sequence

from daemon.base.errors import BadInput

LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_"
_MORE = 32


def pack_step(before: Sequence[int], row: Sequence[int]) -> str:
    letters = []
    for old, new in zip(before, row, strict=True):
        value = 2 * (new - old) if new >= old else 2 * (old - new) - 1
        while value >= _MORE:
            value, low = divmod(value, _MORE)
            letters.append(LETTERS[_MORE + low])
        letters.append(LETTERS[value])
    return "".join(letters)


def unpack(first: Sequence[int], text: str) -> Iterator[list[int]]:
    """The rows that follow `first`."""
    row, column, value, scale = list(first), 0, 0, 1
    for letter in text:
        if (digit := LETTERS.find(letter)) < 0 or scale > 2**50:
            raise BadInput("the packed numbers are damaged")
        value, scale = value + digit % _MORE * scale, scale * _MORE
        if digit < _MORE:
            row[column] += -(value + 1) // 2 if value % 2 else value // 2
            column, value, scale = (column + 1) % len(row), 0, 1
            if not column:
                yield list(row)
    if column or scale > 1:
        raise BadInput("the packed numbers are cut short")
