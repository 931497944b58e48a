"""The places at which the user asks for a depth."""

from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pyproj import CRS

from daemon.base.errors import BadInput
from daemon.tables.cells import coordinate
from daemon.tables.names import role_of
from daemon.tables.workbook import read_table
from missions.algorithms.kriging.arrays import Floats
from missions.processing.readers.notes import Notes
from missions.processing.readers.positions import WGS84, to_degrees


class Points(NamedTuple):
    """Points are the places at which the user asks for a depth."""

    names: list[str]
    written: Floats  # the two columns, as in the file
    xy: Floats
    crs: CRS


def read_points(path: Path, crs: CRS, notes: Notes) -> Points:
    """x then y in `crs`, unless the header says otherwise."""
    table = read_table(path, least_columns=2)
    roles, columns = [role_of(name) for name in table.names], [0, 1]
    if "lon" in roles and "lat" in roles:
        columns = [roles.index("lon"), roles.index("lat")]
    elif "x" in roles and "y" in roles:
        columns = [roles.index("x"), roles.index("y")]
    values = table.columns(dict.fromkeys(columns, coordinate))
    xy = np.column_stack([values[column] for column in columns])
    if "lat" in roles and (np.abs(xy) <= 360).all() and not crs.is_geographic:
        crs = WGS84
    wrong = ~np.isfinite(xy).all(axis=1)
    if crs.is_geographic:
        xy = to_degrees(xy, path, notes.about(path.name))
        wrong |= ~(np.abs(xy) <= (360, 90)).all(axis=1)
    if wrong.any():
        line, cells = next(islice(table.rows(), int(wrong.argmax()), None))
        wanted = "a longitude, then a latitude" if crs.is_geographic else "x, then y"
        raise BadInput(f"{path}: line {line} should be {wanted}, not {','.join(cells)[:60]!r}")
    columns.sort()
    names = [table.names[column] for column in columns] if table.names else ["x", "y"]
    return Points(names, np.column_stack([values[column] for column in columns]), xy, crs)
