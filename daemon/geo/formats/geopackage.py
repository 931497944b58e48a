"""GeoPackages, which are SQLite databases whose shapes are WKB behind a short header."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import lru_cache
from typing import Any

import shapely

from daemon.geo.formats.feature import Drawing, Feature
from daemon.geo.formats.geojson import features_of

_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_LAYERS = """
    SELECT g.table_name, g.column_name, s.organization, s.organization_coordsys_id, s.definition
    FROM gpkg_geometry_columns g JOIN sqlite_master m ON m.name = g.table_name AND m.type = 'table'
    LEFT JOIN gpkg_spatial_ref_sys s USING (srs_id)
"""


def is_geopackage(head: bytes) -> bool:
    return head.startswith(b"SQLite format 3") and head[68:70] == b"GP"


def parse_geopackage(data: bytes) -> Drawing:
    """Each feature has its layer's name as a field, and as its name if it has no other."""
    with closing(sqlite3.connect(":memory:")) as database:
        database.deserialize(data[:18] + b"\1\1" + data[20:])  # memory has no write-ahead log
        database.execute("PRAGMA trusted_schema = OFF")
        layers = [
            (list(_features(database, table, column)), _system(*system))
            for table, column, *system in database.execute(_LAYERS).fetchall()
        ]
    layers = [layer for layer in layers if layer[0]]
    crs = layers[0][1] if layers else None
    return Drawing([_moved(each, own, crs) for some, own in layers for each in some], crs)


def _system(organization: str | None, code: int | None, definition: str | None) -> str | None:
    if str(organization).upper() == "EPSG":
        return f"EPSG:{code}"
    return definition if str(definition).startswith(("PROJ", "GEOG", "COMP")) else None


def _features(database: sqlite3.Connection, table: str, column: str) -> Iterator[Feature]:
    rows = database.execute('SELECT * FROM "{}"'.format(table.replace('"', '""')))
    names = [each[0] for each in rows.description]
    for row in rows:
        fields = dict(zip(names, row, strict=True))
        if blob := fields.pop(column):
            geometry = shapely.from_wkb(blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :])
            yield from features_of(geometry, fields | {"layer": table}, table)


def _moved(feature: Feature, own: str | None, wanted: str | None) -> Feature:
    if own == wanted:
        return feature
    if own is None or wanted is None:
        raise ValueError("only some of its layers name their coordinate system")
    moving = _transformer(own, wanted).transform
    return replace(feature, shape=shapely.transform(feature.shape, moving, interleaved=False))


@lru_cache
def _transformer(source: str, target: str) -> Any:
    from pyproj import Transformer

    return Transformer.from_crs(source, target, always_xy=True)
