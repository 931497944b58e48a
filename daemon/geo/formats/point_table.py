"""Points from a typed list, a spreadsheet or Mission Planner's .poly. No row is passed over."""

import math
import re
from pathlib import Path

from shapely import Point

from daemon.base.errors import BadInput
from daemon.geo.formats.feature import Choices, Drawing, Feature
from daemon.geo.plausible import is_inhabited, is_north_first
from daemon.tables.cells import coordinate, hemisphere
from daemon.tables.names import counts_backward, role_of
from daemon.tables.table import Table
from daemon.tables.workbook import Sheet, read_table

# A hash begins a name, as in #12 or #North, if two numbers with decimals follow in later cells.
_NAME_THEN_PLACE = r"[^,;\t|]*[,;\t|].{0,200}?\d[.,°]\d.{0,40}?[,;\t|].{0,40}?\d[.,°]\d"
_ERROR = r"N/A|[A-Z/0]+[!?]"  # a spreadsheet's, such as #REF!
_DECIMAL = r"\s*-?\d+(?:\.\d|,\d+\s*[;\t|])"
_COMMENT = re.compile(
    rf'\s*"?(?:#(?!{_ERROR}|\w*\d\w*"?\s*[,;\t|]|(?! [^\W\d]|{_DECIMAL}){_NAME_THEN_PLACE})|//|```)'
)
_NAMING = [
    re.compile(f"(?i){pattern}")
    for pattern in ("name|nom|naam|navn", "site|station|label|location|place|point", r"id\b|no\b|#")
]


def read_point_table(path: Path, choices: Choices) -> Drawing:
    table = read_table(path, 2, Sheet(), _columns, _COMMENT)
    across, up = _columns(table, choices.crs)
    is_grid = bool(table.names) and role_of(table.names[across]) == "x"
    label = _name_column(table, (across, up))
    features = []
    for line, cells in table.rows():
        x, y = (_signed(table, cells, column) for column in (across, up))
        if not math.isfinite(x + y) or not (x or y):
            raise BadInput(f"{path}: line {line} has no position that can be read")
        is_metres = max(abs(x), abs(y)) > 360 and (is_grid or choices.crs is not None)
        if not is_metres and (abs(y) > 90 or abs(x) > 360):
            raise BadInput(
                f"{path}: line {line}: latitude {y:g}, longitude {x:g} is not on Earth; are they "
                f"swapped? For metres, give their coordinate system with {choices.crs_option}"
            )
        features.append(Feature("" if label is None else cells[label], Point(x, y)))
    _mention_hashes(table, [each.name for each in features], choices)
    return Drawing(features, crs=None)


def _mention_hashes(table: Table, names: list[str], choices: Choices) -> None:
    """Either could be meant, and a site too many is as bad as one too few."""
    taken = [name for name in names if re.match(r"#[^\W\d]", name)]
    if taken and not all(name.startswith("#") for name in names):
        choices.warn(f"{table.path}: '{taken[0]}' is taken as a name; a comment begins with '# '")


def _columns(table: Table, crs: str | None = None) -> tuple[int, int]:
    """Those of the longitude or easting, and of the latitude or northing."""
    roles = [role_of(name) for name in table.names]
    if {"lon", "lat"} <= set(roles):
        return roles.index("lon"), roles.index("lat")
    is_named = {"x", "y"} <= set(roles)
    pair = (roles.index("x"), roles.index("y")) if is_named else _unnamed_columns(table)
    cells = [next(iter(table.sampled(column)), "") for column in pair]
    first, second = (coordinate(cell, table.decimal_comma) for cell in cells)
    if max(abs(first), abs(second)) > 360:
        return pair[::-1] if crs and not is_named and is_north_first(first, second, crs) else pair
    is_lon_first = is_named or hemisphere(cells[0]) in ("E", "W") or abs(first) > 90
    lon_deg, lat_deg = (first, second) if is_lon_first else (second, first)
    is_sure = hemisphere(cells[0]) or "Mission Planner" in table.preamble
    if not is_sure and abs(lat_deg) <= 90 and is_inhabited(lon_deg) and not is_inhabited(lat_deg):
        raise BadInput(
            f"{table.path}: latitude {lat_deg:g}, longitude {lon_deg:g} is near a pole; say which "
            "column is which with a first line such as lon,lat"
        )
    return pair if is_lon_first else pair[::-1]


def _unnamed_columns(table: Table) -> tuple[int, int]:
    """The first two with decimals or degrees."""
    titles = [line for line in table.preamble.split("\n") if not _COMMENT.match(line)]
    if not table.names and (odd := [line for line in titles if re.search(r"\d[.,]\d{3}", line)]):
        raise BadInput(f"{table.path}: {odd[0][:60]!r} has no position that can be read")
    columns = [
        column
        for column in range(table.width)
        if any(re.search(r"\d[.,°º ]|\d{6}", cell) for cell in table.sampled(column))
        and any(math.isfinite(coordinate(cell)) for cell in table.sampled(column))
    ]
    if table.width == 2:
        return 0, 1
    if len(columns) < 2:
        raise BadInput(f"{table.path}: name its columns, as in name,lat,lon")
    return columns[0], columns[1]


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
