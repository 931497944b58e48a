"""Tells a file's format by its content, since its name may be anything."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Literal

from daemon.base.files import decode_text, read_head
from daemon.geo.formats.detect import SHAPEFILE_MARK
from daemon.geo.formats.geopackage import is_geopackage
from daemon.tables.workbook import is_workbook
from missions.processing.readers.logs import dataflash, humminbird, lowrance, nmea, tlog

Format = Literal[
    "journal", "lowrance", "humminbird", "dataflash", "tlog", "nmea", "gpx", "drawing", "table"
]
_LOGS: dict[Format, Callable[[bytes], bool]] = {
    "lowrance": lowrance.is_lowrance,
    "humminbird": humminbird.is_humminbird,
    "dataflash": dataflash.is_dataflash,
    "tlog": tlog.is_tlog,
    "nmea": nmea.is_nmea,
}


def format_of(path: Path) -> Format:
    head = b"" if path.is_dir() else read_head(path)
    if path.is_dir() or (head.startswith(b"SQLite format 3") and not is_geopackage(head)):
        return "journal"
    for form, recognises in _LOGS.items():
        # A .tlog has no mark of its own, and a shapefile's zeros can pass for its time stamps.
        if recognises(head) and not head.startswith(SHAPEFILE_MARK):
            return form
    start = decode_text(head[:4000]).lstrip()
    if start.startswith("<") and re.search(r"<(\w+:)?gpx\b", start):
        return "gpx"
    is_zipped = head.startswith(b"PK\3\4") and not is_workbook(head)
    is_drawn = head.startswith(SHAPEFILE_MARK) or is_geopackage(head) or start[:1] in ("{", "<")
    return "drawing" if is_drawn or is_zipped else "table"
