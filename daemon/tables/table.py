"""Finds the table in a text file: its encoding, separator, decimal mark, header and rows."""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from daemon.base.errors import BadInput, suggest
from daemon.base.files import MEGABYTE, detect_encoding, read_bytes
from daemon.tables.cells import Floats, coordinate, is_among, numbers
from daemon.tables.names import role_of
from daemon.tables.times import is_time

LIMIT_BYTES = 500 * MEGABYTE
MOST_ROWS = 10_000_000
LONGEST_LINE = 20_000
SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", None: "spaces"}

# A spreadsheet's errors, such as #N/A and #REF!, begin like comments. The USGS gives its columns'
# widths in a row below their names.
COMMENT = re.compile(r'\s*"?(?:#(?!N/A|[A-Z/0]+[!?])|//|%|```|(?:\d+[sdn]\t)+\d+[sdn]\s*$)')
_DIGIT = re.compile(r"\d")
_BINARY = {b"PK\x03\x04": "a zip file", b"\x1f\x8b": "gzip"}
_SAMPLED_LINES = 400
_ROWS_AT_ONCE = 20_000


class NoTable(BadInput):
    """The file may be of some other format."""


class Converted(NamedTuple):
    """This holds the rows of a file that is not text, written out with tabs between the cells."""

    origin: str  # such as "sheet 'May'"
    data: bytes

    @classmethod
    def of(cls, origin: str, rows: Iterable[Iterable[object]]) -> "Converted":
        lines = ("\t".join(map(_as_cell, row)) for row in rows)
        return cls(origin, "\n".join(lines).encode(errors="replace"))


class Content(NamedTuple):
    """This holds some of a table's columns, with the line on which each row stands."""

    lines: Floats
    numbers: dict[int, Floats]
    texts: dict[int, list[str]]


