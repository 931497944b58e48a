"""Opens a table, even one that a logger has wrapped: behind time stamps, or as printed bytes."""

import re
from collections.abc import Callable
from pathlib import Path

from daemon.base.files import decode_text, read_bytes, read_head
from daemon.tables.table import LIMIT_BYTES, Converted, Table
from daemon.tables.workbook import Sheet, is_workbook, read_table
from missions.processing.readers.hints import Hints

STAMP = r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d+)?Z?"
_PRINTED = re.compile(r"""(?m)^b(['"])(.*)\1\r?$""")
_STAMPED = re.compile(rf"(?m)^({STAMP}) +(?=[-+.\d]+,)")


def open_table(
    path: Path, least_columns: int, hints: Hints, fits: Callable[[Table], object]
) -> Table:
    head = read_head(path)
    start = "" if is_workbook(head) else decode_text(head[:4000])
    is_printed, is_stamped = (
        len(each.findall(start)) > start.count("\n") / 2 for each in (_PRINTED, _STAMPED)
    )
    if not (is_printed or is_stamped):
        sheet = Sheet(next(iter(hints.where.of("sheet")), None), "choose with --where sheet=NAME")
        return read_table(path, least_columns, sheet, fits)
    text = decode_text(read_bytes(path, LIMIT_BYTES))
    if is_printed:
        text = _PRINTED.sub(lambda line: re.sub(r"\\[rn]", "", line[2]), text)
    origin = "lines printed as bytes" if is_printed else "lines behind a logger's time stamps"
    return Table(
        path, least_columns, converted=Converted(origin, _STAMPED.sub(r"\1,", text).encode())
    )
