"""The table in a text file, or in one sheet of a workbook: .xlsx, .xlsb, .xls or .ods."""

import re
import zipfile
from collections.abc import Callable, Iterator
from io import BytesIO
from pathlib import Path
from typing import NamedTuple

from daemon.base.errors import BadInput, suggest
from daemon.base.files import MEGABYTE, check_size, read_bytes, read_head
from daemon.tables.table import COMMENT, LIMIT_BYTES, Converted, Table

WORKBOOK_LIMIT_BYTES = 64 * MEGABYTE


class Sheet(NamedTuple):
    """This holds the user's choice of a sheet, and how to spell that choice in an error."""

    name: str | None = None
    option: str = "save it alone"


def is_workbook(head: bytes) -> bool:
    """Each kind of zipped workbook names one of its own parts within its first pages."""
    marks = b"xl/", b"[Content_Types].xml", b"opendocument.spreadsheet"
    is_zipped = head.startswith(b"PK") and any(mark in head for mark in marks)
    return is_zipped or head.startswith(b"\xd0\xcf\x11\xe0")


def read_table(
    path: Path,
    least_columns: int,
    sheet: Sheet = Sheet(),
    fits: Callable[[Table], object] = lambda _: True,
    comment: re.Pattern[str] = COMMENT,
) -> Table:
    """A workbook's sheet is the one that is named, or else the only one that `fits`."""
    if not is_workbook(read_head(path)):
        return Table(path, least_columns, comment)
    sheets = dict(_sheets(path))
    names = [name for name in sheets if name.casefold() == (sheet.name or name).casefold()]
    if sheet.name and not names:
        raise BadInput(f"{path}: no sheet '{sheet.name}'; {suggest(sheet.name, sheets)}")
    tables, refusals = {}, []
    for name in names:
        try:
            table = Table(path, least_columns, comment, sheets[name])
            if fits(table):
                tables[name] = table
        except BadInput as refusal:
            refusals.append(f"{refusal} (in sheet '{name}')")
    if len(tables) > 1:
        raise BadInput(f"{path}: sheets {', '.join(tables)} could each be meant; {sheet.option}")
    if not tables:
        raise BadInput("\n".join(refusals) or f"{path}: no sheet holds such a table")
    return next(iter(tables.values()))


def _sheets(path: Path) -> Iterator[tuple[str, Converted]]:
    from python_calamine import CalamineError, CalamineWorkbook

    data = BytesIO(read_bytes(path, WORKBOOK_LIMIT_BYTES))
    try:
        if zipfile.is_zipfile(data):
            unpacked = sum(each.file_size for each in zipfile.ZipFile(data).infolist())
            check_size(f"{path}, unpacked", unpacked, LIMIT_BYTES)
        data.seek(0)
        workbook = CalamineWorkbook.from_filelike(data)
        for name in workbook.sheet_names:
            rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            yield name, Converted.of(f"sheet '{name}'", rows)
    except (CalamineError, zipfile.BadZipFile, NotImplementedError, OSError, ValueError) as error:
        raise BadInput(f"{path}: cannot be read as a workbook: {error}") from None