class Table:
    """A table's columns count from 0. `sample` holds its first rows, to judge them by."""

    def __init__(
        self,
        path: Path,
        least_columns: int,
        comment: re.Pattern[str] = COMMENT,
        converted: Converted | None = None,
    ) -> None:
        self.path, self._comment = path, comment
        self._data = converted.data if converted else read_bytes(path, LIMIT_BYTES)
        self._origin = converted.origin if converted else None
        self._wanted: dict[int, Collection[str]] = {}
        self.encoding = detect_encoding(self._data[:MEGABYTE])
        self._refuse_what_is_no_table()
        lines = (line for _, line in self._lines() if not self._comment.match(line))
        sampled = list(islice(filter(re.compile(r"\d\D+\d").search, lines), _SAMPLED_LINES))
        self.separator, self.sample = _find_separator(sampled, least_columns)
        if not self.sample:
            raise NoTable(f"{path}: no rows of {least_columns} numbers or more")
        self.sample = _without_summaries(self.sample)
        self.width = Counter(map(len, self.sample)).most_common(1)[0][0]
        cells = [cell for row in self.sample for cell in row]
        self.decimal_comma = _decimal_votes(cells, ",") > _decimal_votes(cells, ".")
        self.names: list[str] = []
        self.preamble = ""
        self._first_line = 1
        self._find_header(least_columns)
        self._refuse_too_many_rows()

    def describe(self) -> str:
        if self._origin:
            return self._origin
        parts = [SEPARATORS[self.separator], "a header" if self.names else "no header"]
        parts += ["decimal commas"] * self.decimal_comma
        return ", ".join(parts if self.encoding.startswith("utf-8") else [*parts, self.encoding])

    def label(self, column: int) -> str:
        return f"'{self.names[column]}'" if self.names else f"column {column + 1}"

    def find(self, word: str, option: str) -> int:
        """The column of this name, or of this number from 1."""
        folded = [name.casefold() for name in self.names]
        if word.casefold() in folded:
            return folded.index(word.casefold())
        if word.isdecimal() and 1 <= int(word) <= self.width:
            return int(word) - 1
        hint = suggest(word, self.names) if self.names else "it has no header"
        raise BadInput(f"{self.path}: {option}: no column '{word}' among its {self.width}; {hint}")

    def keep(self, column: int, values: Collection[str], option: str) -> None:
        """From now on, only the rows that have one of the values in that column."""
        held = sorted({cells[column] for _, cells in self.rows()})
        self._wanted[column] = {cell for cell in held if is_among(cell, values)}
        if not self._wanted[column]:
            raise BadInput(
                f"{self.path}: {option}: no row has {' or '.join(values)} in {self.label(column)}, "
                f"which holds {', '.join(held[:10])}{' and more' * (len(held) > 10)}"
            )
        self.sample = [cells for _, cells in islice(self.rows(), _SAMPLED_LINES)]

    def sampled(self, column: int) -> list[str]:
        return [row[column] for row in self.sample if column < len(row) and row[column]]

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row with its line number. One whose cells cannot be told apart is all blank."""
        separator, width, wanted = self.separator, self.width, self._wanted.items()
        for line_number, line in self._lines():
            if line_number < self._first_line or self._comment.match(line):
                continue
            cells = _split(line, separator)
            if not cells or cells == self.names:
                continue
            if not _DIGIT.search(line) and self._is_other_header(cells):
                raise BadInput(
                    f"{self.path}: line {line_number} is a second, different header; "
                    "give each part as a file of its own"
                )
            if len(cells) > width or (len(cells) < width and separator is None):
                noted = len(cells) > width and math.isnan(coordinate(cells[width]))
                cells = cells[:width] if noted else []
            cells += [""] * (width - len(cells))
            if not wanted or all(cells[column] in values for column, values in wanted):
                yield line_number, cells

    def columns(self, readers: Mapping[int, Callable[[str, bool], float]]) -> dict[int, Floats]:
        return self.read(readers).numbers

    def read(
        self, readers: Mapping[int, Callable[[str, bool], float]], as_text: Iterable[int] = ()
    ) -> Content:
        """Some columns as numbers and some as they are written, in one pass."""
        parts = {column: [np.empty(0)] for column in readers}
        texts: dict[int, list[str]] = {column: [] for column in as_text}
        lines, rows = [np.empty(0)], self.rows()
        while batch := list(islice(rows, _ROWS_AT_ONCE)):
            lines.append(np.array([line for line, _ in batch], dtype=float))
            for column, read in readers.items():
                cells = [row[column] for _, row in batch]
                parts[column].append(numbers(cells, read, self.decimal_comma))
            for column, text in texts.items():
                text += [row[column] for _, row in batch]
        joined = {column: np.concatenate(each) for column, each in parts.items()}
        return Content(np.concatenate(lines), joined, texts)

    def _is_other_header(self, cells: list[str]) -> bool:
        return bool(self.names) and _count_roles(cells) >= 2

    def _lines(self) -> Iterator[tuple[int, str]]:
        text = io.TextIOWrapper(io.BytesIO(self._data), self.encoding, errors="replace")
        for line_number, line in enumerate(iter(lambda: text.readline(LONGEST_LINE), ""), 1):
            if len(line) == LONGEST_LINE and "\0" not in line:
                raise BadInput(
                    f"{self.path}: line {line_number} is over the limit of "
                    f"{LONGEST_LINE:,} characters"
                )
            yield line_number, line.strip("\n\ufeff\x1a\0")

    def _refuse_what_is_no_table(self) -> None:
        for mark, kind in _BINARY.items():
            if self._data.startswith(mark):
                raise BadInput(f"{self.path}: this is {kind}; unpack it, or save it as CSV")
        head = self._data[:2000].decode(self.encoding, "replace").lstrip("\ufeff \t\r\n")
        if not head and len(self._data) < 2000:
            raise BadInput(f"{self.path}: the file is empty")
        if len(re.findall(r"\$[A-Z]{5},.*\*[0-9A-Fa-f]{2}", head)) > 3:
            raise BadInput(
                f"{self.path}: this is a raw NMEA log, not a table of positions and depths"
            )
        if head[:1] in ("<", "{") or len(re.findall("[\x01-\x08]", head)) > 10:
            raise NoTable(f"{self.path}: not a table of text")

    def _refuse_too_many_rows(self) -> None:
        """Line ends are counted, since splitting ten million lines would take a minute."""
        if len(self._data) < MOST_ROWS:
            return
        codes = np.frombuffer(self._data, np.uint8)
        is_end = (codes == ord("\n")) | (codes == ord("\r"))
        if self.encoding.startswith(("utf-16", "utf-32")):
            is_end = is_end[codes != 0]
        filled = np.count_nonzero(~is_end[:-1] & is_end[1:]) + (not is_end[-1])
        if filled - (self._first_line - 1) > MOST_ROWS:
            raise BadInput(f"{self.path}: more than the limit of {MOST_ROWS:,} rows")

    def _find_header(self, least_columns: int) -> None:
        """The last line of names above the numbers, with its units if they have their own line."""
        above: list[tuple[int, str]] = []
        for line_number, line in islice(self._lines(), 100_000):
            cells = _split(line, self.separator)
            if not self._comment.match(line) and _is_data(cells, self.sample, least_columns):
                self._first_line = line_number
                break
            above.append((line_number, line))
        self.preamble = "\n".join(line for _, line in above[:200])
        headers = []
        for line_number, line in above:
            names = _split(re.sub(r"^\s*(#+|//|%)\s*", "", line), self.separator, is_header=True)
            if len(names) >= least_columns and not _count_numbers(names):
                numbered = [row[0] for row in self.sample[:3]] == ["1", "2", "3"]
                if numbered and len(names) == self.width - 1:  # as R writes
                    names = ["row", *names]
                headers.append((not self._comment.match(line), line_number, names))
        fitting = [each for each in headers if len(each[2]) == self.width]
        if self.separator:  # the last columns may be empty in every row
            fitting = fitting or [each for each in headers if len(each[2]) > self.width and each[0]]
            if not fitting and headers and headers[-1][0]:
                raise BadInput(
                    f"{self.path}: line {headers[-1][1]} names {len(headers[-1][2])} columns, but "
                    f"the rows have {self.width}; with decimal commas, separate by semicolons"
                )
        if fitting:
            _, line_number, self.names = max(fitting)
            if len(fitting) > 1 and _count_roles(fitting[-2][2]) > _count_roles(self.names):
                pairs = zip(fitting[-2][2], self.names, strict=False)
                self.names = [f"{name} ({unit})" for name, unit in pairs]
            self.width, self._first_line = len(self.names), line_number + 1


def _as_cell(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e18:
        return str(int(value))
    return "" if value is None else " ".join(str(value).replace('"', "''").split())


def _split(line: str, separator: str | None, is_header: bool = False) -> list[str]:
    """Cells, less any empty ones at the end."""
    if separator is None and is_header:
        return [name.strip('"') for name in re.findall(r'"[^"]*"|\S+(?: [(\[]\S+)?', line)]
    if '"' in line:
        line = line if separator else line.replace("\t", " ").strip()
        cells = next(csv.reader([line], delimiter=separator or " ", skipinitialspace=True))
    else:
        cells = line.split(separator)
    if separator and " " in line:
        cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _count_numbers(cells: Sequence[str]) -> int:
    """Dates and times count too, as a gauge's record has them."""
    plain = (cell for cell in cells if "_" not in cell)  # Python would read 1_2 as twelve
    return sum(is_time(cell) or math.isfinite(coordinate(cell)) for cell in plain)


