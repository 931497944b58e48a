"""Sites from a spreadsheet's export or a typed list. No row is ever passed over."""

import math
import re
from pathlib import Path

from shapely import Point

from daemon.base.errors import BadInput
from daemon.geo.areas import Choices
from daemon.geo.formats.feature import Drawing, Feature
from missions.processing.readers.cells import coordinate, hemisphere
from missions.processing.readers.names import counts_backward, role_of
from missions.processing.readers.table import Table

_COMMENT = re.compile(r'\s*"?(?:#(?!\w*\d\w*"?\s*[,;\t|])|//|```)')  # but #12 is a name
_NAMING = [
    re.compile(f"(?i){pattern}")
    for pattern in ("name|nom|naam|navn", "site|station|label|location|place|point", r"id\b|no\b|#")
]


def read_site_table(path: Path, choices: Choices) -> Drawing:
    table = Table(path, least_columns=2, comment=_COMMENT)
    roles = [role_of(name) for name in table.names]
    is_grid = not {"lon", "lat"} <= set(roles) and {"x", "y"} <= set(roles)
    if is_grid or {"lon", "lat"} <= set(roles):
        across, up = roles.index("x" if is_grid else "lon"), roles.index("y" if is_grid else "lat")
    else:
        across, up = _unnamed_columns(table)
    label = _name_column(table, (across, up))
    features = []
    for line, cells in table.rows():
        x, y = (_signed(table, cells, column) for column in (across, up))
        is_metres = choices.crs is not None or (is_grid and max(abs(x), abs(y)) > 360)
        if not math.isfinite(x + y) or not (x or y):
            raise BadInput(f"{path}: line {line} has no position that can be read")
        if not is_metres and (abs(y) > 90 or abs(x) > 360):
            raise BadInput(
                f"{path}: line {line}: latitude {y:g}, longitude {x:g} is not on Earth; "
                f"for metres, give their coordinate system with {choices.crs_option}"
            )
        features.append(Feature("" if label is None else cells[label], Point(x, y)))
    return Drawing(features, crs=None)


def _unnamed_columns(table: Table) -> tuple[int, int]:
    """The first two with decimals or degrees, and latitude first unless they show otherwise."""
    titles = [line for line in table.preamble.split("\n") if not _COMMENT.match(line)]
    if not table.names and (odd := [line for line in titles if re.search(r"\d[.,]\d{3}", line)]):
        raise BadInput(f"{table.path}: {odd[0][:60]!r} has no position that can be read")
    columns = [
        column
        for column in range(table.width)
        if any(re.search(r"\d[.,°º ]|\d{6}", cell) for cell in table.sampled(column))
        and any(math.isfinite(coordinate(cell)) for cell in table.sampled(column))
    ]
    if len(columns) < 2:
        raise BadInput(f"{table.path}: name its columns, as in name,lat,lon")
    first = table.sampled(columns[0])[0]
    if hemisphere(first) in ("E", "W") or abs(coordinate(first, table.decimal_comma)) > 90:
        return columns[0], columns[1]
    return columns[1], columns[0]


def _name_column(table: Table, taken: tuple[int, int]) -> int | None:
    others = [column for column in range(table.width) if column not in taken]
    for pattern in _NAMING if table.names else ():
        if named := [column for column in others if pattern.search(table.names[column])]:
            return named[0]
    worded = [
        column
        for column in others
        if any(math.isnan(coordinate(cell)) and len(cell) > 1 for cell in table.sampled(column))
    ]
    return worded[0] if worded else 0 if 0 in others else None


def _signed(table: Table, cells: list[str], column: int) -> float:
    value = coordinate(cells[column], table.decimal_comma)
    letters = {cell.upper() for cell in table.sampled(column + 1)}
    has_letters = letters <= set("NS") or letters <= set("EW")  # in a column of their own
    is_marked_so = has_letters and "".join(cells[column + 1 :][:1]).upper() in ("S", "W")
    is_named_so = bool(table.names) and counts_backward(table.names[column])
    return -abs(value) if is_named_so or is_marked_so else value
