"""ESRI shapefiles, from the bytes of their parts."""

from collections.abc import Mapping
from io import BytesIO
from itertools import chain, repeat
from typing import Any

import shapefile
from shapely import MultiPoint
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from daemon.base.files import decode_text
from daemon.geo.formats.feature import Drawing, Feature
from daemon.geo.formats.geojson import features_of

PARTS = (".shp", ".dbf", ".prj")


def parse_shapefile(parts: Mapping[str, bytes]) -> Drawing:
    tables = {suffix[1:]: BytesIO(parts[suffix]) for suffix in (".shp", ".dbf") if suffix in parts}
    features: list[Feature] = []
    try:
        reader = shapefile.Reader(**tables, encodingErrors="replace")
        # A deleted record is None, and so keeps its place beside its shape.
        records = reader.iterRecords(deleted_as_None=True) if "dbf" in tables else ()
        rows = [None if record is None else record.as_dict() for record in records]
        no_fields: dict[str, Any] = {}
        for each, fields in zip(reader.iterShapes(), chain(rows, repeat(no_fields)), strict=False):
            if each.shapeType != shapefile.NULL and fields is not None:
                features += features_of(_geometry(each), fields)
    except shapefile.ShapefileException as error:
        raise ValueError(str(error)) from None
    return Drawing(features, decode_text(parts[".prj"]) if ".prj" in parts else None)


def _geometry(each: Any) -> BaseGeometry:
    if each.shapeType in (shapefile.POINTZ, shapefile.MULTIPOINTZ):
        return MultiPoint([(*xy[:2], z) for xy, z in zip(each.points, each.z, strict=True)])
    return shape(each)