def _decimal_votes(cells: list[str], mark: str) -> tuple[int, int]:
    """Cells that only a decimal mark explains, then those that thousands would explain too."""
    marked = [found for cell in cells if (found := re.search(rf"\d[{mark}](\d+)\D*$", cell))]
    decimals = [len(found[1]) for found in marked if found.string.count(mark) == 1]
    return len(decimals) - decimals.count(3), decimals.count(3)


def _count_roles(names: Sequence[str]) -> int:
    return sum(role_of(name) is not None for name in names)


def _find_separator(lines: list[str], least_columns: int) -> tuple[str | None, list[list[str]]]:
    """The first that works for most lines; spaces and commas turn up inside cells, so come last."""
    found = {}
    for separator in SEPARATORS:
        rows = (_split(line, separator) for line in lines)
        found[separator] = [row for row in rows if _count_numbers(row) >= least_columns]
    most = max(map(len, found.values()))
    return next((mark, rows) for mark, rows in found.items() if len(rows) >= 0.6 * most)


def _is_labelled(cells: list[str]) -> bool:
    """As the row "MEAN VALUE:" is, which a sonde's export puts above its header."""
    return next(filter(None, cells), "").endswith(":")


def _without_summaries(rows: list[list[str]]) -> list[list[str]]:
    return [row for row in rows if not _is_labelled(row)] if not _is_labelled(rows[-1]) else rows


def _is_data(cells: list[str], sample: list[list[str]], least_columns: int) -> bool:
    """A title may hold numbers too, but has more words than a row does."""
    count, usual = _count_numbers(cells), sample[len(sample) // 2]
    if _is_labelled(cells) and not _is_labelled(usual):
        return False
    words, usual_words = sum(map(bool, cells)) - count, len(usual) - _count_numbers(usual)
    return count >= least_columns and (words <= usual_words or len(cells) == len(usual))
